// Makes the files of a release: one for each target, the installers and their checksums.

import { join } from "node:path";
import { Problem } from "../../lib/model/problem.ts";
import { fetchDeno } from "./fetch_deno.ts";
import { buildNative } from "./native.ts";
import { bundledProgram, packOffline } from "./offline.ts";
import { tryOut } from "./smoke_test.ts";
import { CHECKOUT, place, scratchFolder, sha256 } from "./build_support.ts";
import { TARGETS } from "./targets.ts";

const INSTALLERS = ["install.sh", "install.ps1"];

export interface ReleaseOptions {
  /** Where the files will be served from. The installers download from there by default. */
  readonly url?: string;
  readonly offline?: boolean;
  /** Makes a native executable. */
  readonly build?: (output: string, target: string) => Promise<void>;
}

/** Writes nothing to `folder` unless every target builds. */
export async function buildRelease(
  folder: string,
  { url, offline, build = buildNative }: ReleaseOptions,
): Promise<void> {
  using scratch = scratchFolder();
  const staged = (name: string) => join(scratch.path, name);
  const names = [...INSTALLERS];
  for (const name of names) {
    Deno.writeTextFileSync(staged(name), installer(name, url), { mode: 0o755 });
  }

  const program = offline ? await bundledProgram() : undefined;
  for (const target of TARGETS) {
    const extension = target.uname ? "" : offline ? ".zip" : ".exe";
    const name = `dmk-${target.name}${extension}`;
    const isArchive = extension === ".zip";
    console.log(`building dmk for ${target.name}`);
    if (program) {
      const file = packOffline(target, await fetchDeno(target), program);
      Deno.writeFileSync(staged(name), file, { mode: isArchive ? 0o644 : 0o755 });
    } else await build(staged(name), target.name);
    if (target.name === Deno.build.target && !isArchive) await tryOut(staged(name));
    names.push(name);
  }

  let sums = "";
  for (const name of names) sums += `${sha256(Deno.readFileSync(staged(name)))}  ${name}\n`;
  Deno.writeTextFileSync(staged("SHA256SUMS"), sums);
  for (const name of [...names, "SHA256SUMS"]) place(staged(name), join(folder, name));
}

function installer(name: string, url: string | undefined): string {
  const text = Deno.readTextFileSync(join(CHECKOUT, name));
  if (url === undefined) return text;
  // PowerShell takes a typographic quote for a quote too, so the URL has to be ASCII.
  if (!/^https?:\/\/[!-&(-~]+$/.test(url)) {
    throw new Problem(`\`--release-url\` takes an http or https URL, not \`${url}\``);
  }
  return text.replace(
    /^(dmk_release_url=| *\$releaseUrl = )(?:'')?$/m,
    (_, lead) => `${lead}'${url}'`,
  );
}
