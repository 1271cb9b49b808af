// One run over a home: its lock, the real or the dry system, and what all its rules share.

import { environment } from "../../base/environment.ts";
import { oncePerTurn, yielder } from "../../base/event_loop.ts";
import { below, child, rebase, tilde, within } from "../../base/paths.ts";
import type { Change } from "../../model/change.ts";
import type { Graph } from "../../model/graph.ts";
import { DigestCache } from "../../state/digest_cache.ts";
import { INSIDE_RUN, lockHome, type RunLock } from "../../state/lock.ts";
import { UNFINISHED } from "../../state/records.ts";
import { drySystem } from "../../system/dry_system.ts";
import { type Mount, mountLister } from "../../system/fs/mounts.ts";
import type { Coprocess } from "../../system/process/coprocess.ts";
import { RealSystem } from "../../system/real_system.ts";
import type { System } from "../../system/system.ts";
import type { RuleOutput } from "./output_queue.ts";
import { AddedParts } from "./run/added_parts.ts";
import { Claims } from "./run/claims.ts";
import { Joins } from "./run/joined_files.ts";
import { Locks } from "./run/locks.ts";
import { Lookahead } from "./run/lookahead.ts";
import { Owners } from "./run/owners.ts";
import { ProtectedPaths } from "./run/protected_paths.ts";
import { Remade } from "./run/remade_files.ts";
import { SecretFiles } from "./run/secret_files.ts";
import { Submodules } from "./run/submodules.ts";
import { Superuser } from "./run/superuser.ts";
import type { Workspace } from "./workspace.ts";

export interface RunOptions {
  /** What `--history` shows, if not the goals, such as `--adopt ~/.vimrc`. */
  readonly title?: readonly string[];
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
  readonly compare?: "status" | "diff";
}

export class Run {
  readonly workspace: Workspace;
  readonly graph: Graph;
  readonly options: RunOptions;
  readonly system: System;
  readonly superuser: Superuser;
  /** The environment that commands start from. */
  readonly env: Readonly<Record<string, string>>;
  /** A recipe of another run started this one. */
  readonly nested: boolean;
  readonly claims: Claims;
  readonly owners: Owners;
  readonly lookahead: Lookahead;
  readonly protectedPaths: ProtectedPaths;
  readonly secretFiles: SecretFiles = new SecretFiles(this);
  readonly submodules: Submodules = new Submodules(this);
  /** The recipes' named locks. */
  readonly locks = new Locks();
  /** These keep two rules from deciding about one path at once. */
  readonly pathLocks = new Locks();
  readonly joins = new Joins();
  readonly addedParts = new AddedParts();
  readonly remade: Remade;
  /** The programs that stay until the run ends, each with the rule that it last worked for. */
  readonly coprocesses = new Map<string, { started: Promise<Coprocess>; output: RuleOutput }>();
  /** While rules are running: the changes that wait until all of them have made their claims. */
  postponed: [rule: string, change: Change][] | undefined;
  /** Whether the user has answered "all" to a conflict. */
  replaceAll = false;
  /** Long loops await this, or Ctrl-C would not be heard. */
  readonly yieldIfDue = yielder();
  /** Commits once every rule that is ready has staged its changes, so that they share a batch. */
  readonly commitSoon = oncePerTurn(() => this.system.commit());
  /** The mount points strictly below a resolved folder. */
  readonly mountsBelow: (folder: string) => Mount[];
  readonly #realHome: string;

  /** Without the home's lock, a run can only preview. */
  constructor(workspace: Workspace, graph: Graph, options: RunOptions, lock?: RunLock) {
    const { files, state } = workspace;
    const env = lock ? environment(workspace.env, { [INSIDE_RUN]: lock.token }) : workspace.env;
    this.workspace = workspace;
    this.graph = graph;
    this.options = options;
    this.env = environment(env, graph.exports);
    this.nested = lock?.nested ?? false;
    files.digests = new DigestCache(state, { afresh: options.rebuild });
    this.superuser = new Superuser(workspace);
    this.system = !lock ? drySystem(files, state, options.compare === undefined) : new RealSystem({
      files,
      state,
      env,
      nested: this.nested,
      header: {
        started: new Date().toISOString(),
        file: graph.file,
        goals: options.title ?? graph.goals.map(({ name }) => name),
        remembered: state.memory.machines[graph.file],
      },
      rootDisk: () => this.superuser.disk,
    });
    this.mountsBelow = mountLister(files);
    this.#realHome = files.resolve(workspace.home);
    this.claims = new Claims(graph.policy.claims === "exclusive", this.show);
    this.owners = new Owners(graph, this.system, env);
    this.remade = new Remade(
      this.owners.reached,
      (target) => this.system.records.setRecipe(this.physicalPath(target), UNFINISHED),
    );
    this.lookahead = new Lookahead(workspace, graph, this.claims, this.owners);
    this.protectedPaths = new ProtectedPaths(workspace, graph.root, this.show);
  }

  /** A resolved path by the name that the user knows it by, if the home is a link. */
  logicalPath(path: string): string {
    const [{ home }, realHome] = [this.workspace, this.#realHome];
    const isBelow = realHome !== home && within(realHome, path) && path !== realHome;
    return isBelow ? child(home, below(realHome, path)) : path;
  }

  /** The reverse: the same whichever name the home was given by. */
  physicalPath(path: string): string {
    return rebase(this.workspace.home, this.#realHome, path);
  }

  /** A path as messages name it. */
  readonly show = (path: string): string => tilde(this.workspace.home, this.logicalPath(path));

  emitStart(goals: readonly string[], rules = 0): void {
    const { graph: { file, root }, workspace: { output, dryRun } } = this;
    output.emit({ type: "start", file, root, goals: [...goals], rules, dryRun });
  }
}

/** `work` tells whether it succeeded. A preview takes no lock, since that would be a write. */
export async function inRun(
  workspace: Workspace,
  graph: Graph,
  options: RunOptions,
  work: (run: Run) => boolean | Promise<boolean>,
): Promise<boolean> {
  const { files, state, signal, output, dryRun } = workspace;
  const message = "another dmk is at work in this home; waiting for it to finish";
  using lock = dryRun ? undefined : await lockHome(
    state.path,
    workspace.env[INSIDE_RUN],
    signal,
    () => output.emit({ type: "warning", message }),
  );
  // Another run may have come between reading the rules and the lock, even without a wait.
  if (lock?.waited) files.refresh();
  else if (lock) files.retrace();
  if (graph.file === "") state.recognizeAround(workspace.cwd);
  else state.recognize(graph.file);
  if (lock) state.update();

  const run = new Run(workspace, graph, options, lock);
  let succeeded = false;
  try {
    return succeeded = await work(run);
  } finally {
    run.system.close(succeeded);
    for (const { started } of run.coprocesses.values()) {
      await started.then((coprocess) => coprocess.close(), () => {});
    }
  }
}
