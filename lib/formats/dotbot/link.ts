// What one entry of `link` wants, given the disk and the environment when it is reached.

import { localTime } from "../../base/format.ts";
import {
  absolute,
  child,
  dirname,
  isAbsolute,
  relative,
  sep,
  tilde,
  within,
} from "../../base/paths.ts";
import type { Change, LinkChange } from "../../model/change.ts";
import type { Files } from "../../model/files.ts";
import { soleOccupant } from "../../model/own_folders.ts";
import { Missing, Problem } from "../../model/problem.ts";
import type { Step } from "../../model/rule.ts";
import type { StepContext } from "../../model/step_definition.ts";
import { expand, expandUser, expandVariables, glob, hasMagic, tidy } from "./python.ts";
import type { Action, Link, LinkOptions } from "./tree.ts";

/** The base folder. `named` is the way to it that the user gave, which may pass through links. */
export interface Base {
  readonly real: string;
  readonly named: string;
}

/**
 * The links at the head of `actions` that are right already. They change nothing, so they can be
 * stated in one step, which is most of the work in a run with nothing to do.
 */
export function settledLinks(
  actions: readonly Action[],
  base: Base,
  context: StepContext,
): Change[] {
  const { files } = context;
  const settled: Change[] = [];
  try {
    for (const action of actions) {
      if (action.kind !== "link" || action.options.test !== undefined) break;
      const { options } = action;
      const { path, source: written } = endsOf(action, base, context);
      if (options.hard || (options.glob && hasMagic(written))) break;
      const { source, text } = aim(path, written, options, base, files);
      if (text === undefined || files.linkTarget(path) !== text || !files.follow(source)) break;
      settled.push({ kind: "link", path, source, text, displace: "nothing", dangling: true });
    }
  } catch (error) {
    // The link's own step meets it again, and reports it at the right line.
    if (!(error instanceof Problem)) throw error;
  }
  return settled;
}

export function linkSteps(link: Link, base: Base, context: StepContext): Step[] {
  const { options, span } = link;
  const { path, source } = endsOf(link, base, context);
  if (!options.glob || !hasMagic(source)) return placing(path, source, link, base, context);

  const matches = globMatches(context.files, base.real, source, options);
  if (matches.length === 0) {
    return [{ kind: "say", span, level: "detail", text: `${source} matches nothing` }];
  }
  return matches.map(({ name, source }) => (
    { kind: "late", span, expand: () => placing(absolute(path, name), source, link, base, context) }
  ));
}

/** The link's own name, less one leading dot. */
export function impliedSource(name: string): string {
  return name.slice(afterLastSeparator(name)).replace(/^\./, "");
}

/** Each match, with its name below the destination. */
export function globMatches(
  files: Files,
  base: string,
  pattern: string,
  { exclude, prefix }: LinkOptions,
): { name: string; source: string }[] {
  const matching = (pattern: string) => {
    const onlyFiles = pattern.includes("**") && !pattern.endsWith("/");
    return glob(files, base, pattern, true)
      .filter((path) => !onlyFiles || files.follow(absolute(base, path))?.kind === "file");
  };
  const excluded = new Set(exclude.flatMap(matching));
  return matching(pattern).filter((source) => !excluded.has(source)).map((source) => {
    let shared = 0;
    while (shared < source.length && source[shared] === pattern[shared]) shared++;
    return { name: prefix + source.slice(afterLastSeparator(source.slice(0, shared))), source };
  });
}

/** Where the link goes, and its source or pattern, which may still be relative. */
function endsOf(link: Link, base: Base, context: StepContext): { path: string; source: string } {
  const name = expandVariables(link.path, context);
  return {
    path: absolute(base.real, expandUser(name, context)),
    source: tidy(expand(link.source ?? impliedSource(name), context)),
  };
}

/** The absolute source, and the link's text. */
function aim(path: string, written: string, options: LinkOptions, base: Base, files: Files) {
  const folder = options.canonicalize ? base.real : base.named;
  const source = absolute(written.startsWith("..") ? base.real : folder, written);
  // Dotbot keeps a leading `.` or `..`, and would call any other spelling a wrong link.
  const spelled = isAbsolute(written) ? written : child(folder, written);
  return { source, text: options.relative ? relativeText(files, path, source) : spelled };
}

function placing(
  path: string,
  written: string,
  { options, span }: Link,
  base: Base,
  context: StepContext,
): Step[] {
  const { files } = context;
  const { create, hard } = options;
  const making = (...changes: Change[]): Step => ({ kind: "changes", span, changes });
  const { source, text } = aim(path, written, options, base, files);
  const present = files.linkTarget(path);
  // Leave to displace is given only for what is there, or it would reach to the parent folders.
  const replaces = present === undefined
    ? options.force && !!files.look(path)
    : options.force || options.relink;
  const displace = replaces ? "anything" : "nothing";
  const link: LinkChange = {
    kind: "link",
    path,
    source,
    text,
    hard,
    relative: options.relative,
    displace,
    dangling: true,
  };

  const lacksFolder = present === undefined && !files.look(dirname(path));
  if (lacksFolder && !create) {
    throw new Missing(`the folder ${tilde(context.home, dirname(path))} does not exist`, {
      hint: "give the link `create: true` to have it made",
    });
  }
  if (!options.ignoreMissing && !files.follow(source)) {
    // The engine names what is missing, or in a preview allows for a script that it has skipped.
    const failure: Step = files.look(source)
      ? {
        kind: "late",
        span,
        expand: () => Promise.reject(new Missing(`the source ${written} is a dead link`)),
      }
      : making({ ...link, dangling: false });
    return lacksFolder ? [making({ kind: "folder", path: dirname(path) }), failure] : [failure];
  }
  if (options.backup && deservesBackup(path, source, context)) {
    const copy = `${path}.dotbot-backup.${timestamp(new Date())}`;
    return [making(
      { kind: "replica", path: copy, source: path, displace: "nothing", owned: false },
      { ...link, displace: "anything" },
    )];
  }
  // Older Dotbots asked for a slash after a folder, and put it in the link.
  const isOlder = displace === "nothing" && present === `${text}/`;
  return [making(isOlder ? { ...link, text: present } : link)];
}

/** Dotbot's text, unless a linked folder on the way would make that lead somewhere else. */
function relativeText(files: Files, path: string, source: string): string | undefined {
  const text = relative(dirname(path), source) || ".";
  const reached = absolute(files.resolve(dirname(path)), text);
  return files.resolve(reached) === files.resolve(source) ? text : undefined;
}

/** Not a link, nor the source by another name, nor what the engine will refuse to replace. */
function deservesBackup(path: string, source: string, context: StepContext): boolean {
  const { files, home, root, state } = context;
  const [present, origin] = [files.look(path), files.follow(source)];
  if (!present || present.kind === "link") return false;
  if (present.inode !== 0 && present.inode === origin?.inode && present.device === origin.device) {
    return false;
  }
  const real = files.resolve(path);
  const isRepositorys = within(root, real) && !within(root, path) && !within(root, home);
  return !isRepositorys && !soleOccupant(context, real) &&
    ![source, home, root, state].some((vital) => within(real, files.resolve(vital)));
}

/** Local time, as `20260131-235959`. */
function timestamp(now: Date): string {
  return localTime(now).replace(/[-:]/g, "").replace(" ", "-");
}

function afterLastSeparator(path: string): number {
  return Math.max(path.lastIndexOf("/"), path.lastIndexOf(sep)) + 1;
}
