// `.clean DIR...`

import { child, within } from "../base/paths.ts";
import type { Files } from "../model/files.ts";
import { isDenied } from "../model/os_error.ts";
import { absentSubmodules } from "../model/source_tree.ts";
import type { StepDefinition } from "../model/step_definition.ts";
import { pathsOf } from "./operands.ts";

export const clean: StepDefinition = {
  usage: "DIR...",
  options: { recursive: "flag", all: "flag" },
  async plan(call, context) {
    const { files } = context;
    const root = files.resolve(context.root);
    // Links in the repository are the user's sources, and those in the state are backups.
    const spared = [root, files.resolve(context.state)];
    const descend = (folder: string) =>
      call.options.recursive === true && !spared.includes(files.resolve(folder));
    // A link into a submodule that is not checked out is dead only for now.
    let absent: string[] | undefined;
    const awaitsCheckout = (path: string) =>
      (absent ??= absentSubmodules(files, root)).some((it) => within(it, files.resolve(path)));
    return (await pathsOf(call, 0, context))
      .flatMap((folder) => [...deadLinks(files, folder, descend)])
      .filter((path) => call.options.all || within(root, files.resolve(path)))
      .filter((path) => !awaitsCheckout(path))
      .map((path) => ({ kind: "remove", path, displace: "links" }));
  },
};

function* deadLinks(
  files: Files,
  folder: string,
  descend: (folder: string) => boolean,
): Generator<string> {
  for (const name of files.list(folder)) {
    const path = child(folder, name);
    try {
      const kind = files.look(path)?.kind;
      if (kind === "link" && !files.follow(path)) yield path;
      else if (kind === "folder" && descend(path)) yield* deadLinks(files, path, descend);
    } catch (error) {
      // What cannot be read cannot be shown to be dead.
      if (!isDenied(error)) throw error;
    }
  }
}
