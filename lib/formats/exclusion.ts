// The contract for taking paths out of a format's rules.

import { lineStart } from "../base/lines.ts";
import type { LoadRequest } from "../model/project.ts";
import type { Rule } from "../model/rule.ts";
import type { Source, Span } from "../model/span.ts";

/** Says how to edit the rules, and throws a Problem where it cannot. The caller reads them back. */
export type Excluder = (
  request: LoadRequest,
  exclusions: readonly Exclusion[],
) => Promise<readonly RuleEdit[]>;

/** One step's part in a path that is to be left alone. */
export interface Exclusion {
  /** As the rule spells it. It may be a folder that holds what the step makes. */
  readonly path: string;
  /** What stands for `path` among the step's sources. */
  readonly source?: string;
  readonly rule: Rule;
  /** Absent if the rule's scripts make the path. */
  readonly span?: Span;
  /** The step's operands, which tell the calls of one macro apart. */
  readonly args?: readonly string[];
  /** The step does not make `path`, but would remove it from a folder that it keeps exact. */
  readonly stray?: boolean;
  /** The step unpacks `path` among other things. This is its name in the archive's folder. */
  readonly member?: string;
  /** The step unpacks nothing but `path`, or what is in it. */
  readonly onlyMember?: boolean;
  /** The linked folder that holds `path`. Its other files are to be linked one by one. */
  readonly folder?: { readonly path: string; readonly source: string };
}

/** Puts `text` in the place of a span, which may be empty. */
export interface RuleEdit extends Span {
  readonly text: string;
}

/** Deletes every line that the text from `start` to `end` touches. */
export function deleteLines(source: Source, start: number, end: number): RuleEdit {
  const offset = lineStart(source.text, start);
  const next = source.text.indexOf("\n", end) + 1 || source.text.length;
  return { source, offset, length: next - offset, text: "" };
}
