// Turns the events of a preview into the reason that each rule would run or not.

import { count } from "../base/format.ts";
import type { BuildEvent } from "../model/events.ts";
import { type Graph, prerequisitesFirst } from "../model/graph.ts";
import { type Rule, someStep } from "../model/rule.ts";

export interface Explanation {
  readonly rule: string;
  /** `prune` is for paths that a rule once made and no longer declares. */
  readonly verdict: "run" | "fresh" | "skip" | "fail" | "blocked" | "prune";
  readonly reason: string;
}

type Event<Type> = Extract<BuildEvent, { type: Type }>;

/** What a preview said of one rule. */
interface Account {
  readonly changes: Event<"change">[];
  /** The changes that came after its end, or without a start. */
  readonly pruned: Event<"change">[];
  open: boolean;
  scripts: boolean;
  error?: string;
  /** The first thing that it left undone. */
  skipped?: string;
  end?: Event<"rule-end">;
}

const PATHS_NAMED = 3;

export class Explainer {
  readonly #accounts = new Map<string, Account>();

  hear(event: BuildEvent): void {
    if (!("rule" in event) || event.rule === undefined) return;
    const account = this.#accounts.get(event.rule) ??
      { changes: [], pruned: [], open: false, scripts: false };
    this.#accounts.set(event.rule, account);
    if (event.type === "rule-start") account.open = true;
    else if (event.type === "rule-end") [account.open, account.end] = [false, event];
    else if (event.type === "change") (account.open ? account.changes : account.pruned).push(event);
    else if (event.type === "script") account.scripts = true;
    else if (event.type === "error") account.error ??= event.message;
    else if (event.type === "warning" && event.skipped) account.skipped ??= event.message;
    else if (event.type === "message" && event.skipped) account.skipped ??= event.text;
  }

  /** In the order of a build with one job. */
  explain(graph: Graph, show: (path: string) => string): Explanation[] {
    const verdicts = new Map<string, Explanation>();
    const rules = new Map(prerequisitesFirst(graph.goals).map((rule) => [rule.name, rule]));
    // Prerequisites that were named only when reached are known from their events alone.
    const late = [...this.#accounts].filter(([name, { end }]) => end && !rules.has(name));
    for (const name of [...late.map(([name]) => name), ...rules.keys()]) {
      const [rule, account] = [rules.get(name), this.#accounts.get(name)];
      const [verdict, reason] = account?.end
        ? judge(rule, account, account.end, show)
        : unreached(rule!, verdicts);
      verdicts.set(name, { rule: name, verdict, reason });
    }
    const prunings = [...this.#accounts].filter(([, { pruned }]) => pruned.length > 0)
      .map(([rule, { pruned }]): Explanation => {
        const paths = listed(pruned.map(({ path }) => show(path)));
        return { rule, verdict: "prune", reason: `it no longer declares ${paths}` };
      });
    return [...verdicts.values(), ...prunings];
  }
}

type Judgement = [Explanation["verdict"], string];

function judge(
  rule: Rule | undefined,
  { changes, scripts, error, skipped }: Account,
  { outcome, reason }: Event<"rule-end">,
  show: (path: string) => string,
): Judgement {
  switch (outcome) {
    case "failed":
      return ["fail", error ?? "a step would fail"];
    case "skipped":
      return ["skip", skipped ?? reason ?? "a probe stops it"];
    case "fresh":
      if (skipped) return ["skip", skipped];
      if (rule?.steps.length === 0) return ["fresh", "it has no recipe of its own"];
      return [
        "fresh",
        rule?.target !== undefined && someStep(rule.steps, "script")
          ? "its target is there, and no prerequisite is newer"
          : "everything that it makes is in place",
      ];
    case "changed": {
      // A folder that is made to hold a missing file says nothing more.
      const telling = changes.filter(({ action }) => action !== "mkdir");
      const paths = (telling.length > 0 || scripts ? telling : changes)
        .map((change) => `${show(change.path)} ${difference(change)}`);
      const parts = [listed(paths), reason ?? (scripts ? whyScriptsRun(rule) : "")];
      return ["run", parts.filter(Boolean).join("; ")];
    }
  }
}

function unreached({ needs }: Rule, verdicts: ReadonlyMap<string, Explanation>): Judgement {
  const failing = needs.find(({ name }) =>
    ["fail", "blocked"].includes(verdicts.get(name)?.verdict ?? "")
  );
  if (!failing) return ["skip", "no rule that needs it gets that far"];
  const fate = verdicts.get(failing.name)!.verdict === "fail" ? "would fail" : "is blocked";
  return ["blocked", `it needs \`${failing.name}\`, which ${fate}`];
}

function difference({ action, displaced }: Event<"change">): string {
  if (action === "remove") return "is to be removed";
  if (action === "chmod") return "has another mode";
  if (displaced === undefined) return "is missing";
  return {
    own: "is out of date",
    edited: "was edited",
    foreign: "exists, but dmk did not make it",
  }[displaced];
}

function whyScriptsRun(rule: Rule | undefined): string {
  const steps = [...rule?.gate ?? [], ...rule?.steps ?? []];
  if (someStep(steps, "onchange")) {
    return "it has not yet succeeded with this recipe and these inputs";
  }
  return someStep(steps, "probe")
    ? "no `.accept` or `.reject` skips its scripts"
    : "a task's scripts always run";
}

function listed(items: readonly string[]): string {
  const rest = items.length - PATHS_NAMED;
  return items.slice(0, PATHS_NAMED).join(", ") + (rest > 0 ? `, and ${count(rest)} more` : "");
}
