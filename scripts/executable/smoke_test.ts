// Runs a new executable on a small repository. `deno compile` can exit 0 and leave a useless file.

import { existsSync } from "node:fs";
import { dirname, join } from "node:path";
import manifest from "../../deno.json" with { type: "json" };
import { messageOf, Problem } from "../../lib/model/problem.ts";
import { run, scratchFolder } from "./build_support.ts";

/** Each line of the recipe needs something that is loaded only on demand. */
const REPOSITORY = {
  "Dmkfile": `
SHELL = dax
data name.toml
data place.yaml
plugin shout.ts

all:
    .link ~/ home/*
    .template ~/template greeting.liquid
    .shout ~/plugin
    echo portable > ~/script
`,
  "home/link": "linked\n",
  "name.toml": 'name = "dmk"\n',
  "place.yaml": "place: here\n",
  "greeting.liquid": "{{ data.name }} is {{ data.place }}\n",
  "shout.ts": `
const content: string = "HELLO\\n";
export const shout = {
  usage: "DEST",
  plan: ({ args }, { path }) => [{ kind: "file", path: path(args[0]), content }],
};
`,
};

const BUILT = {
  link: "linked\n",
  template: "dmk is here\n",
  plugin: "HELLO\n",
  script: "portable\n",
};

/** `null` is no file. What a script wrote is not undone. */
const UNDONE = { ...BUILT, link: null, template: "the user's own\n", plugin: null };

/** A way to start dmk, which may be on an emulated machine. */
export interface Launcher {
  /** Runs dmk in `cwd` with that home, and resolves to what it printed. It rejects if dmk fails. */
  run(args: string[], where: { cwd: string; home: string }): Promise<string>;
  /** Wine cannot make symbolic links, so there the trial copies instead. */
  readonly lacksLinks?: boolean;
}

/** Tries an executable for this machine. */
export async function tryOut(executable: string): Promise<void> {
  using scratch = scratchFolder();
  await trial(scratch.path, {
    run(args, { cwd, home }) {
      // No Deno, no Node and no cache of modules: the file has to bring everything.
      const forWindows = { USERPROFILE: home, SYSTEMROOT: Deno.env.get("SYSTEMROOT") ?? "" };
      const env = { HOME: home, PATH: home, ...forWindows };
      return run([executable, ...args], { cwd, env, clearEnv: true });
    },
  });
}

/** Builds a home in the scratch `folder`, over a file that is in the way, and undoes the build. */
export async function trial(folder: string, launcher: Launcher): Promise<void> {
  const [cwd, home] = [join(folder, "repository"), join(folder, "home")];
  const { Dmkfile } = REPOSITORY;
  const changed = launcher.lacksLinks ? { Dmkfile: Dmkfile.replace(".link", ".copy") } : {};
  writeFiles(cwd, { ...REPOSITORY, ...changed });
  writeFiles(home, { template: UNDONE.template });
  const dmk = (...args: string[]) => launcher.run(args, { cwd, home });

  try {
    expect("`--version`", await dmk("--version"), `dmk ${manifest.version}\n`);
    await dmk("--home", home, "--force");
    expectFiles(home, BUILT, "the build");
    await dmk("--home", home, "--undo");
    expectFiles(home, UNDONE, "the undo");
  } catch (error) {
    throw new Problem(`the new executable does not work: ${messageOf(error)}`);
  }
}

function writeFiles(folder: string, files: Record<string, string>): void {
  for (const [name, text] of Object.entries(files)) {
    Deno.mkdirSync(dirname(join(folder, name)), { recursive: true });
    Deno.writeTextFileSync(join(folder, name), text);
  }
}

function expectFiles(home: string, files: Record<string, string | null>, after: string): void {
  for (const [name, text] of Object.entries(files)) {
    const path = join(home, name);
    expect(
      `after ${after}, ~/${name}`,
      existsSync(path) ? Deno.readTextFileSync(path) : null,
      text,
    );
  }
}

function expect(what: string, actual: string | null, wanted: string | null): void {
  if (actual === wanted) return;
  throw new Problem(`${what} is ${JSON.stringify(actual)}, not ${JSON.stringify(wanted)}`);
}
