// `deno task compile`: makes dist/dmk, or with `--all` the files of a release.

import { join, resolve } from "node:path";
import { Problem } from "../lib/model/problem.ts";
import { buildForHost, FORM_FLAGS } from "./executable/host.ts";
import { buildRelease } from "./executable/release.ts";
import { callerFolder, script } from "./executable/script.ts";
import { CHECKOUT } from "./executable/build_support.ts";

const USAGE = `usage: deno task compile [--offline | --strict] [--out DIR]
       deno task compile --all [--release-url URL] [--out DIR]

  --offline          pack the running Deno with the program; download no runtime
  --strict           fail if the runtime cannot be downloaded, and do not fall back to --offline
  --all              build for Linux, macOS and Windows, with checksums; always strict
  --release-url URL  where the release's install.sh downloads from
  --out DIR          write here, not to dist`;

const FLAGS = {
  ...FORM_FLAGS,
  "all": { type: "boolean" },
  "release-url": { type: "string" },
  "out": { type: "string" },
} as const;

await script(USAGE, FLAGS, async ({ all, out, "release-url": url, ...form }) => {
  const folder = out === undefined ? join(CHECKOUT, "dist") : resolve(callerFolder(), out);
  if (all && form.offline) throw new Problem("`--offline` builds for this machine, not `--all`");
  if (url !== undefined && !all) throw new Problem("`--release-url` needs `--all`");
  if (!all) return await buildForHost(folder, form);
  await buildRelease(folder, { url });
  console.log(`${folder}: an executable for each target, install.sh and SHA256SUMS`);
});
