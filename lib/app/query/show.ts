// The bytes that a build would leave at a path. They are read from a preview's view of the disk,
// so they are right for any step, a plugin's too.

import { tilde } from "../../base/paths.ts";
import { buildGraph } from "../../engine/build.ts";
import { ownedPaths } from "../../engine/context/saved_state.ts";
import type { Workspace } from "../../engine/context/workspace.ts";
import { sourcesOf } from "../../model/change.ts";
import type { BuildEvent } from "../../model/events.ts";
import { narrowed } from "../../model/graph.ts";
import { Missing, Problem } from "../../model/problem.ts";
import { someStep } from "../../model/rule.ts";
import { Inventory, type Managed, pathNamed } from "../inventory.ts";
import { findRuleFile, loadProject, type ProjectOptions } from "../project.ts";
import { notManaged } from "./selection.ts";

export interface Content {
  readonly path: string;
  readonly bytes: Uint8Array;
  readonly secret: boolean;
}

export class ContentPreview {
  #failed = false;
  /** The files whose scripts are due. */
  readonly #stale = new Set<string>();
  /** Why each rule that a probe stopped was skipped. */
  readonly #skipped = new Map<string, string | undefined>();

  /** It must hear every event of the workspace, which must be a preview's. */
  hear(event: BuildEvent): void {
    if (event.type === "error") this.#failed = true;
    else if (event.type === "script" && event.target) this.#stale.add(event.target);
    else if (event.type === "rule-end" && event.outcome === "skipped") {
      this.#skipped.set(event.rule, event.reason);
    }
  }

  /** Nothing if the preview failed, and has said why. */
  async of(
    workspace: Workspace,
    named: string,
    options: ProjectOptions,
  ): Promise<Content | undefined> {
    const file = findRuleFile(workspace, options.file);
    const path = pathNamed(workspace, named);
    const inventory = await Inventory.take(workspace, file, options, [path]);
    const [exact, outer] = [makersOf(inventory, path), inventory.around(path)];
    const makers = exact.length > 0 || !outer ? exact : [outer];
    if (makers.length === 0) throw notManaged(workspace, file, path);
    const secret = holdsSecret(workspace, inventory, path);

    const targets = inventory.graph.pruning
      ? inventory.graph.goals.map(({ name }) => name)
      : options.targets;
    const graph = await (await loadProject(workspace, { ...options, file, targets })).graph();
    // A file loses a deleted rule's fragments or parts only in a whole build.
    const isJoined = makers.some(({ change }) =>
      change?.kind === "fragments" || change?.kind === "part"
    );
    const rules = isJoined ? [] : makers.map(({ rule }) => rule.name);
    const rebuild = makers.some(({ rule, change }) => change && someStep(rule.steps, "onchange"));
    await buildGraph(workspace, narrowed(graph, rules), { compare: "status", rebuild });
    if (this.#failed) return undefined;

    const bytes = this.#read(workspace, inventory, path, makers);
    const text = new TextDecoder().decode(bytes);
    return { path, bytes, secret: secret || workspace.secrets.occurIn(text) };
  }

  #read(
    { files, home, warn }: Workspace,
    { declarations }: Inventory,
    path: string,
    makers: readonly Managed[],
  ): Uint8Array {
    const name = tilde(home, path);
    const isSkipped = ({ rule, change }: Managed) =>
      this.#skipped.has(rule.name) &&
      declarations.some((it) => it.conditional && it.changes.includes(change!));
    if (makers.every(isSkipped)) {
      throw new Problem(`a build skips ${name}: ${this.#skipped.get(makers[0]!.rule.name)}`);
    }
    const unknown = (why: string) =>
      new Problem(`the content of ${name} is not known until ${why}`, { hint: "run `dmk`" });
    const stale = Array.from(this.#stale, (target) => files.resolve(target));
    const isScripted = makers.some(({ change }) => !change || change.kind === "link");
    if (isScripted && stale.includes(files.resolve(path))) throw unknown("its scripts have run");
    if (files.follow(path)?.kind === "folder") {
      throw new Problem(`${name} is a folder`, { hint: "name a file in it" });
    }
    for (const source of makers.flatMap(({ change }) => change ? sourcesOf(change) : [])) {
      if (!stale.includes(files.resolve(source))) continue;
      warn(new Problem(`a build would first run the scripts that make ${tilde(home, source)}`));
    }
    try {
      return files.read(path);
    } catch (error) {
      if (!(error instanceof Missing)) throw error;
      if (makers.some(({ change }) => change && "url" in change)) throw unknown("it is fetched");
      if (files.follow(path)) throw unknown("the scripts before it have run");
      throw new Problem(`a build would leave no file at ${name}`);
    }
  }
}

function makersOf(inventory: Inventory, path: string): Managed[] {
  return [...new Set([...inventory.allAt(path), ...inventory.partsIn(path)])];
}

/** Whether it is decrypted or made of a secret, or made from a file that is. */
function holdsSecret(workspace: Workspace, inventory: Inventory, path: string): boolean {
  const owned = ownedPaths(workspace);
  const paths = new Set([path]);
  for (const each of paths) {
    if (owned.get(workspace.files.resolve(each))?.secret) return true;
    for (const { change, rule } of makersOf(inventory, each)) {
      if (change && "secret" in change && change.secret) return true;
      if (!change && rule.steps.some((step) => step.kind === "script" && step.secret)) return true;
      for (const source of change ? sourcesOf(change) : rule.inputs ?? []) paths.add(source);
    }
  }
  return false;
}
