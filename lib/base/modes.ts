// Arithmetic on permission bits.

/** `mode`, less the rights of the group or of others if `present` does not let them read. */
export function keepPrivate(mode: number, present: number): number {
  const isClosed = (read: number) => (mode & read) !== 0 && (present & read) === 0;
  return mode & ~((isClosed(0o040) ? 0o070 : 0) | (isClosed(0o004) ? 0o007 : 0));
}

/** Whether `mode` lets the group or others read, where `present` does not. */
export function isMoreReadable(mode: number, present: number): boolean {
  return keepPrivate(mode, present) !== mode;
}

/** A mode as `chmod` takes it. */
export function octal(mode: number): string {
  return mode.toString(8).padStart(3, "0");
}

/** Whether the owner of a folder may not add names to it or remove them. */
export function isReadOnly(mode: number): boolean {
  return (mode & 0o200) === 0;
}
