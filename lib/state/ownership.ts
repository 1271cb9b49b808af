// dmk's record of a path that it made. A field that holds a path is also listed in relocation.ts.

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
  /** What a file was made from, or what a link stands for if dmk would have spelled it otherwise. */
  /** A link that was made before its repository or its home moved, and may point to the old place. */
  readonly stranded?: boolean;
  readonly source?: string;
  readonly memo?: string;
  readonly secret?: boolean;
  readonly sudo?: boolean;
  /** For a joined file: each rule's fragments. */
  readonly feeds?: readonly Feed[];
}

export interface Feed {
  readonly rule: string;
  readonly hosted?: boolean;
  /** One for each of the rule's steps that feeds the file. */
  readonly shares: readonly { readonly sources: readonly string[]; readonly mode?: number }[];
}
