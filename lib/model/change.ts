// What a step wants a path to be. A step states this whether or not it is so already:
// the engine works out the difference, and prunes what is no longer stated.

import type { Reading } from "./part.ts";

/** How to get a change into place. Every path in a change is absolute. */
export interface Placement {
  /** Act as root. */
  readonly sudo?: boolean;
  /** The mode of parent folders that have to be made. */
  readonly dirMode?: number;
  /** With `false`, a missing parent folder is an error. */
  readonly parents?: boolean;
  /**
   * What may be displaced without asking; it is backed up in any case. `own`, the default, is
   * what dmk made and nobody changed, and a file that has the wanted bytes. `links` adds any
   * symbolic link.
   */
  readonly displace?: "nothing" | "own" | "links" | "anything";
  /** With `false`, dmk does not take the result as its own, so it never prunes it. */
  readonly owned?: boolean;
  /** Make a file or replica only if it is missing. From then on it is the user's. */
  readonly once?: boolean;
  /**
   * A format's own record keeping: made and undone like any change, but only `-v` shows it.
   *
   * @internal
   */
  readonly bookkeeping?: boolean;
  /**
   * Take an edited file back into its sources, by a merge or in place of what they have.
   *
   * @internal
   */
  readonly adopt?: "merge" | "replace";
}

/**
 * What a source file must hold.
 *
 * @internal
 */
export interface SourceEdit {
  readonly path: string;
  readonly content: Uint8Array;
}

/**
 * The edits to a generated file's sources after which they give `content`. It writes nothing, and
 * throws if there are none.
 *
 * @internal
 */
export type Reverse = (content: Uint8Array) => Promise<readonly SourceEdit[]>;

/** A link at `path` to `source`. */
export interface LinkChange extends Placement {
  /** Tells the kinds of change apart. */
  readonly kind: "link";
  /** Where the link goes. */
  readonly path: string;
  /** What it points at. */
  readonly source: string;
  /** Write the link's text relative to its folder. */
  readonly relative?: boolean;
  /** The link's exact text, if it is to be another spelling of `source`. */
  readonly text?: string;
  /** Make a hard link. */
  readonly hard?: boolean;
  /** Make the link even if `source` does not exist. */
  readonly dangling?: boolean;
}

/** A file at `path`. */
export interface FileChange extends Placement {
  /** Tells the kinds of change apart. */
  readonly kind: "file";
  /** Where the file goes. */
  readonly path: string;
  /** Its text or bytes, or the file to copy them from. */
  readonly content: string | Uint8Array | { readonly copyOf: string };
  /**
   * By default the copied file's mode, else the present file's, else the usual one. Only a mode
   * that is given here makes a private file more readable.
   */
  readonly mode?: number;
  /** `mode` is only the source's, which nobody asked for, so a private file stays private. */
  readonly inheritsMode?: boolean;
  /** Keep the content out of diffs. */
  readonly secret?: boolean;
  /** The file that a person would edit to change this one. */
  readonly source?: string;
  /** A note that the step gets back from `memo()`, so that it can skip costly work. */
  readonly memo?: string;
  /**
   * How an edit to the file goes back into its sources.
   *
   * @internal
   */
  readonly reverse?: Reverse;
  /**
   * The source is encrypted, so it may hold secrets.
   *
   * @internal
   */
  readonly encrypted?: boolean;
}

/** A folder at `path`. */
export interface FolderChange extends Placement {
  /** Tells the kinds of change apart. */
  readonly kind: "folder";
  /** Where the folder goes. */
  readonly path: string;
  /** Set also on a folder that exists. */
  readonly mode?: number;
}

/** Nothing at `path`, or, for `keep`, whatever is there now, safe from pruning. */
export interface PathChange extends Placement {
  /** Tells the kinds of change apart. */
  readonly kind: "remove" | "keep";
  /** The path to clear or to leave. */
  readonly path: string;
}

/** An exact replica of a file, link or tree, with its modes and times. */
export interface ReplicaChange extends Placement {
  /** Tells the kinds of change apart. */
  readonly kind: "replica";
  /** Where the replica goes. */
  readonly path: string;
  /** What to replicate. */
  readonly source: string;
}

/** Files to join, with those that other steps give, into the file at `path`. */
export interface FragmentsChange extends Placement {
  /** Tells the kinds of change apart. */
  readonly kind: "fragments";
  /** Where the joined file goes. */
  readonly path: string;
  /** This step's share. */
  readonly sources: readonly string[];
  /** By default the first fragment's mode, less any right that another denies to others. */
  readonly mode?: number;
}

/** A file at `path`, fetched when it is missing or a refresh is asked for. */
export interface DownloadChange extends Placement {
  /** Tells the kinds of change apart. */
  readonly kind: "download";
  /** Where the file goes. */
  readonly path: string;
  /** An HTTP or HTTPS address. */
  readonly url: string;
  /** The hash that the file must have, in lower-case hexadecimal. */
  readonly sha256?: string;
  /** By default the present file's mode, else the usual one. */
  readonly mode?: number;
  /** Fetch again on this run. */
  readonly refresh?: boolean;
}

/** A git clone at `path`. */
export interface CloneChange extends Placement {
  /** Tells the kinds of change apart. */
  readonly kind: "clone";
  /** Where the clone goes. */
  readonly path: string;
  /** Anything that `git clone` takes. */
  readonly url: string;
  /** A branch, tag or commit. */
  readonly ref?: string;
  /** How many commits of history to fetch. */
  readonly depth?: number;
  /** Fast-forward on this run. */
  readonly refresh?: boolean;
}

/** The members of an archive, in the folder at `path`. It has a `url` or a `source`. */
export interface ArchiveChange extends Placement {
  /** Tells the kinds of change apart. */
  readonly kind: "archive";
  /** The folder to unpack into. */
  readonly path: string;
  /** An HTTP or HTTPS address. */
  readonly url?: string;
  /** A file. */
  readonly source?: string;
  /** The hash that the archive must have, in lower-case hexadecimal. */
  readonly sha256?: string;
  /** How many folders to take off the start of each name. */
  readonly strip?: number;
  /** Globs for the only entries to unpack. */
  readonly include?: readonly string[];
  /** Globs for the entries to leave out. */
  readonly exclude?: readonly string[];
}

/** Nothing at `path`, whoever made it. It is refused for a path that another step declares. */
export interface AbsentChange extends Placement {
  /** Tells the kinds of change apart. */
  readonly kind: "absent";
  /** The path to clear. */
  readonly path: string;
  /** A glob found the path, so it is passed over where it would be refused. */
  readonly matched?: boolean;
}

/** Nothing in the folder at `path`, at any depth, but what some step declares. */
export interface ExactChange extends Placement {
  /** Tells the kinds of change apart. */
  readonly kind: "exact";
  /** The folder. */
  readonly path: string;
  /** What this step itself puts there. */
  readonly wanted: readonly string[];
  /** Globs, from the folder, for what may stay. */
  readonly exclude: readonly string[];
}

/**
 * A block, or some keys, in the file at `path`, the rest of which is not dmk's.
 *
 * @internal
 */
export interface PartChange extends Placement {
  readonly kind: "part";
  readonly path: string;
  /** The file that a person would edit to change the part. */
  readonly source: string;
  readonly reading: Reading;
  /** The source, rendered if it is a template. It is asked for only if something has changed. */
  content(): Promise<Uint8Array>;
  /** For a template: what it was rendered from. The step gets it back from `partMemo()`. */
  readonly memo?: string;
  /** For a template: how an edit of what it renders goes back into it. */
  readonly reverse?: Reverse;
  readonly secret?: boolean;
}

/** What a step wants one path to be. */
export type Change =
  | LinkChange
  | FileChange
  | FolderChange
  | PathChange
  | ReplicaChange
  | FragmentsChange
  | PartChange
  | DownloadChange
  | ArchiveChange
  | AbsentChange
  | ExactChange
  | CloneChange;

/** The files that a change is made from. */
export function sourcesOf(change: Change): readonly string[] {
  switch (change.kind) {
    case "link":
    case "replica":
    case "part":
      return [change.source];
    case "file": {
      const source = change.source ?? copiedFrom(change);
      return source === undefined ? [] : [source];
    }
    case "archive":
      return change.source === undefined ? [] : [change.source];
    case "fragments":
      return change.sources;
    default:
      return [];
  }
}

/** The file that a change copies byte for byte. */
export function copiedFrom(change: Change): string | undefined {
  const content = change.kind === "file" ? change.content : undefined;
  return typeof content === "object" && "copyOf" in content ? content.copyOf : undefined;
}
