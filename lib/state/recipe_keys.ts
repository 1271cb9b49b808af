// The keys under which recipes' fingerprints, and the engine's other notes, are recorded. A key is
// either a file rule's target or a JSON list that starts with the rule file.

import type { Relocation } from "./relocation/moves.ts";

/** `owner` is usually a rule's name, and `topic` tells its notes apart. */
export function noteKey(file: string, owner: string, topic: string): string {
  return JSON.stringify([file, owner, topic]);
}

export function isTargetKey(key: string): boolean {
  return !key.startsWith("[");
}

export function isRecipeOf(key: string, file: string, rules: ReadonlySet<string>): boolean {
  const [ruleFile, rule] = isTargetKey(key) ? [] : JSON.parse(key) as string[];
  return ruleFile === file && rules.has(rule!);
}

export function relocateRecipeKey(to: Relocation, key: string): string {
  if (isTargetKey(key)) return to.destination(key);
  const [file, ...rest] = JSON.parse(key) as string[];
  return JSON.stringify([to.ruleFile(file!), ...rest]);
}
