// What dmk left at a path, in enough detail to tell later whether anyone has changed it.

export type Snapshot =
  | { readonly kind: "link"; readonly target: string }
  /** `hash` is SHA-256; it is empty in a preview of content that does not exist yet. */
  | { readonly kind: "file"; readonly hash: string; readonly mode: number }
  /** The folder alone. What is in it is not dmk's for that reason. */
  | { readonly kind: "folder"; readonly mode?: number }
  /** A folder with all it holds; `stamp` covers every name, size and time. */
  | { readonly kind: "tree"; readonly stamp: string }
  | { readonly kind: "clone"; readonly commit: string };

export function isSnapshot(value: unknown): value is Snapshot {
  const kind = (value as Snapshot | undefined)?.kind;
  return kind === "link" || kind === "file" || kind === "folder" || kind === "tree" ||
    kind === "clone";
}
