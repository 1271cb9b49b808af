// What a step sees, and the checks on what it returns.

import type { Change } from "../../model/change.ts";
import { after, attempt, type Eventually } from "../../base/eventually.ts";
import { absolute, isAbsolute } from "../../base/paths.ts";
import { diagnose, messageOf, Problem } from "../../model/problem.ts";
import { type CallStep, force, type LateContext } from "../../model/rule.ts";
import { EMPTY_SCOPE, type Scope, type StepCall } from "../../model/step_definition.ts";
import { matches } from "../../system/fs/snapshots.ts";
import { capture } from "../../system/process/process.ts";
import { environmentAt, type Site } from "../context/run.ts";

/** Longer than a command that the step started gets to clean up. */
const PATIENCE_MILLISECONDS = 2500;

/** A class, since one is made for every step and its methods then cost nothing. */
export class Context implements LateContext {
  readonly dir: string;
  readonly #site: Site;

  constructor(site: Site, dir: string) {
    this.#site = site;
    this.dir = dir;
  }

  get home(): string {
    return this.#site.run.workspace.home;
  }

  get root(): string {
    return this.#site.run.graph.root;
  }

  get state(): string {
    return this.#site.run.workspace.state;
  }

  get files(): LateContext["files"] {
    return this.#site.run.system.files;
  }

  get scope(): Scope {
    return this.#site.run.graph.scope ?? EMPTY_SCOPE;
  }

  get failed(): boolean {
    this.#site.run.system.commit();
    return this.#site.recipe.failed;
  }

  // Getters hand out bound functions, so that a plugin may destructure its context.

  get path(): LateContext["path"] {
    return (text) => absolute(this.dir, text);
  }

  get env(): LateContext["env"] {
    const { run: { env: base }, env } = this.#site;
    return (name) =>
      env.has(name) ? env.get(name) : Object.hasOwn(base, name) ? base[name] : undefined;
  }

  get environment(): LateContext["environment"] {
    return () => environmentAt(this.#site);
  }

  get holdsSecret(): LateContext["holdsSecret"] {
    return (text) => this.#site.run.workspace.secrets.occurIn(text);
  }

  get isSecretFile(): LateContext["isSecretFile"] {
    const { owners, system: { files } } = this.#site.run;
    return (path) => owners.record(files.resolve(path))?.secret ?? false;
  }

  get warn(): LateContext["warn"] {
    const { voice, span } = this.#site;
    return (message) =>
      voice.emit({ type: "warning", rule: voice.rule, ...diagnose(message, span) });
  }

  get memo(): LateContext["memo"] {
    const { system: { files }, owners, env, options } = this.#site.run;
    return async (named) => {
      if (options.rebuild) return undefined;
      try {
        const { path } = files.place(named);
        const record = owners.record(path);
        if (record?.memo === undefined || owners.isRival(record)) return undefined;
        return await matches(files, path, record.made, env) ? record.memo : undefined;
      } catch {
        return undefined; // Applying the change will say what is wrong, or use sudo.
      }
    };
  }

  get capture(): LateContext["capture"] {
    const { run: { system, workspace: { signal, terminal } }, voice } = this.#site;
    return async (command, { interactive: foreground = false } = {}) => {
      system.commit();
      const options = { dir: this.dir, env: environmentAt(this.#site), signal, foreground };
      const prompts = foreground && terminal ? { stderr: "inherit" } as const : {};
      const work = () => capture(command, { ...options, ...prompts });
      return await (foreground ? voice.exclusively(work) : work()).finally(() =>
        system.files.refresh()
      );
    };
  }
}

/** Asks a built-in or plugin step for its changes. */
export function planCall(site: Site, step: CallStep, dir: string): Eventually<readonly Change[]> {
  return after(force(step.call), (call) => {
    const planned = attempt(
      () => step.definition.plan(call, new Context(site, step.dir ?? dir)),
      (error) => {
        if (error instanceof Problem) throw error;
        throw new Problem(`the step \`.${step.name}\` failed: ${messageOf(error)}`);
      },
    );
    const { signal } = site.run.workspace;
    return after(
      planned instanceof Promise ? unlessStuck(planned, signal) : planned,
      (changes) => vetted(changes, step, call, dir),
    );
  });
}

/** A plugin's step may never end, and an interrupted build must. */
function unlessStuck<T>(work: Promise<T>, signal: AbortSignal): Promise<T> {
  const { promise: stuck, reject } = Promise.withResolvers<never>();
  let timer: ReturnType<typeof setTimeout> | undefined;
  const arm = () => timer = setTimeout(() => reject(signal.reason), PATIENCE_MILLISECONDS);
  signal.addEventListener("abort", arm);
  return Promise.race([work, stuck]).finally(() => {
    signal.removeEventListener("abort", arm);
    if (timer !== undefined) clearTimeout(timer);
  });
}

function vetted(
  changes: readonly Change[],
  { name, placement }: CallStep,
  { options }: StepCall,
  dir: string,
): readonly Change[] {
  if (!Array.isArray(changes)) {
    throw new Problem(`the step \`.${name}\` returned no list of changes`);
  }
  const { sudo, "dir-mode": dirMode } = options as { sudo?: boolean; "dir-mode"?: number };
  return changes.map((change) => {
    const flaw = flawOf(change);
    if (flaw) throw new Problem(`the step \`.${name}\` returned ${flaw}`);
    const path = absolute(dir, change.path); // Drops a trailing slash or a `..`.
    const asItIs = path === change.path && !sudo && dirMode === undefined && !placement;
    return asItIs ? change : { sudo, dirMode, ...placement, ...change, path };
  });
}

/** Plugins may be untyped, so their changes are outside data. */
function flawOf(change: Change): string | undefined {
  if (!isPath(change?.path)) return "a change without an absolute `path`";
  if ("mode" in change && change.mode !== undefined && change.mode !== (change.mode & 0o7777)) {
    return "a change whose `mode` is not a number such as 0o644";
  }
  switch (change.kind) {
    case "link":
    case "replica":
      return unless(change, isPath(change.source), "an absolute `source`");
    case "file": {
      const { content } = change;
      const inline = typeof content === "string" || content instanceof Uint8Array;
      return unless(change, inline || isPath(content?.copyOf), "`content`");
    }
    case "fragments":
      return unless(
        change,
        Array.isArray(change.sources) && change.sources.every(isPath),
        "`sources`",
      );
    case "download":
    case "clone":
      return unless(change, typeof change.url === "string", "a `url`");
    case "folder":
    case "remove":
    case "keep":
      return undefined;
    default:
      return `a change of the unknown kind \`${(change as Change).kind}\``;
  }
}

function isPath(value: unknown): boolean {
  return typeof value === "string" && isAbsolute(value);
}

function unless({ kind }: Change, sound: boolean, need: string): string | undefined {
  return sound ? undefined : `a \`${kind}\` change without ${need}`;
}
