// Script lines that are sound shell, but hardly what their writer meant.

import { lineStart } from "../../../base/lines.ts";
import { basename } from "../../../base/paths.ts";
import { isPosix } from "../evaluate/script.ts";
import { MAKE_VARIABLES } from "../syntax/make_features.ts";
import type { RecipeLine } from "../syntax/tree.ts";
import type { RecipeScope } from "./recipe_scope.ts";
import { blocksOpenedBy, type ShellLine } from "./script_step.ts";
import type { SymbolTable } from "./symbol_table.ts";

/** Not a `case` pattern, such as `.git | .hg)`. */
const INDENTED_STEP = /\.([A-Za-z][\w-]*)[ \t]+[^\s|)]/y;

/** `[ linux ] make`, `[linux]make`, `[linux]` alone, or one after a prefix or another guard. */
const STRAY_GUARD =
  /(?:[@-][ \t]*)*\[(?: [\w!(][^\]\n"'$]*\][ \t]+[A-Za-z.]|[\w!(][\w:!&|() \t.-]*\][ \t]*(?:[A-Za-z.][^)\n]*)?(?:\n|$))/y;

const SHEBANG = /^([ \t]+)#![ \t]*(?=\/)(?:\S*\/env[ \t]+(?:-S[ \t]+)?)?(\S.*?)\s*$/;

/** `next` is the step that ends the script, if one does. */
export function lintScript(
  lines: readonly ShellLine[],
  next: RecipeLine | undefined,
  scope: RecipeScope,
  symbols: SymbolTable,
): void {
  lintShebang(lines[0]!, symbols);
  for (const line of lines) {
    const { command, span } = line;
    INDENTED_STEP.lastIndex = span.offset;
    const step = INDENTED_STEP.exec(span.source.text)?.[1];
    if (step !== undefined && symbols.overrides(step)) {
      symbols.warn(
        span,
        `\`.${step}\` goes to the shell here, since it is indented deeper than its recipe`,
        "line it up with the recipe's first line; for a condition, use a guard or `.accept`",
      );
    }
    STRAY_GUARD.lastIndex = span.offset;
    if (STRAY_GUARD.test(span.source.text) && isPosix(symbols.runner.shell)) {
      symbols.warn(
        span,
        "this is not read as a guard, and goes to the shell",
        "a line takes one guard, first, with a space after it and none after `[`: `[a & b] @command`",
      );
    }
    for (const piece of command) {
      if (typeof piece === "string" || piece.quoting) continue;
      const { name } = piece;
      const { variables } = symbols;
      const isMakesForm = piece.source.text.startsWith("${", piece.offset);
      const hint = variables.isPrivate(name)
        ? `the Dmkfile's is \`$(${name})\`; \`export ${name}\` would pass it to scripts`
        : isMakesForm && !variables.variable(name) && MAKE_VARIABLES.get(name);
      if (!hint || scope.env?.has(name) || sets(lines, name)) continue;
      symbols.warn(piece, `\`$${name}\` is the shell's variable, and is not set`, hint);
    }
  }
  if (next && lines.reduce((open, line) => open + blocksOpenedBy(line), 0) > 0) {
    symbols.warn(
      next.span,
      "this step ends the script above it, in the middle of a block",
      "a step cannot be part of a shell's `if` or loop; use a guard or `.accept`",
    );
  }
}

/** The parser drops a `#!` line as a comment, so it is looked for in the text above the script. */
function lintShebang({ span: { source, offset } }: ShellLine, symbols: SymbolTable): void {
  const { text } = source;
  for (let end = text.lastIndexOf("\n", offset); end > 0;) {
    const start = lineStart(text, end);
    const line = text.slice(start, end);
    if (!/^\s*(?:#|$)/.test(line)) return;
    end = start - 1;
    const [, indent, command] = SHEBANG.exec(line) ?? [];
    if (indent === undefined || command === undefined) continue;
    const shell = symbols.runner.shell.map((word) => basename(word.text)).join(" ");
    const wanted = command.replace(/^\S*\//, "");
    if (`${shell} `.startsWith(`${wanted.replace(/ -e$/, "")} `)) return;
    return symbols.warn(
      { source, offset: start + indent.length, length: line.trim().length },
      `this \`#!\` line is only a comment, and the script runs in \`${shell}\``,
      `for every script, set \`SHELL = ${command}\`; for this one, ` +
        `put it between the lines \`${command} <<'END'\` and \`END\``,
    );
  }
}

/** Whether the script has the name other than after a `$`, as `for`, `read` and `=` do. */
function sets(lines: readonly ShellLine[], name: string): boolean {
  const bare = new RegExp(`(?<![\\w$\{])${name}\\b`);
  return lines.some((line) =>
    line.command.some((piece) => typeof piece === "string" && bare.test(piece))
  );
}
