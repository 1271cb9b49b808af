// `INSTALL_BINARY` as changes: what `cp -a` would do.

import { isMoreReadable } from "../../base/modes.ts";
import { absolute, basename, child, tilde } from "../../base/paths.ts";
import type { Change } from "../../model/change.ts";
import type { Files } from "../../model/files.ts";
import { missingSource } from "../../model/source_tree.ts";
import type { StepContext } from "../../model/step_definition.ts";
import { withExecution } from "./config_file.ts";

/** `executables` are the paths that some template makes executable. */
export function binaryChanges(
  { from, to }: { readonly from: string; readonly to: string },
  executables: ReadonlySet<string>,
  { files, home }: StepContext,
): Change[] {
  const named = absolute("/", from);
  const source = /\/\.?$/.test(from) ? files.resolve(named) : named;
  if (!files.look(source)) throw missingSource(tilde(home, named));

  function copy(source: string, path: string): Change[] {
    const { kind, mode } = files.look(source)!;
    if (kind === "folder") {
      const inside = files.list(source).flatMap((name) =>
        copy(child(source, name), child(path, name))
      );
      return isFolder(files, path) ? inside : [{ kind: "folder", path, mode }, ...inside];
    }
    const present = files.look(path);
    const displace = present?.kind === "folder" ? "own" : "anything";
    // Unlike `cp -a`, this leaves a private file private.
    const isPrivate = present?.kind === "file" && isMoreReadable(mode, present.mode);
    if (kind !== "file" || !(executables.has(path) || isPrivate)) {
      return [{ kind: "replica", path, source, displace }];
    }
    const content = { copyOf: source };
    const given = executables.has(path) ? withExecution(mode) : mode;
    return [{ kind: "file", path, content, mode: given, inheritsMode: true, displace }];
  }

  const destination = absolute("/", to);
  const inside = child(destination, basename(named));
  // Run twice, `cp` puts a folder inside its own first copy. dmk updates that copy.
  const names = files.list(source);
  const isEarlierCopy = !files.look(inside) && names.length > 0 &&
    names.every((name) => files.look(child(destination, name)));
  const goesInside = !from.endsWith("/.") &&
    (to.endsWith("/") || (isFolder(files, destination) && !isEarlierCopy));
  return copy(source, goesInside ? inside : destination);
}

function isFolder(files: Files, path: string): boolean {
  return files.follow(path)?.kind === "folder";
}
