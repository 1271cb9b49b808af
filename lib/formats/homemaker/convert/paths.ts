// Where a link's or a template's words lead on this machine, for a look at what is there today.

import { EnvMap } from "../../../base/environment.ts";
import { absolute } from "../../../base/paths.ts";
import type { LoadRequest } from "../../../model/project.ts";
import type { Statement } from "../config.ts";
import { expand } from "../expand.ts";
import { sourceFolder } from "../options.ts";

export interface Paths {
  dest(word: string): string;
  source(word: string): string;
}

/** A variable that the configuration sets is taken to have the first value that it is given. */
export function pathsNow(
  request: LoadRequest,
  assigned: ReadonlyMap<string, readonly Statement[]> = new Map(),
): Paths {
  const { home, env } = request.machine;
  const src = sourceFolder(request);
  const known = new EnvMap(Object.entries({ ...env, HM_SRC: src, HM_DEST: home }));
  const expanded = (word: string) => expand(word, (name) => known.get(name));
  for (const [name, [first]] of assigned) {
    const value = first!.words.slice(1).join(",");
    if (!value.startsWith("!")) known.set(name, expanded(value));
  }
  return {
    dest: (word) => absolute(home, expanded(word)),
    source: (word) => absolute(src, expanded(word)),
  };
}
