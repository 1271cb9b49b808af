// Decides whether what stands at a destination may be displaced, asking the user if need be.

import type { Entry } from "../../model/files.ts";
import { child } from "../../base/paths.ts";
import { Conflict, diagnose } from "../../model/problem.ts";
import type { Terminal } from "../../model/terminal.ts";
import { changedMeanwhile } from "../../system/fs/perform.ts";
import type { Standing } from "../context/owners.ts";
import type { Site } from "../context/run.ts";
import type { Destination } from "./destination.ts";
import type { Wanted } from "./stage.ts";

/** Whether replacing what is there loses nothing, as with a file that has the source's bytes. */
export type Equivalence = () => boolean | Promise<boolean>;

const NOUNS = { file: "a file", folder: "a folder", link: "a link", other: "a special file" };

/** Throws a Conflict if it may not be, and nobody can be asked. */
export async function mayDisplace(
  site: Site,
  destination: Destination,
  before: Entry,
  wanted: Wanted,
  isEquivalent?: Equivalence,
): Promise<"own" | "foreign" | "edited" | "kept"> {
  const { run, voice, recipe, span } = site;
  const { path, change: { path: named, displace = "own" } } = destination;
  const standing = await run.owners.standing(path);
  if (standing !== "own" && named !== path) run.offLimits.checkRepository(named, destination);
  if (before.kind === "folder") checkInhabitants(site, path, path);
  const displaced = standing === "other" ? "foreign" : standing;

  const unasked = run.options.force || run.options.survey || displace === "anything" ||
    (displace === "links" && before.kind === "link") ||
    (displace !== "nothing" &&
      (standing === "own" || (standing !== "other" && await isEquivalent?.())));
  if (unasked || run.replaceAll) return displaced;

  const message = describe(site, path, before, standing);
  const { terminal, secrets } = run.workspace;
  const edit = standing === "edited" && before.kind === "file";
  const difference = async () => secrets.mask((await import("./diff.ts")).diff(run, path, wanted));
  if (terminal && run.graph.policy.asks && !run.system.dry && !recipe.checkingOnly) {
    // The user may rearrange things before answering, so nothing decided must be left waiting.
    run.system.commit();
    const answer = await voice.exclusively(async () =>
      run.replaceAll
        ? "replace"
        : await ask(site, terminal, secrets.mask(message), difference, edit)
    );
    run.workspace.signal.throwIfAborted();
    run.system.files.refresh();
    if (answer === "replace") {
      if (run.system.files.place(path).path !== path) throw changedMeanwhile(run.show(path));
      return displaced;
    }
    if (answer === "keep") {
      voice.emit({
        type: "warning",
        rule: voice.rule,
        ...diagnose(`kept ${run.show(path)}`, span),
      });
      return "kept";
    }
  } else if (edit) {
    voice.emit({
      type: "diff",
      rule: voice.rule,
      path: run.familiar(path),
      text: await difference(),
    });
  }
  throw new Conflict(`conflict: ${message}`, {
    hint: "`--force` replaces it and keeps a backup; `--diff` shows what would change",
  });
}

async function ask(
  { run }: Site,
  terminal: Terminal,
  message: string,
  difference: () => Promise<string>,
  showDiffFirst: boolean,
): Promise<"replace" | "keep" | undefined> {
  if (showDiffFirst) terminal.show(await difference());
  while (true) {
    const answer = await terminal.choose(message, ["diff", "replace", "keep", "all"]);
    if (answer === "diff") terminal.show(await difference());
    else if (answer !== "all") return answer;
    else {
      run.replaceAll = true;
      return "replace";
    }
  }
}

function describe({ run }: Site, path: string, before: Entry, standing: Standing): string {
  const name = run.show(path);
  const target = run.system.files.linkTarget(path);
  const noun = target === undefined ? NOUNS[before.kind] : `a link to ${run.show(target)}`;
  switch (standing) {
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

/** A folder cannot give way while another rule, which may not have run yet, has paths in it. */
function checkInhabitants(site: Site, top: string, folder: string): void {
  const { system, owners, claims, graph } = site.run;
  if (graph.policy.claims !== "exclusive") return;
  for (const name of system.files.list(folder)) {
    const path = child(folder, name);
    const record = owners.record(path);
    if (record?.made.kind === "folder") checkInhabitants(site, top, path);
    else if (record?.file === graph.file && record.rule !== site.voice.rule) {
      if (owners.hasSpoken(record)) continue;
      throw claims.nested(
        top,
        path,
        { rule: site.voice.rule, span: site.span, kind: "link" },
        record,
      );
    }
  }
}
