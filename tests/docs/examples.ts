// Runs a page's examples in order, in one shell, as a reader would. A block marked `file=NAME` is
// saved under that name, and a `console` block must print exactly what it shows. A prompt such as
// `server$` moves to that machine's home, which is the folder `server` in the sandbox.

import assert from "node:assert/strict";
import { join } from "node:path";
import { quote } from "../support/pty.ts";
import { CHECKOUT, type Sandbox, writeTree } from "../support/sandbox.ts";

export const readPage = (path: string) => Deno.readTextFileSync(join(CHECKOUT, path));

export function blocksOf(page: string) {
  return Array.from(
    page.matchAll(/^```(\w*)(?: file=(\S+))?\n(.*?)^```/gms),
    ([, language, file, text]) => ({ language, file, text }),
  );
}

/** A page's headings, each with the text below it. A `#` line in a code block is no heading. */
export function sectionsOf(page: string) {
  const headings = [...page.matchAll(/^```.*?^```|^#+ ([^\n]*)/gms)].filter(([, title]) => title);
  return headings.map(({ 1: title, index }, at) => ({
    title,
    text: page.slice(index, headings[at + 1]?.index),
  }));
}

/** Puts shell scripts with these names first on the sandbox's PATH. */
export function provide(box: Sandbox, programs: Record<string, string>) {
  const folder = join(box.dir, "bin");
  for (const [name, script] of Object.entries(programs)) {
    writeTree(folder, { [name]: { text: `#!/bin/sh\n${script}\n`, mode: 0o755 } });
  }
  box.env.PATH = `${folder}:${box.env.PATH}`;
}

/** `before` is a script that prepares the sandbox, and whose output is not compared. */
export async function runExamples(box: Sandbox, page: string, before = "true") {
  // With one job, the lines of different rules always come in the same order.
  provide(box, { dmk: `exec ${quote(box.command(["-j1"]))} "$@"` });
  const script = [`{ ${before}; } >&2`, `cd ${quote([box.repo])}`];
  let shown = "";
  let machine = "";
  for (const { language, file, text } of blocksOf(page)) {
    if (file) script.push(`mkdir -p "$(dirname ${file})"; printf %s ${quote([text])} > ${file}`);
    if (language !== "console") continue;
    shown += text;
    for (const [line, name, command] of text.matchAll(/^(\w*)\$ (.*)/gm)) {
      if (name !== machine) script.push(...moveTo(box, machine, machine = name));
      script.push(`printf '%s\\n' ${quote([line])}`, `{ ${command}; } 2>&1 || true`);
    }
  }
  assert.notEqual(shown, "", "the page has no session");
  // Not `box.sh`, which would block a server that the test runs in this process.
  const options = { args: ["-ec", script.join("\n")], cwd: box.repo, env: box.env, clearEnv: true };
  const { success, stdout, stderr } = await new Deno.Command("sh", options).output();
  assert.ok(success, new TextDecoder().decode(stderr));
  assert.equal(new TextDecoder().decode(stdout), shown);
}

/** Each machine has its own home, state and working folder. */
function moveTo(box: Sandbox, from: string, to: string) {
  return [
    `folder_of_${from}=$PWD`,
    `export HOME=${quote([join(box.dir, to)])} DMK_STATE_DIR=${quote([join(box.state, to)])}`,
    `cd "\${folder_of_${to}:-$HOME}"`,
  ];
}
