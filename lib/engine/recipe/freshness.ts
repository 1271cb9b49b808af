// Whether a file rule's scripts, or the steps after `.onchange`, have to run.

import { fingerprint } from "../../base/fingerprint.ts";
import { child } from "../../base/paths.ts";
import { Missing } from "../../model/problem.ts";
import { force, mayChangeFiles, type Rule } from "../../model/rule.ts";
import { IGNORED_NAMES } from "../../model/source_tree.ts";
import { noteKey } from "../../state/recipe_keys.ts";
import { UNFINISHED } from "../../state/records.ts";
import type { View } from "../../system/fs/view.ts";
import type { Run } from "../context/run.ts";

/** The key under which a recipe's fingerprint is recorded. */
export function recipeKey(run: Run, rule: Rule, part = ""): string {
  return rule.target !== undefined && part === ""
    ? run.physicalPath(rule.target)
    : noteKey(run.graph.file, rule.name, part);
}

/** Why the target must be made, or nothing if it is fresh. */
export async function staleness(run: Run, rule: Rule, target: string): Promise<string | undefined> {
  const { files, records } = run.system;
  if (run.options.rebuild) return "-B was given";
  const made = files.follow(target);
  if (!made) return "its target is missing";
  const recorded = records.recipe(recipeKey(run, rule));
  const remade = rule.inputs?.find((input) => run.remade.has(input));
  if (remade !== undefined) return `${run.show(remade)} was remade`;
  if (recorded === UNFINISHED) return "its last run did not finish, or was undone";
  for (const input of rule.inputs ?? []) {
    const modified = files.modified(input);
    if (modified === undefined) return `${run.show(input)} is missing`;
    if (modified > made.modified) return `${run.show(input)} is newer`;
    // A run that did not reach this rule may have pointed the link at an older file.
    const isRelinked = run.owners.record(input)?.made.kind === "link" &&
      (files.look(input)?.modified ?? 0) > made.modified && !rule.steps.some(mayChangeFiles);
    if (isRelinked) return `${run.show(input)} was remade`;
  }
  const isSame = recorded === undefined || recorded === await force(rule.recipe ?? "");
  return isSame ? undefined : "its recipe has changed";
}

/** Covers a recipe's text and the contents of its rule's prerequisites, folders included. */
export async function contentFingerprint(run: Run, rule: Rule, recipe: string): Promise<string> {
  const parts = [recipe];
  for (const input of rule.inputs ?? []) {
    await describe(run.system.files, run.system.files.resolve(input), parts);
    // A preview has not really remade it, and must assume that the content would differ.
    if (run.system.dry && run.remade.has(input)) parts.push("remade");
  }
  return fingerprint(parts);
}

async function describe(files: View, path: string, parts: string[]): Promise<void> {
  const kind = files.look(path)?.kind;
  if (kind === "folder") {
    for (const name of files.list(path)) {
      if (IGNORED_NAMES.includes(name)) continue;
      parts.push(name);
      await describe(files, child(path, name), parts);
    }
  }
  parts.push(
    kind !== "file"
      ? files.linkTarget(path) ?? String(kind)
      : await files.digest(path).catch((error) => {
        if (error instanceof Missing) return "unknown";
        throw error;
      }),
  );
}
