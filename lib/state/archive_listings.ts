// The members of each archive that was unpacked, so that it need not be fetched or read to learn
// that they are in place. These files are a cache: they hold no path of the home, and losing one
// costs a fetch.

import { child } from "../base/paths.ts";
import type { Member } from "../model/archive.ts";
import type { Ownership } from "./ownership.ts";
import { makePrivateFolder, readIfPresent, replaceFile } from "./store.ts";

const FOLDER = "archives";

export function readListing(stateFolder: string, key: string): readonly Member[] | undefined {
  try {
    const members: Member[] = JSON.parse(readIfPresent(pathOf(stateFolder, key)) ?? "[]");
    return members.length > 0 && members.every(isMember) ? members : undefined;
  } catch {
    return undefined;
  }
}

export function writeListing(stateFolder: string, key: string, members: readonly Member[]): void {
  makePrivateFolder(child(stateFolder, FOLDER));
  replaceFile(pathOf(stateFolder, key), `${JSON.stringify(members)}\n`);
}

/** Deletes the listings of the archives that are not in place: those with a file that dmk does not own. */
export function dropUnusedListings(stateFolder: string, owned: Iterable<Ownership>): void {
  const hashes = new Set(Array.from(owned, ({ made }) => made.kind === "file" && made.hash));
  const folder = child(stateFolder, FOLDER);
  try {
    for (const { name } of [...Deno.readDirSync(folder)]) {
      const isUsed = readListing(stateFolder, name.replace(/\.json$/, ""))
        ?.every((member) => member.kind !== "file" || hashes.has(member.hash));
      if (!isUsed) Deno.removeSync(child(folder, name));
    }
  } catch {
    // A listing that stays costs only its space.
  }
}

function pathOf(stateFolder: string, key: string): string {
  return child(child(stateFolder, FOLDER), `${key}.json`);
}

function isMember(member: Member): boolean {
  if (member.name.split("/").some((part) => part === "" || part === "..")) return false;
  if (member.kind === "link") return typeof member.target === "string";
  return member.kind === "folder" || (member.kind === "file" && typeof member.hash === "string");
}
