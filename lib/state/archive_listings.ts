// The members of each archive that was unpacked, so that it need not be fetched or read to learn
// that they are in place. These files are a cache: they hold no path of the home, and losing one
// costs a fetch.

import { child } from "../base/paths.ts";
import type { Member } from "../model/archive.ts";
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

function pathOf(stateFolder: string, key: string): string {
  return child(child(stateFolder, FOLDER), `${key}.json`);
}

function isMember(member: Member): boolean {
  if (member.name.split("/").some((part) => part === "" || part === "..")) return false;
  if (member.kind === "link") return typeof member.target === "string";
  return member.kind === "folder" || (member.kind === "file" && typeof member.hash === "string");
}
