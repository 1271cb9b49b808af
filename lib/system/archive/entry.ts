// What the readers of all archive formats give.

export interface ArchiveEntry {
  /** As the archive has it, with `/` between folders. Nothing has checked it yet. */
  readonly name: string;
  /** `other` is a device, a pipe or a sparse file. */
  readonly kind: "file" | "folder" | "link" | "hard link" | "other";
  /** Absent if the system that made the archive has no modes. */
  readonly mode?: number;
  /** A reader fails rather than give more bytes than this. */
  readonly size: number;
  /** A link's text, or the name of the entry that a hard link repeats. */
  readonly target?: string;
  /** Good only until the next entry is asked for. */
  body(): AsyncIterable<Uint8Array>;
}
