// `$NAME` and `${NAME}`, as Go's os.ExpandEnv reads them.

export type Environment = (name: string) => string | undefined;

/** The names of one character are the shell's, such as `$1` and `$$`. A stray `${` is dropped. */
const REFERENCE = /\$(?:\{([^}]*)\}|([*#$@!?\d-]|\w+)|\{)/g;

/** A variable that is not set is empty. */
export function expand(text: string, env: Environment): string {
  if (!text.includes("$")) return text;
  return piecesOf(text).map((piece) => typeof piece === "string" ? piece : env(piece.name) ?? "")
    .join("");
}

export function piecesOf(text: string): (string | { readonly name: string })[] {
  const pieces = [];
  let start = 0;
  for (const { 0: whole, 1: braced, 2: bare, index } of text.matchAll(REFERENCE)) {
    const name = braced ?? bare;
    pieces.push(text.slice(start, index), name ? { name } : "");
    start = index + whole.length;
  }
  return [...pieces, text.slice(start)].filter((piece) => piece !== "");
}
