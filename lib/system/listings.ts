// Tells what kind of thing a name is from a listing of its folder, which in a large build costs
// half as much as asking about each name.

import type { Entry } from "../graph/files.ts";
import { kindOf } from "./disk.ts";

/** A small build would pay for listing large folders that it asks little about. */
const QUESTIONS_BEFORE_LISTING = 200;

export class Listings {
  readonly #folders = new Map<string, ReadonlyMap<string, Entry["kind"]>>();
  #questions = 0;

  /** Nothing means "ask the disk": where case is ignored, it knows names that no listing has. */
  kind(folder: string, name: string): Entry["kind"] | undefined {
    if (++this.#questions <= QUESTIONS_BEFORE_LISTING) return undefined;
    let kinds = this.#folders.get(folder);
    if (!kinds) this.#folders.set(folder, kinds = list(folder));
    return kinds.get(name);
  }
}

function list(folder: string): ReadonlyMap<string, Entry["kind"]> {
  const kinds = new Map<string, Entry["kind"]>();
  try {
    for (const entry of Deno.readDirSync(folder)) kinds.set(entry.name, kindOf(entry));
  } catch {
    // A folder may let one in and not let one list it.
  }
  return kinds;
}
