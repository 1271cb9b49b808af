// Makes the files of a release: an executable for each target, install.sh and their checksums.

import { join } from "node:path";
import { Problem } from "../../lib/model/problem.ts";
import { buildNative } from "./native.ts";
import { tryOut } from "./smoke_test.ts";
import { CHECKOUT, place, scratchFolder, sha256 } from "./build_support.ts";

const TARGETS = [
  "x86_64-unknown-linux-gnu",
  "aarch64-unknown-linux-gnu",
  "x86_64-apple-darwin",
  "aarch64-apple-darwin",
  "x86_64-pc-windows-msvc",
];

export interface ReleaseOptions {
  /** Where the files will be served from. install.sh downloads from there unless told otherwise. */
  readonly url?: string;
  readonly build?: (output: string, target: string) => Promise<void>;
}

/** Writes nothing to `folder` unless every target builds. */
export async function buildRelease(
  folder: string,
  { url, build = buildNative }: ReleaseOptions,
): Promise<void> {
  using scratch = scratchFolder();
  const staged = (name: string) => join(scratch.path, name);
  Deno.writeTextFileSync(staged("install.sh"), installer(url), { mode: 0o755 });

  const names = ["install.sh"];
  for (const target of TARGETS) {
    const name = `dmk-${target}${target.includes("windows") ? ".exe" : ""}`;
    console.log(`building dmk for ${target}`);
    await build(staged(name), target);
    if (target === Deno.build.target) await tryOut(staged(name));
    names.push(name);
  }

  let sums = "";
  for (const name of names) sums += `${sha256(Deno.readFileSync(staged(name)))}  ${name}\n`;
  Deno.writeTextFileSync(staged("SHA256SUMS"), sums);
  for (const name of [...names, "SHA256SUMS"]) place(staged(name), join(folder, name));
}

function installer(url: string | undefined): string {
  const text = Deno.readTextFileSync(join(CHECKOUT, "install.sh"));
  if (url === undefined) return text;
  if (!/^https?:\/\/[^\s']+$/.test(url)) {
    throw new Problem(`\`--release-url\` takes an http or https URL, not \`${url}\``);
  }
  return text.replace(/^dmk_release_url=$/m, () => `dmk_release_url='${url}'`);
}
