// Warns of new sources that git will leave out of a commit.

import { tilde } from "../base/paths.ts";
import { shellWord } from "../base/shell_text.ts";
import { Problem } from "../model/problem.ts";
import { firstIgnored } from "../system/git/files.ts";
import type { Workspace } from "./context/workspace.ts";

/** `paths` are resolved, lie in one repository, and need not exist yet. */
export function warnIfIgnored(workspace: Workspace, paths: readonly string[]): void {
  const { files, env, home, warn } = workspace;
  const ignored = firstIgnored(files, paths, env);
  if (!ignored) return;
  const { top, name, pattern } = ignored;
  warn(
    new Problem(`git ignores ${name} (${pattern}), so other machines will not get it`, {
      hint: `to commit it all the same, run \`git add -f ${shellWord(name)}\` in ${
        tilde(home, top)
      }`,
    }),
  );
}
