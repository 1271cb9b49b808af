// Small lists that last for the whole build. Reading a large file is mostly garbage collection,
// whose cost is the size of what is kept.

export const NONE: readonly never[] = [];

/** `list` without the room for sixteen more that `push` leaves in it. */
export function trimmed<T>(list: readonly T[]): readonly T[] {
  return list.length === 0 ? NONE : list.slice();
}
