// Looking at the disk, for formats and steps.

/** What stands at a path. */
export interface Entry {
  /** `other` is a device, socket or pipe. */
  readonly kind: "file" | "folder" | "link" | "other";
  /** The permission bits. */
  readonly mode: number;
  /** The length in bytes. */
  readonly size: number;
  /** When it was last written, in milliseconds since 1970. */
  readonly modified: number;
  /** When anything about it last changed, likewise, if that is known. It cannot be set back. */
  readonly changed?: number;
  /** The file system that holds it. */
  readonly device: number;
  /** Its number on that file system; hard links share one. */
  readonly inode: number;
  /** Its owner's number, where the system has one and the entry is on the disk. */
  readonly uid?: number;
  /** Its group's number, likewise. */
  readonly gid?: number;
}

/** What a glob found. */
export interface Matches {
  /** The folder that the pattern names before its first wildcard. */
  readonly base: string;
  /** The absolute paths that match, sorted. */
  readonly paths: readonly string[];
}

/**
 * A read-only view of the disk that includes the changes of earlier steps, also in a dry run.
 * Every path is absolute.
 */
export interface Files {
  /** What is at `path` itself; a link is not followed. */
  look(path: string): Entry | undefined;
  /** What `path` leads to; nothing for a dead link. */
  follow(path: string): Entry | undefined;
  /** The text of the link at `path`, if a link is there. */
  linkTarget(path: string): string | undefined;
  /** `path` with every link followed, as far as it exists. */
  resolve(path: string): string;
  /** The names in a folder, sorted; none if it is not a folder. */
  list(path: string): string[];
  /** A file's bytes. */
  read(path: string): Uint8Array;
  /** The SHA-256 of what `read` would give. A file that has not changed need not be read for it. */
  readDigest(path: string): Promise<string>;
  /**
   * The first of `candidates` that is a program. The answer is kept until anything changes.
   *
   * @internal
   */
  findProgram(candidates: readonly string[]): string | undefined;
  /**
   * Matches `pattern` from `folder`. `\` escapes a wildcard. `**` never enters a link, and at
   * the end of a pattern it yields everything but folders. Dot files match unless `dot` is false.
   */
  glob(folder: string, pattern: string, options?: { dot?: boolean }): Promise<Matches>;
}
