// Tells what kind of thing a name is from a listing of its folder, which in a large build costs
// half as much as asking about each name.

import type { Entry } from "../../model/files.ts";
import { kindOf } from "./disk.ts";

/** A small build would pay for listing large folders that it asks little about. */
const QUESTIONS_BEFORE_LISTING = 200;

/** Paths mostly come a folder at a time, so of the smaller listings only the latest is kept. */
const FEWEST_NAMES_TO_KEEP = 64;

type Listing = ReadonlyMap<string, Entry["kind"]>;

/** In place of a listing that was let go, so that no folder is listed twice. */
const FORGOTTEN: Listing = new Map();

export class ListingCache {
  readonly #folders = new Map<string, Listing>();
  #latestSmall: string | undefined;
  #questions = 0;

  /** Nothing means "ask the disk": where case is ignored, it knows names that no listing has. */
  kind(folder: string, name: string): Entry["kind"] | undefined {
    if (++this.#questions <= QUESTIONS_BEFORE_LISTING) return undefined;
    return (this.#folders.get(folder) ?? this.#add(folder)).get(name);
  }

  #add(folder: string): Listing {
    const listing = listKinds(folder);
    if (listing.size < FEWEST_NAMES_TO_KEEP) {
      if (this.#latestSmall) this.#folders.set(this.#latestSmall, FORGOTTEN);
      this.#latestSmall = folder;
    }
    this.#folders.set(folder, listing);
    return listing;
  }
}

/** What is in a folder on the disk, at the cost of one listing. */
export function listKinds(folder: string): Listing {
  const kinds = new Map<string, Entry["kind"]>();
  try {
    for (const entry of Deno.readDirSync(folder)) kinds.set(entry.name, kindOf(entry));
  } catch {
    // A folder may let one in and not let one list it.
  }
  return kinds;
}
