// Runs a new executable on a small repository. `deno compile` can exit 0 and leave a useless file.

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

const HOME = {
  link: "linked\n",
  template: "dmk is here\n",
  plugin: "HELLO\n",
  script: "portable\n",
};

export async function tryOut(executable: string): Promise<void> {
  using scratch = scratchFolder();
  const [cwd, home] = [join(scratch.path, "repository"), join(scratch.path, "home")];
  Deno.mkdirSync(home);
  for (const [name, text] of Object.entries(REPOSITORY)) {
    Deno.mkdirSync(dirname(join(cwd, name)), { recursive: true });
    Deno.writeTextFileSync(join(cwd, name), text);
  }
  // No Deno, no Node and no cache of modules: the file has to bring everything.
  const forWindows = { USERPROFILE: home, SYSTEMROOT: Deno.env.get("SYSTEMROOT") ?? "" };
  const env = { HOME: home, PATH: home, ...forWindows };
  const dmk = (...args: string[]) => run([executable, ...args], { cwd, env, clearEnv: true });

  try {
    expect("`--version`", await dmk("--version"), `dmk ${manifest.version}\n`);
    await dmk("--home", home);
    for (const [name, text] of Object.entries(HOME)) {
      expect(`~/${name}`, Deno.readTextFileSync(join(home, name)), text);
    }
  } catch (error) {
    throw new Problem(`the new executable does not work: ${messageOf(error)}`);
  }
}

function expect(what: string, actual: string, wanted: string): void {
  if (actual === wanted) return;
  throw new Problem(`${what} is ${JSON.stringify(actual)}, not ${JSON.stringify(wanted)}`);
}
