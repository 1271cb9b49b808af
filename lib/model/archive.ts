// What an archive puts in its folder, and the refusal of one that would put anything elsewhere.

import { Problem } from "./problem.ts";

/** `name` starts in the folder and has `/` between its parts. `mode` is absent if none is given. */
export type Member =
  & { readonly name: string }
  & (
    | { readonly kind: "file"; readonly hash: string; readonly mode?: number }
    | { readonly kind: "folder"; readonly mode?: number }
    | { readonly kind: "link"; readonly target: string }
  );

/** The memo in the record of each member. */
export const UNPACKED = "unpacked";

/** `what` is an entry or a link. */
export function leadsOutside(what: string, hint?: string): Problem {
  return new Problem(`${what} leads outside the folder, so nothing was unpacked`, { hint });
}

export function linkLeadsOutside(name: string, target: string): Problem {
  return leadsOutside(
    `its link ${name} -> ${target}`,
    "if you trust the archive, leave the link out with `--exclude`",
  );
}
