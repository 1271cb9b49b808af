// What a graph's steps say about paths, found without building. No script or probe runs, and
// nothing is compared with the home.

import type { Change } from "../../model/change.ts";
import type { Graph } from "../../model/graph.ts";
import { absolute } from "../../base/paths.ts";
import { Problem } from "../../model/problem.ts";
import { reachable } from "../../model/reachable.ts";
import { type CallStep, force, type LateContext, type Rule, type Step } from "../../model/rule.ts";
import type { Span } from "../../model/span.ts";
import { EMPTY_SCOPE, type StepCall, type StepDefinition } from "../../model/step_definition.ts";
import { decrypt } from "../../steps/decrypt.ts";
import { template } from "../../steps/template.ts";
import { overlaid, type Overlay } from "../context/environment.ts";
import type { Workspace } from "../context/workspace.ts";

/** One step, and what it wants. */
export interface Declaration {
  readonly rule: Rule;
  readonly span?: Span;
  readonly changes: readonly Change[];
  /** Why it could not say what it wants. */
  readonly error?: unknown;
  readonly warnings: readonly Problem[];
  /** A probe may skip it. */
  readonly conditional: boolean;
  /** A script of its rule comes first, and may make anything. */
  readonly afterScript: boolean;
  readonly call?: Call;
}

/** A call to a built-in or plugin step. */
export interface Call extends StepCall {
  readonly name: string;
  readonly definition: StepDefinition;
  readonly dir: string;
}

/** What earlier steps of the recipe have left in force. */
interface Standing {
  readonly env: Overlay;
  conditional: boolean;
  afterScript: boolean;
}

/** A template's content is left empty unless `render` is set; a decrypted file's always is. */
export async function declarationsOf(
  workspace: Workspace,
  graph: Graph,
  { render } = { render: false },
): Promise<Declaration[]> {
  const found: Declaration[] = [];
  const unread = render ? [decrypt] : [decrypt, template];
  const base = { ...workspace.env, ...graph.exports };

  async function walk(rule: Rule, steps: readonly Step[], standing: Standing): Promise<void> {
    for (const step of steps) {
      workspace.signal.throwIfAborted();
      const { env, conditional, afterScript } = standing;
      const warnings: Problem[] = [];
      const known = { rule, span: step.span, warnings, conditional, afterScript };
      const dir = (step.kind === "call" && step.dir) || rule.dir;
      const context = () =>
        contextOf(workspace, graph, dir, overlaid(base, env), (message) => {
          warnings.push(new Problem(message, { span: step.span }));
        });
      let call: Call | undefined;
      try {
        switch (step.kind) {
          case "call": {
            const { name, definition } = step;
            const words = await force(step.call);
            call = { ...words, name, definition, dir };
            const changes = await planned(step, words, context(), unread.includes(definition));
            found.push({ ...known, call, changes });
            break;
          }
          case "changes":
            found.push({ ...known, changes: step.changes });
            break;
          case "late":
            await walk(rule, await step.expand(context()), standing);
            if (warnings.length > 0) found.push({ ...known, changes: [] });
            break;
          case "group": {
            const inner = { ...standing, env: new Map(env) };
            await walk(rule, step.steps, inner);
            standing.afterScript = inner.afterScript;
            break;
          }
          case "say":
            if (step.level !== "warning") break;
            context().warn(step.text);
            found.push({ ...known, changes: [] });
            break;
          case "env":
            env.set(step.name, await force(step.value));
            break;
          case "script":
            standing.afterScript = true;
            break;
          case "probe":
            standing.conditional = true;
            break;
          case "onchange":
          case "lock":
          case "interactive":
            break;
        }
      } catch (error) {
        found.push({ ...known, call, changes: [], error });
      }
    }
  }

  const carried: Overlay = new Map();
  for (const rule of prerequisitesFirst(graph.goals)) {
    const env = graph.policy.environment === "carried" ? carried : new Map();
    await walk(rule, rule.steps, { env, conditional: !!rule.gate?.length, afterScript: false });
  }
  return found;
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

/** The files that a change is made from. */
export function sourcesOf(change: Change): readonly string[] {
  switch (change.kind) {
    case "link":
    case "replica":
      return [change.source];
    case "file": {
      const source = change.source ?? copiedFrom(change);
      return source === undefined ? [] : [source];
    }
    case "fragments":
      return change.sources;
    default:
      return [];
  }
}

/** The file that a change copies byte for byte. */
export function copiedFrom(change: Change): string | undefined {
  const content = change.kind === "file" ? change.content : undefined;
  return typeof content === "object" && "copyOf" in content ? content.copyOf : undefined;
}

async function planned(
  { definition, placement }: CallStep,
  call: StepCall,
  context: LateContext,
  unread: boolean,
): Promise<Change[]> {
  const { sudo, "dir-mode": dirMode } = call.options as { sudo?: boolean; "dir-mode"?: number };
  const [path = "", source] = unread ? call.args.map(context.path) : [];
  const changes: readonly Change[] = unread
    ? [{ kind: "file", path, source, content: "", secret: definition === decrypt }]
    : await definition.plan(call, context);
  return changes.map((change) => (
    { sudo, dirMode, ...placement, ...change, path: context.path(change.path) }
  ));
}

function contextOf(
  { home, state, files, capture }: Workspace,
  { root, scope = EMPTY_SCOPE }: Graph,
  dir: string,
  env: Record<string, string>,
  warn: (message: string) => void,
): LateContext {
  return {
    home,
    root,
    state,
    dir,
    files,
    scope,
    warn,
    path: (text) => absolute(dir, text),
    env: (name) => Object.hasOwn(env, name) ? env[name] : undefined,
    environment: () => ({ ...env }),
    memo: () => Promise.resolve(undefined),
    holdsSecret: () => false,
    isSecretFile: () => false,
    failed: false,
    capture: (command) => capture({ dir, ...command, env: { ...env, ...command.env } }),
  };
}
