// What all the rules of one build share, and the place in it that a change comes from.

import type { Graph } from "../../model/graph.ts";
import { below, child, tilde, within } from "../../base/paths.ts";
import type { Span } from "../../model/span.ts";
import { nextTurn } from "../../base/event_loop.ts";
import { Claims } from "./claims.ts";
import { overlaid, type Overlay } from "./environment.ts";
import { Locks } from "./locks.ts";
import type { Voice } from "./output_queue.ts";
import { OffLimits } from "./protected_paths.ts";
import { Owners } from "./owners.ts";
import type { Session } from "./session.ts";

const CALLS_PER_BREATH = 4096;

export interface RunOptions {
  readonly jobs?: number;
  readonly keepGoing?: boolean;
  /** Treat every file rule and `.onchange` as out of date. */
  readonly rebuild?: boolean;
  readonly force?: boolean;
  readonly refresh?: boolean;
  readonly noScripts?: boolean;
  readonly noLinks?: boolean;
  /** Show scripts' output only for rules that fail. */
  readonly quiet?: boolean;
  /** In a dry run: report every difference, conflicts included, or a diff of each too. */
  readonly survey?: "status" | "diff";
}

export interface Run extends Session {
  readonly graph: Graph;
  readonly options: RunOptions;
  readonly claims: Claims;
  readonly owners: Owners;
  readonly offLimits: OffLimits;
  /** The recipes' named locks, and those that keep two rules from deciding about one path. */
  readonly locks: Locks;
  readonly pathLocks: Locks;
  /** The files that this run has made anew. */
  readonly remade: Set<string>;
  /** Whether the user has answered "all" to a conflict. */
  replaceAll: boolean;
  /** Now and then waits a turn of the event loop, without which Ctrl-C would not be heard. */
  breathe(): Promise<void> | undefined;
  /** Commits once every rule that is ready has staged its changes, so that they share a batch. */
  commitSoon(): Promise<void>;
  /** A resolved path by the name that the user knows it by, if the home is a link. */
  familiar(path: string): string;
  /** The same for a message, with `~`. */
  show(path: string): string;
}

/** The step, or the pruning, that wants a change. */
export interface Site {
  readonly run: Run;
  readonly span?: Span;
  readonly voice: Voice;
  readonly recipe: Progress;
  /** Whether a command may use the terminal. */
  readonly interactive: boolean;
  /** What the recipe has changed in the run's environment. */
  readonly env: Overlay;
}

export function environmentAt({ run, env }: Site): Record<string, string> {
  return overlaid(run.env, env);
}

/** What a change needs to know and tell about the recipe that it is part of. */
export interface Progress {
  /** The recipe has failed, and goes on only to name its other conflicts. */
  readonly checkingOnly: boolean;
  /** This is a preview, and a script or fetch that it skipped may have made anything. */
  unsure: boolean;
  changed: boolean;
  readonly failed: boolean;
  fail(error: unknown, span?: Span): void;
}

export function startRun(session: Session, graph: Graph, options: RunOptions): Run {
  const { workspace, system } = session;
  const realHome = system.files.resolve(workspace.home);
  const familiar = (path: string) =>
    realHome !== workspace.home && within(realHome, path) && path !== realHome
      ? child(workspace.home, below(realHome, path))
      : path;
  const show = (path: string) => tilde(workspace.home, familiar(path));
  const claims = new Claims(graph.policy.claims === "exclusive", show);
  return {
    ...session,
    env: { ...session.env, ...graph.exports },
    graph,
    options,
    claims,
    owners: new Owners(graph, session),
    offLimits: new OffLimits(workspace, graph.root, show),
    locks: new Locks(),
    pathLocks: new Locks(),
    remade: new Set(),
    replaceAll: false,
    breathe: breather(),
    commitSoon: oncePerTurn(() => system.commit()),
    familiar,
    show,
  };
}

/** However often it is called in one turn of the event loop, `work` runs once, in the next. */
function oncePerTurn(work: () => void): () => Promise<void> {
  let turn: Promise<void> | undefined;
  return () =>
    turn ??= nextTurn().then(() => {
      turn = undefined;
      work();
    });
}

function breather(): Run["breathe"] {
  let calls = 0;
  let pause: Promise<void> | undefined;
  return () => {
    if (++calls % CALLS_PER_BREATH !== 0) return pause;
    return pause ??= nextTurn().then(() => pause = undefined);
  };
}
