// "Did you mean" for a file that is not there.

import { absolute, basename, dirname } from "../../../base/paths.ts";
import { didYouMean } from "../../../base/suggest.ts";
import type { Files } from "../../../model/files.ts";

/** A hint that spells a neighbour of the path `text`, which starts from `dir`. */
export function nearbyFile(files: Files, dir: string, text: string): string | undefined {
  const path = absolute(dir, text);
  const name = basename(path);
  if (!text.endsWith(name)) return undefined;
  return didYouMean(name, files.list(dirname(path)), (near) => text.slice(0, -name.length) + near);
}
