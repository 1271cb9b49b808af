// One build: the rules to reach, and the manners of the format that they came from.

import type { Rule } from "./rule.ts";
import type { Span } from "./span.ts";
import type { Scope } from "./step_definition.ts";

export interface Graph {
  /** The rule file. Its path identifies the repository in the state. */
  readonly file: string;
  /** The repository's folder. */
  readonly root: string;
  readonly goals: readonly Rule[];
  readonly policy: Policy;
  readonly scope?: Scope;
  /** Variables for every script and probe. */
  readonly exports?: Readonly<Record<string, string>>;
  /** What to remember about this machine once the build starts. */
  readonly remember?: Remembered;
  /** Asks the rule file's open questions, and gives the answers to remember, by variable. */
  readonly ask?: () => Promise<Readonly<Record<string, string>>>;
  /** The answers that the command line gave, which need no asking. */
  readonly answered?: Readonly<Record<string, string>>;
  /** Do not make this the repository that a plain `dmk` builds from any folder. */
  readonly transient?: boolean;
  /** Present if the format removes what is no longer declared. */
  readonly pruning?: Pruning;
}

/** Formats differ by this data, never by code in the engine. */
export interface Policy {
  /** `listed` runs one rule at a time, depth first. */
  readonly order: "parallel" | "listed";
  /** After a step fails: end the rule, go on with its next step, or ask on a terminal. */
  readonly onFailure: "stop" | "continue" | "ask";
  /** Go on with the rules that do not depend on a failure, as with `-k`. */
  readonly keepGoing?: boolean;
  /** `carried` hands a rule's environment on: to all later rules, or in parallel to dependents. */
  readonly environment: "rule" | "carried";
  /** Whether two steps that want different things at a path are an error, or the last wins. */
  readonly claims: "exclusive" | "last";
  /** Whether to ask about a conflict on a terminal. */
  readonly asks: boolean;
  /** Whether a prerequisite that leads back to its rule can occur, and counts as done. */
  readonly loops: boolean;
}

export interface Pruning {
  /** `machine` builds all that this machine is to have; `default` is the default goal besides. */
  readonly whole?: "machine" | "default";
  /** Whether the rule file still has a rule of this name, reached or not. */
  defines(rule: string): boolean;
  /** The rule of this name, reached or not. */
  find(rule: string): Promise<Rule | undefined>;
  /** The goals of all that this machine might build: any rule that is not for other hosts alone. */
  others(): Promise<readonly Rule[]>;
  /** Whether this build reaches the rule by way of the host, or of `--add`. */
  hosts(rule: string): boolean;
  /** What `-include` read, and what it looked for in vain. */
  readonly optionalIncludes: readonly { readonly path: string; readonly span: Span }[];
}

/** What a machine builds from one repository. */
export interface Remembered {
  readonly host?: string;
  readonly variants: readonly string[];
  /** Targets beyond the host's own. */
  readonly added: readonly string[];
  /** Targets of the host that this machine leaves out. */
  readonly removed: readonly string[];
  /** To the Dmkfile's `ask` lines, by variable. */
  readonly answers?: Readonly<Record<string, string>>;
  /** What `--as dotbot` was given. Paths start in the rule file's folder, and so move with it. */
  readonly dotbot?: DotbotArguments;
}

export interface DotbotArguments {
  /** The repository's top folder, where a plain `dmk` is to find all this again. */
  readonly root: string;
  readonly files: readonly string[];
  readonly base: string;
  readonly plugins: readonly string[];
  readonly pluginDirs: readonly string[];
  readonly withoutBuiltIns?: boolean;
}

/** For a run that builds no rules, such as an undo. */
export function emptyGraph(file: string, root: string): Graph {
  return {
    file,
    root,
    goals: [],
    policy: {
      order: "listed",
      onFailure: "stop",
      environment: "rule",
      claims: "last",
      asks: false,
      loops: false,
    },
  };
}

/** The rules that `goals` lead to, as far as that is known before the build. */
export function reachable(goals: readonly Rule[]): Set<Rule> {
  const rules = new Set(goals);
  for (const rule of rules) {
    for (const need of rule.needs) if (typeof need !== "function") rules.add(need);
  }
  return rules;
}

/**
 * The part of `graph` that builds the named rules. In a format whose rules lean on those listed
 * before them, none can be built alone.
 */
export function narrowed(graph: Graph, names: readonly string[]): Graph {
  const goals = [...reachable(graph.goals)].filter(({ name }) => names.includes(name));
  if (goals.length === 0 || graph.policy.environment === "carried") return graph;
  const pruning = graph.pruning && { ...graph.pruning, whole: undefined };
  return { ...graph, goals, pruning, remember: undefined };
}

/** The order of a build with one job. The stack is explicit, since a chain may be deep. */
export function prerequisitesFirst(goals: readonly Rule[]): Rule[] {
  const unvisited = reachable(goals);
  const ordered: Rule[] = [];
  const stack: { rule?: Rule; needs: Rule["needs"]; next: number }[] = [{ needs: goals, next: 0 }];
  for (let visit; (visit = stack.at(-1));) {
    const need = visit.needs[visit.next++];
    if (need === undefined) {
      if (stack.pop()!.rule) ordered.push(visit.rule!);
    } else if (typeof need !== "function" && unvisited.delete(need)) {
      stack.push({ rule: need, needs: need.needs, next: 0 });
    }
  }
  return ordered;
}
