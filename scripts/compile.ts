// `deno task compile`: makes dist/dmk, or with `--all` the files of a release.

import { join, resolve } from "node:path";
import { Problem } from "../lib/model/problem.ts";
import { buildForHost, checkForm, FORM_FLAGS } from "./executable/host.ts";
import { buildRelease } from "./executable/release.ts";
import { callerFolder, script } from "./executable/script.ts";
import { CHECKOUT } from "./executable/build_support.ts";

const USAGE = `usage: deno task compile [--offline | --strict] [--out DIR]
       deno task compile --all [--offline] [--release-url URL] [--out DIR]

  --offline          pack a Deno with the program: the running one, or with --all those on npm
  --strict           fail if the runtime cannot be downloaded, and do not fall back to --offline
  --all              build for Linux, macOS and Windows, with checksums; never falls back
  --release-url URL  where the release's installers download from
  --out DIR          write here, not to dist`;

const FLAGS = {
  ...FORM_FLAGS,
  "all": { type: "boolean" },
  "release-url": { type: "string" },
  "out": { type: "string" },
} as const;

await script(USAGE, FLAGS, async ({ all, out, "release-url": url, ...form }) => {
  const folder = out === undefined ? join(CHECKOUT, "dist") : resolve(callerFolder(), out);
  checkForm(form);
  if (url !== undefined && !all) throw new Problem("`--release-url` needs `--all`");
  if (!all) return await buildForHost(folder, form);
  await buildRelease(folder, { url, offline: form.offline });
  console.log(`${folder}: a file for each target, install.sh, install.ps1 and SHA256SUMS`);
});
