// Builds a sandbox through the public `build()`, which is far cheaper than starting the CLI.

import assert from "node:assert/strict";
import { basename } from "node:path";
import { build, type BuildOptions } from "../../mod.ts";
import { Sandbox, type Tree } from "./sandbox.ts";

/** Errors and warnings are given as `FILE:LINE:COLUMN: MESSAGE`, with ` | HINT` if there is one. */
export async function buildIn(box: Sandbox, options: BuildOptions = {}) {
  const events = [];
  const env = { ...box.env, ...options.env };
  const onEvent = (event) => events.push(event);
  const summary = await build({ cwd: box.repo, ...options, env, onEvent });
  const ofType = (type) => events.filter((event) => event.type === type);
  const describe = ({ location: at, message, hint }) =>
    ((at ? `${basename(at.file)}:${at.line}:${at.column}: ` : "") + message +
      (hint ? ` | ${hint}` : "")).replaceAll(box.dir, "$BOX");
  return {
    ...summary,
    events,
    output: ofType("output").map(({ text }) => text).join("").replaceAll(box.dir, "$BOX"),
    errors: ofType("error").map(describe),
    warnings: ofType("warning").map(describe),
  };
}

/** The changes among a run's events, in an order that does not depend on timing. */
export function changesIn({ events }) {
  return events.filter(({ type }) => type === "change")
    .map(({ action, path, displaced }) => `${action} ${path} ${displaced ?? ""}`.trim()).sort();
}

/** A build that must succeed. */
export async function built(box: Sandbox, options: BuildOptions = {}) {
  const result = await buildIn(box, options);
  assert.equal(result.exitCode, 0, result.output + result.errors.join("\n"));
  return result;
}

/** What the scripts of a Dmkfile print, one rule at a time. */
export async function printed(Dmkfile: string, options: BuildOptions = {}, files: Tree = {}) {
  using box = new Sandbox({ Dmkfile, ...files });
  return (await built(box, { jobs: 1, ...options })).output;
}

/** The one error of a Dmkfile that must be refused before any work starts. */
export async function refusal(Dmkfile: string, options: BuildOptions = {}, files: Tree = {}) {
  using box = new Sandbox({ Dmkfile, ...files });
  const { exitCode, errors } = await buildIn(box, options);
  assert.deepEqual([exitCode, errors.length, box.tree()], [2, 1, {}], `${Dmkfile}\n${errors}`);
  return errors[0];
}
