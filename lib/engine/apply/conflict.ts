// Decides whether what stands at a destination may be displaced, asking the user if need be.

import { isMoreReadable, octal } from "../../base/modes.ts";
import { child } from "../../base/paths.ts";
import { shellPath } from "../../base/shell_text.ts";
import type { Entry } from "../../model/files.ts";
import { Conflict } from "../../model/problem.ts";
import type { Terminal } from "../../model/terminal.ts";
import { changedMeanwhile } from "../../system/fs/perform.ts";
import type { RecipeContext } from "../context/recipe_context.ts";
import type { OwnerStatus } from "../context/run/owners.ts";
import type { Destination } from "./destination.ts";
import { learnSecrets } from "./learn_secrets.ts";
import { isReplaceable, obstacleIn } from "./replaceable.ts";
import type { Wanted } from "./stage.ts";

/** Whether replacing what is there loses nothing, as with a file that has the source's bytes. */
export type Equivalence = () => boolean | Promise<boolean>;

const NOUNS = { file: "a file", folder: "a folder", link: "a link", other: "a special file" };

/** Throws a Conflict if it may not be, and nobody can be asked. `kept` also covers a merge. */
export async function mayDisplace(
  context: RecipeContext,
  destination: Destination,
  before: Entry,
  wanted: Wanted,
  isEquivalent?: Equivalence,
): Promise<"own" | "foreign" | "edited" | "kept"> {
  const { run, status, span } = context;
  const { path, change: { path: named, displace = "own" } } = destination;
  const ownerStatus = await run.owners.status(path);
  if (ownerStatus !== "own" && named !== path) {
    run.protectedPaths.checkRepository(named, destination);
  }
  if (before.kind === "folder") await checkNestedPaths(context, path, path);
  const displaced = ownerStatus === "other" ? "foreign" : ownerStatus;

  const exposure = exposureBy(context, before, wanted);
  const unasked = run.options.force || run.options.compare || displace === "anything" ||
    (displace === "links" && before.kind === "link") ||
    (ownerStatus === "own" && wanted.put.kind === "link" && run.owners.record(path)?.stranded) ||
    (displace !== "nothing" &&
      (ownerStatus === "own" ||
        (ownerStatus !== "other" && !exposure &&
          (await isEquivalent?.() || await isReplaceable(run, path)))));
  if (unasked || run.replaceAll) {
    if (exposure && !run.options.compare) {
      status.warn(`${run.show(path)} was private: ${exposure}`, span);
    }
    return displaced;
  }

  const message = await describe(context, path, before, ownerStatus) +
    (exposure ? `; ${exposure}` : "");
  const isEdit = ownerStatus === "edited" && before.kind === "file";
  const adoption = isEdit ? await import("./adopt.ts") : undefined;
  const adopt = adoption?.isAdoptable(run, wanted)
    ? () => adoption.adoptEdit(context, destination, wanted, false)
    : undefined;
  return await settleConflict(context, path, wanted, { message, isEdit, adopt })
    ? displaced
    : "kept";
}

export interface ConflictDetails {
  readonly message: string;
  /** dmk made what is in the way, and someone has edited it since. */
  readonly isEdit: boolean;
  /** Takes that edit into the repository, if it can be. */
  readonly adopt?: () => Promise<void>;
}

/** Tells whether to replace what is in the way. Throws a Conflict if nobody can be asked. */
export async function settleConflict(
  context: RecipeContext,
  path: string,
  wanted: Wanted,
  details: ConflictDetails,
): Promise<boolean> {
  const { run, output, status, span } = context;
  const { message, isEdit, adopt } = details;
  if (run.options.force || run.options.compare || run.replaceAll) return true;
  const { terminal, secrets } = run.workspace;
  const mayAsk = terminal && run.graph.policy.asks && !run.system.dry && !status.checkingOnly;
  // A secret's command may need the terminal, so it cannot wait until the user asks for the diff.
  if (isEdit || (mayAsk && wanted.parts)) await learnSecrets(run.graph, status);
  const difference = async () => secrets.mask((await import("./diff.ts")).diff(run, path, wanted));
  if (mayAsk) {
    // The user may rearrange things before answering, so nothing decided must be left waiting.
    run.system.commit();
    const answer = await output.exclusively(async () =>
      run.replaceAll
        ? "replace"
        : await ask(context, terminal, secrets.mask(message), difference, details)
    );
    run.workspace.signal.throwIfAborted();
    run.system.files.refresh();
    if (answer === "replace" || answer === "merge") {
      if (run.system.files.place(path).path !== path) throw changedMeanwhile(run.show(path));
      if (answer === "replace") return true;
      await adopt!();
      return false;
    }
    if (answer === "keep") {
      status.warn(`kept ${run.show(path)}`, span, "path");
      return false;
    }
  } else if (isEdit) {
    output.emit({
      type: "diff",
      rule: output.rule,
      path: run.logicalPath(path),
      text: await difference(),
    });
  }
  const takeBack = `\`dmk --adopt ${shellPath(run.show(path))}\` takes the edit back; `;
  throw new Conflict(`conflict: ${message}`, {
    hint: (adopt ? takeBack : "") +
      "`--force` replaces it and keeps a backup; `--diff` shows what would change",
  });
}

async function ask(
  { run }: RecipeContext,
  terminal: Terminal,
  message: string,
  difference: () => Promise<string>,
  { isEdit, adopt }: ConflictDetails,
): Promise<"merge" | "replace" | "keep" | undefined> {
  if (isEdit) terminal.show(await difference());
  const choices = (["diff", "merge", "replace", "keep", "all"] as const)
    .filter((choice) => choice !== "merge" || adopt);
  while (true) {
    const answer = await terminal.choose(message, choices);
    if (answer === "diff") terminal.show(await difference());
    else if (answer !== "all") return answer;
    else {
      run.replaceAll = true;
      return "replace";
    }
  }
}

/** A link has the mode of its source. This says so if that is more readable than what it replaces. */
function exposureBy(
  { run }: RecipeContext,
  before: Entry,
  { put, source }: Wanted,
): string | undefined {
  if ((put.kind !== "link" && put.kind !== "hard link") || source === undefined) return undefined;
  const origin = run.system.files.follow(source);
  if (origin?.kind !== before.kind || !isMoreReadable(origin.mode, before.mode)) return undefined;
  const cure = `chmod ${octal(before.mode)} ${shellPath(run.show(source))}`;
  return `as a link it has its source's mode, ${octal(origin.mode)}, unless you run \`${cure}\``;
}

async function describe(
  context: RecipeContext,
  path: string,
  before: Entry,
  ownerStatus: OwnerStatus,
): Promise<string> {
  const { run } = context;
  const name = run.show(path);
  const inner = ownerStatus === "foreign" ? await obstacleIn(run, path) : undefined;
  if (inner !== undefined) {
    const [entry, status] = [run.system.files.look(inner)!, await run.owners.status(inner)];
    return `the folder ${name} has to go, but ${await describe(context, inner, entry, status)}`;
  }
  const target = run.system.files.linkTarget(path);
  const noun = target === undefined ? NOUNS[before.kind] : `a link to ${run.show(target)}`;
  switch (ownerStatus) {
    case "other":
      return `${name} belongs to another repository, ${run.show(run.owners.record(path)!.file)}`;
    case "edited":
      return `${name} was changed after dmk made it${
        before.kind === "file" ? "" : `; it is ${noun}`
      }`;
    case "foreign":
      return `${name} is ${noun} that dmk did not make`;
    case "own":
      return `${name} already exists, as ${noun}`;
  }
}

/** A folder cannot give way while another rule, which may not have run yet, wants paths in it. */
async function checkNestedPaths(
  context: RecipeContext,
  top: string,
  folder: string,
): Promise<void> {
  const { run: { system, owners, claims, graph, lookahead }, output: { rule }, span } = context;
  // What lies in a clone is made again after it.
  if (graph.policy.claims !== "exclusive" || claims.get(top)?.kind === "clone") return;
  for (const name of system.files.list(folder)) {
    const path = child(folder, name);
    const record = owners.record(path);
    if (record?.made.kind === "folder") await checkNestedPaths(context, top, path);
    else if (record?.file === graph.file) {
      const demand = await lookahead.demand(path, record, { blocking: true });
      if (demand === undefined || demand === "unknown") continue;
      throw claims.nested(top, path, { rule, span, kind: "link" }, demand);
    }
  }
}
