// A path written as Windows shows it, where the backslash means something else.

import { absolute, dirname, sep } from "../../../base/paths.ts";
import { PlainWord } from "../syntax/plain_word.ts";
import type { Placed } from "../syntax/word.ts";
import type { SymbolTable } from "./symbol_table.ts";

/** A backslash that fails to separate: before a wildcard or `$`, and outside Windows before a name. */
const FALSE_SEPARATOR = sep === "/" ? /\\(?=[*?[$\w.])/ : /\\(?=[*?[$])/;

/** Warns of `home\*` where `home` is a folder. It names a file called `home*`, so it is no error. */
export function lintBackslashes(words: readonly Placed[], symbols: SymbolTable): void {
  for (const placed of words) {
    if (placed instanceof PlainWord) continue;
    const { word, span } = placed;
    const written = span.source.text.slice(span.offset, span.offset + span.length);
    const at = written.search(FALSE_SEPARATOR);
    if (at < 1 || /["']/.test(written)) continue;
    // What follows the backslash is measured, since what precedes it may hold `~` or a variable.
    const rest = written.slice(at).replace(/\\([*?[$])/g, "$1");
    if (!word.text.endsWith(rest)) continue;
    const folder = word.text.slice(0, -rest.length);
    if (folder.endsWith("/")) continue;
    if (!symbols.isFolder(absolute(dirname(span.source.path), folder))) continue;
    symbols.warn(
      span,
      `the backslash in \`${written}\` does not separate folders`,
      `write \`${written.replace(/\\(?! )/g, "/")}\`, which works on every system`,
    );
  }
}
