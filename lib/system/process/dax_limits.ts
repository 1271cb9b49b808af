// What sh can do and dax cannot. dax takes most of it for plain words or a missing program, and so
// would do something else, or fail a probe, without saying why.

import { Problem } from "../../model/problem.ts";

export const DAX_REFUSES = "the portable shell cannot run this script";

const START = String.raw`(?<=(?:^|[\n;&|(\x60])\s*(?:! +)?)`;
const SHELL_ONLY = "\\.|alias|break|continue|declare|eval|exec|function|getopts|hash|let|local|" +
  "popd|pushd|read|readonly|return|shift|source|trap|type|typeset|ulimit|umask|wait|\\[\\[|\\{";
const atStart = (pattern: string) => new RegExp(START + pattern);

/** Each pattern matches the words to name, and comes with what to write instead. */
const LIMITS: readonly (readonly [RegExp, string?])[] = [
  [/\$\{[^}\n]*\}?/, 'write "$NAME"'],
  [/\$\(\(/],
  [/\$[?\d@*!#$-]/, "use `&&` and `||`, and variables with names"],
  [/\$'/],
  [/<<+|<\(/],
  [/2>&1(?<=>[^\n;|&]*2>&1)/, "write `&> FILE` to redirect both streams"],
  [atStart(String.raw`(?:if|for|while|until|case)(?=\s)`), "use `&&` and `||`"],
  [atStart(String.raw`\w+ *\(\)`)],
  [atStart(String.raw`(?:type|hash)(?=\s)`), "write `command -v`"],
  [atStart(String.raw`(?:${SHELL_ONLY})(?=\s|$)`)],
  [atStart(String.raw`command(?! +-v )(?: +-\w+)?(?=\s)`), "it has only `command -v`"],
  [atStart(String.raw`echo +-[neE]+(?=\s)`)],
  [
    atStart(String.raw`test +(?!-[defsL] )(?:[!-]\w*|\S+ +\S+)`),
    "its `test` has only -d, -e, -f, -s and -L, and `!` goes before it",
  ],
];

export function refuseWhatDaxLacks(script: string): void {
  const code = withoutText(script);
  for (const [pattern, instead] of LIMITS) {
    const found = pattern.exec(code);
    if (!found) continue;
    const words = script.slice(found.index, found.index + found[0].length)
      .replace(/"\$DMK_VALUE_\d+"/g, "...");
    throw new Problem(`${DAX_REFUSES}: dax has no \`${words}\``, {
      hint: `${instead ? `${instead}; or ` : ""}set \`SHELL = sh\``,
    });
  }
}

/** Blanks what is quoted, escaped or a comment, but for the expansions in double quotes. */
function withoutText(script: string): string {
  const blank = (text: string) => "_".repeat(text.length);
  return script.replace(/\\.|'[^']*'|"(?:[^"\\]|\\.)*"|(?<=^|\s)#[^\n]*/gs, (text) => {
    if (text.startsWith("'")) return `'${blank(text.slice(1))}`;
    if (!text.startsWith('"')) return blank(text);
    return text.replace(
      /(\$(?:\{[^}]*\}|\(\(|[?\d@*!#$]))|\\?./gs,
      (part, expansion) => expansion ?? blank(part),
    );
  });
}
