// dmk's record of a path that it made. A field that holds a path is also listed in relocation.ts.

import { absolute, dirname } from "../base/paths.ts";
import type { Key, Reading, Scaffolding } from "../model/part.ts";
import type { Snapshot } from "./snapshot.ts";

export interface Ownership {
  /** The rule file and the rule that declared the path. */
  readonly file: string;
  readonly rule: string;
  readonly made: Snapshot;
  /** A record is saved before its change is made, so after a crash this may still be there. */
  readonly was?: Snapshot;
  /** The rule was built as part of a host. */
  readonly hosted?: boolean;
  /** A folder that no step asked for, made to hold something else. */
  readonly parent?: boolean;
  /** A file that was the user's and already right. dmk may update it, but never takes it away. */
  readonly found?: boolean;
  /** A link that was made before its repository or its home moved, and may point to the old place. */
  readonly stranded?: boolean;
  /** What a file was made from, or what a link stands for if dmk would have spelled it otherwise. */
  readonly source?: string;
  readonly memo?: string;
  readonly secret?: boolean;
  readonly sudo?: boolean;
  /** For a joined file: each rule's fragments. */
  readonly feeds?: readonly Feed[];
  /** The blocks and keys that are dmk's, if the whole file is not. `made` is how it was last seen. */
  readonly parts?: readonly Part[];
  readonly scaffolding?: Scaffolding;
  /** The file holds more than its parts, and so is as good as foreign to any other step. */
  readonly shared?: boolean;
  /** The parts took the place of a whole file or link of dmk's, which `was` describes. */
  readonly converted?: boolean;
}

/** A block or a key. Several steps, even of other repositories, may each have a record of one key. */
export interface Part
  extends
    Omit<Reading, "name">,
    Pick<Ownership, "file" | "rule" | "hosted" | "found" | "secret" | "memo"> {
  readonly source: string;
  readonly key: Key;
  /** Of its value, and of the one before, which a crash may have left there. */
  readonly hash: string;
  readonly was?: string;
  /** A fingerprint of the step and its source, if the part is known to be in the file as `made`. */
  readonly from?: string;
}

export interface Feed {
  readonly rule: string;
  readonly hosted?: boolean;
  /** One for each of the rule's steps that feeds the file. */
  readonly shares: readonly { readonly sources: readonly string[]; readonly mode?: number }[];
}

/** Each path that the one at `path` points to or was made from, once. */
export function recordedSources(path: string, record: Ownership): Set<string> {
  const { made, source, feeds = [], parts = [] } = record;
  return new Set([
    ...made.kind === "link" ? [absolute(dirname(path), made.target)] : [],
    ...source === undefined ? [] : [source],
    ...parts.map((part) => part.source),
    ...feeds.flatMap(({ shares }) => shares.flatMap(({ sources }) => sources)),
  ]);
}
