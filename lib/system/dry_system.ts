// The system of a preview: it remembers what it is told to do, and writes and runs nothing.

import { dirname } from "../base/paths.ts";
import type { HomeState } from "../state/home_state.ts";
import { Bases } from "../state/merge_bases.ts";
import { Records } from "../state/records.ts";
import { tidyAfterKill } from "./after_kill.ts";
import type { Operation } from "./fs/operation.ts";
import { sweep } from "./fs/perform.ts";
import type { View } from "./fs/view.ts";
import { WriteAccess } from "./fs/write_access.ts";
import type { System } from "./system.ts";

/** With `checksAccess`, an operation fails if the real one would be denied. */
export function drySystem(files: View, state: HomeState, checksAccess: boolean): System {
  const records = new Records(state);
  const access = checksAccess ? new WriteAccess(files, records) : undefined;
  /** The targets of skipped scripts. Each passes for a file until a step needs it as a folder. */
  const guessed = new Set<string>();
  const addStaged = ({ path, put, ownership }: Operation) => {
    guessed.delete(path);
    files.addStaged(path, put);
    records.own(path, ownership);
  };

  // What a killed run left may be all that keeps a folder from being empty.
  const erase = (path: string) => {
    if (files.look(path)) files.addStaged(path, { kind: "nothing" });
  };
  tidyAfterKill(state, ({ path }) => sweep({ erase }, path));

  // A real run makes the state folder before anything else, so its parents are not in the plan.
  const missing: string[] = [];
  for (let path = files.resolve(state.path); !files.look(path); path = dirname(path)) {
    missing.push(path);
  }
  for (const path of missing.reverse()) files.addStaged(path, { kind: "folder" });

  return {
    dry: true,
    pending: false,
    files,
    records,
    bases: new Bases(state),
    stage(operation, done) {
      const refusal = access?.refusal(operation);
      if (refusal) return done(refusal);
      addStaged(operation);
      done("made");
    },
    commit() {},
    vacate: (top) => Promise.resolve(files.addStaged(top, { kind: "nothing" })),
    runScript: () => Promise.resolve(0),
    protect(_rule, path) {
      if (!files.look(path)) {
        files.addStaged(path, { kind: "file", content: "unknown", mode: 0o644 });
        guessed.add(path);
      }
      return Promise.resolve(() => Promise.resolve(undefined));
    },
    assumeFolder(path) {
      if (!guessed.delete(path)) return false;
      files.addStaged(path, { kind: "folder" });
      return true;
    },
    recordRecipe() {},
    download: () => Promise.resolve("unknown"),
    extract: async (path, _key, options) =>
      (await import("./archive/extract.ts")).extract(path, options),
    clone: () => Promise.resolve(undefined),
    revert({ intents }, index, operations) {
      sweep({ erase }, intents.get(index)!.path);
      operations.forEach(addStaged);
    },
    markUndone() {},
    markPartlyUndone() {},
    forget() {},
    close() {},
  };
}
