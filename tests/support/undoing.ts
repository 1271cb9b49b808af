// Undo without a new process, and an exact picture of a folder to hold it to.

import assert from "node:assert/strict";
import { join } from "node:path";
import { inWorkspace } from "../../lib/engine/context/workspace.ts";
import { undo } from "../../lib/engine/undo/undo.ts";

/** Undoes the last run, which must succeed, and tells whether there was one. */
export async function undoIn(box): Promise<boolean> {
  const events = [];
  await inWorkspace({ env: box.env, onEvent: (e) => events.push(e) }, (at) => undo(at, false));
  assert.deepEqual(events.filter(({ type }) => type === "error"), []);
  return events.some(({ type }) => type === "start");
}

export async function undoAll(box) {
  while (await undoIn(box));
}

/** All that undo promises to restore: every path with its kind, mode, bytes and time. */
export function census(folder) {
  const found = {};
  const walk = (path, name) => {
    const info = Deno.lstatSync(path);
    const [mode, time] = [(info.mode & 0o7777).toString(8), info.mtime.getTime()];
    if (info.isSymlink) found[name] = `link ${time} ${Deno.readLinkSync(path)}`;
    else if (info.isFile) found[name] = `file ${mode} ${time} ${Deno.readTextFileSync(path)}`;
    else {
      found[name] = `folder ${mode}`;
      for (const entry of Deno.readDirSync(path)) {
        walk(join(path, entry.name), `${name}/${entry.name}`);
      }
    }
  };
  walk(folder, "~");
  return found;
}
