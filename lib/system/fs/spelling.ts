// On a disk that ignores case or Unicode form, one file has many names. Guards, claims and records
// compare paths as text, so each name is first turned into the one that the disk has.

import { child } from "../../base/paths.ts";
import { localDisk } from "./disk.ts";

export const USUALLY_IGNORES_CASE = Deno.build.os === "darwin" || Deno.build.os === "windows";
const NOT_ASCII = /[^\0-\x7f]/;

export interface SpelledFolder {
  readonly path: string;
  /** Where its entries are on the disk, if they are. */
  readonly onDisk?: string;
  readonly ignoresCase: boolean;
}

export class Spellings {
  readonly #devices = new Map<number, boolean>();
  /** For each folder, its names by their folded form. */
  readonly #listings = new Map<string, Map<string, string[]>>();
  /** For what is not on the disk yet, the first spelling that was asked about. */
  readonly #chosen = new Map<string, string>();

  /** An empty folder cannot tell without a write, so it is asked again another time. */
  ignoresCase(folder: string, device: number): boolean {
    const answer = this.#devices.get(device) ?? probe(folder);
    if (answer !== undefined) this.#devices.set(device, answer);
    return answer ?? USUALLY_IGNORES_CASE;
  }

  spell({ path, onDisk, ignoresCase }: SpelledFolder, name: string): string {
    // A Mac's disk ignores Unicode form even where it minds case.
    if (!ignoresCase && (Deno.build.os !== "darwin" || !NOT_ASCII.test(name))) return name;
    const alike = onDisk === undefined ? undefined : this.#listing(onDisk).get(fold(name));
    // Disks differ in what they take as alike, so the disk has the last word.
    if (alike) return alike.includes(name) || !exists(child(onDisk!, name)) ? name : alike[0]!;
    const key = child(path, ignoresCase ? foldNew(name) : name.normalize());
    const chosen = this.#chosen.get(key) ?? name;
    this.#chosen.set(key, chosen);
    return chosen;
  }

  /** The disk may have changed. */
  refresh(): void {
    this.#listings.clear();
  }

  #listing(folder: string): Map<string, string[]> {
    let names = this.#listings.get(folder);
    if (!names) this.#listings.set(folder, names = Map.groupBy(list(folder), fold));
    return names;
  }
}

function fold(name: string): string {
  return name.normalize("NFD").toUpperCase().toLowerCase();
}

/** With nothing on the disk to ask about, only what every such disk does is assumed. */
function foldNew(name: string): string {
  return (Deno.build.os === "windows" ? name : name.normalize()).toLowerCase();
}

/** Asks for one of the folder's names in the other case. */
function probe(folder: string): boolean | undefined {
  try {
    for (const { name } of Deno.readDirSync(folder)) {
      const other = name.replace(/[a-z]/i, (it) => it < "a" ? it.toLowerCase() : it.toUpperCase());
      if (other !== name) return exists(child(folder, other)) && !list(folder).includes(other);
    }
  } catch {
    // A folder may let one in and not let one list it.
  }
  return undefined;
}

function list(folder: string): string[] {
  try {
    return localDisk.list(folder);
  } catch {
    return [];
  }
}

function exists(path: string): boolean {
  try {
    return localDisk.look(path) !== undefined;
  } catch {
    return false;
  }
}
