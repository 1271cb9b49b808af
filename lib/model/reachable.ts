// The rules that goals lead to, as far as that is known before the build.

import type { Rule } from "./rule.ts";

export function reachable(goals: readonly Rule[]): Set<Rule> {
  const rules = new Set(goals);
  for (const rule of rules) {
    for (const need of rule.needs) if (typeof need !== "function") rules.add(need);
  }
  return rules;
}
