// What every conversion promises, checked in this process so that property tests can try many.

import assert from "node:assert/strict";
import { check } from "../../lib/app/check/mod.ts";
import { convert } from "../../lib/app/convert.ts";
import { inWorkspace } from "../../lib/engine/context/workspace.ts";
import { buildIn } from "./in_process.ts";
import type { Sandbox } from "./sandbox.ts";

async function problemsOf(box: Sandbox, work): Promise<string[]> {
  const problems = [];
  const onEvent = ({ type, message }) => /error|warning/.test(type) && problems.push(message);
  await inWorkspace({ cwd: box.repo, env: box.env, dryRun: true, onEvent }, work);
  return problems;
}

/** Does `dmk --convert > Dmkfile`, and returns that file's text. */
export async function converted(box: Sandbox, variables = {}): Promise<string> {
  box.writeRepo({ Dmkfile: "" });
  let Dmkfile: string | undefined;
  const problems = await problemsOf(box, async (workspace) => {
    Dmkfile = await convert(workspace, { variables });
  });
  assert.ok(Dmkfile !== undefined, problems.join("\n"));
  box.writeRepo({ Dmkfile });
  return Dmkfile;
}

/**
 * Converts, and requires that the Dmkfile passes `--check`, builds without a change or a warning, and
 * in an empty home gives the same files. It leaves that second home in place of the first.
 */
export async function convertsFaithfully(box: Sandbox, options = {}): Promise<string> {
  const [home, reached] = [box.tree(), filesReached(box)];
  const Dmkfile = await converted(box);
  const repository = box.tree(box.repo);
  const checked = () => problemsOf(box, (workspace) => check(workspace, {}));
  const build = async () => {
    const { exitCode, errors, warnings, changed } = await buildIn(box, options);
    assert.deepEqual([exitCode, ...errors, ...warnings], [0], `${errors}${warnings}\n${Dmkfile}`);
    assert.deepEqual(box.tree(box.repo), repository, Dmkfile);
    return changed;
  };

  for (const _ of ["first", "second"]) {
    const changed = await build();
    assert.deepEqual(box.tree(), home, Dmkfile);
    assert.equal(changed, 0, Dmkfile);
  }
  const mistakes = await checked();
  assert.deepEqual(mistakes, [], `${mistakes}\n${Dmkfile}`);

  for (const folder of [box.home, box.state]) box.sh(`rm -rf '${folder}'; mkdir '${folder}'`);
  assert.deepEqual(await checked(), [], Dmkfile);
  await build();
  assert.deepEqual(filesReached(box), reached, Dmkfile);
  return Dmkfile;
}

/** Each link of the home with where it ends, and each file with its mode and text. */
function filesReached(box: Sandbox): Record<string, string> {
  const entries = Object.entries(box.tree()).filter(([name]) => !name.endsWith("/"));
  return Object.fromEntries(entries.map(([name, text]) => {
    if (!text.startsWith("-> ")) return [name, `${box.mode(name).toString(8)} ${text}`];
    try {
      return [name, Deno.realPathSync(`${box.home}/${name}`)];
    } catch {
      return [name, "a dead link"];
    }
  }));
}
