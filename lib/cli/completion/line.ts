// Splits a half-typed command line into words. Asking the shell to would run what is in them.

export interface Line {
  /** The finished words after the command's name. */
  readonly before: readonly string[];
  /** The word at the cursor, without its quotes. */
  readonly current: string;
  /** The quote that is open at the cursor. */
  readonly quote?: "'" | '"';
}

const PIECE = /(\s+)|\\(.?)|'([^']*)('?)|"((?:\\.?|[^"\\])*)("?)|[^\s\\'"]+/gs;
const ASSIGNMENT = /^\w+=/;

/** In finished words, `~` and `$NAME` get their values, so that `-C ~/dotfiles` can be followed. */
export function splitLine(text: string, env: Readonly<Record<string, string>>): Line {
  const fill = (piece: string) =>
    piece.replace(/\$(?:(\w+)|\{(\w+)\})/g, (_, bare, braced) => env[bare ?? braced] ?? "");
  const words: string[] = [];
  let word: { typed: string; value: string } | undefined;
  let quote: Line["quote"];

  for (
    const [piece, space, escaped, single, singleEnd, double, doubleEnd] of text.matchAll(PIECE)
  ) {
    if (space !== undefined || escaped === "\n") {
      if (word) words.push(word.value);
      word = undefined;
      continue;
    }
    const typed = escaped ?? single ?? double?.replace(/\\([$`"\\])/g, "$1") ?? piece;
    const isLiteral = escaped !== undefined || single !== undefined;
    const isHome = !word && /^~(\/|$)/.test(piece);
    const value = isLiteral
      ? typed
      : isHome
      ? (env.HOME ?? "~") + fill(typed.slice(1))
      : fill(typed);
    word = { typed: (word?.typed ?? "") + typed, value: (word?.value ?? "") + value };
    quote = singleEnd === "" ? "'" : doubleEnd === "" ? '"' : undefined;
  }
  const command = words.findIndex((word) => !ASSIGNMENT.test(word));
  return { before: words.slice(command + 1), current: word?.typed ?? "", quote };
}
