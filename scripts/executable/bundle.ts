// Bundles the program so that a plain build loads one large file, and the rest loads on demand.

import { cpSync, globSync } from "node:fs";
import { dirname, join } from "node:path";
import { pathToFileURL } from "node:url";
import { CHECKOUT, run, scratchFolder } from "./build_support.ts";

const ENTRY = "scripts/executable/dmk-main.ts";

/** What building a Dmkfile always loads, with all that these import. */
const CORE = ["lib/cli/main.ts", "lib/formats/dmkfile/mod.ts"];

export async function bundle(folder: string): Promise<void> {
  using copy = scratchFolder();
  for (const name of ["deno.json", "deno.lock", "cli.ts", "lib", "scripts"]) {
    cpSync(join(CHECKOUT, name), join(copy.path, name), { recursive: true });
  }
  // The bundler makes a file for each set of entry points that shares code, which would cut the
  // core into forty. It stays whole once every entry point imports all of it.
  const core = CORE.map((path) => `import "${pathToFileURL(join(copy.path, path))}";\n`).join("");
  for (const path of [join(copy.path, "cli.ts"), ...loadedOnDemand(join(copy.path, "lib"))]) {
    Deno.writeTextFileSync(path, core, { append: true });
  }
  // Unsplit, the bundle would import every `node:` module on every run.
  const flags = ["--quiet", "--code-splitting", "--minify", "--outdir", folder];
  await run([Deno.execPath(), "bundle", ...flags, ENTRY], { cwd: copy.path });
  postponeRequire(folder);
  checkStartUp(folder, "dmk-main.js");
}

/**
 * For a CommonJS library's sake, the bundler imports `node:module` in the file of helpers that
 * every run loads. That makes a small run half as long again, so it waits for the first `require`.
 */
function postponeRequire(folder: string): void {
  const eager = /import\s*\{\s*createRequire as (__deno\w+)\s*\}\s*from "node:module";/;
  const lazy =
    'var $1=(url)=>(id)=>process.getBuiltinModule("node:module").createRequire(url)(id);';
  for (const name of globSync("*.js", { cwd: folder })) {
    const path = join(folder, name);
    Deno.writeTextFileSync(path, Deno.readTextFileSync(path).replace(eager, lazy));
  }
}

/** Throws if loading the file `name` would load a `node:` module. */
function checkStartUp(folder: string, name: string): void {
  const text = Deno.readTextFileSync(join(folder, name));
  for (const [, target] of text.matchAll(/\b(?:from|import) ?"(node:[\w/]+|\.\/chunk-\w+\.js)"/g)) {
    if (target!.startsWith("node:")) throw new Error(`every run would load ${target}, by ${name}`);
    checkStartUp(folder, target!);
  }
}

function loadedOnDemand(folder: string): Set<string> {
  return new Set(
    globSync("**/*.ts", { cwd: folder }).flatMap((name) => {
      const imports = Deno.readTextFileSync(join(folder, name)).matchAll(/import\("(\..*?)"\)/g);
      return Array.from(imports, ([, path]) => join(folder, dirname(name), path!));
    }),
  );
}
