// How an adoption shows in the journal, which undo reads, and in hints.

import { shellPath } from "../base/shell_text.ts";

/** The first word of an adoption's title, and the rule of its changes to the repository. */
export const ADOPT = "--adopt";

/** For a file that has changed both in the home and in the repository. */
export function chooseVersionHint(name: string): string {
  return `\`dmk --adopt ${shellPath(name)} --force\` keeps the home's version, and ` +
    "`dmk --force` the repository's; the other is backed up";
}
