// Reads the commands of a simple shell script without running it. A word that would take running
// something to know is unknown, and is never guessed.

import { absolute, dirname } from "../../../base/paths.ts";

export interface ShellCommand {
  /** Expanded; `undefined` for one that is unknown. */
  readonly words: readonly (string | undefined)[];
  /** The working folder, if it is known. */
  readonly dir: string | undefined;
  /** It is in a branch, a loop or a function, so it may run any number of times. */
  readonly isConditional: boolean;
}

const OPENERS = ["if", "for", "while", "until", "case", "{"];
const CLOSERS = ["fi", "done", "esac", "}"];
const PREFIXES = ["then", "else", "elif", "do", "!", "export", "readonly", "local", "declare"];

const HERE_DOCUMENT = /(?<!<)<<-?\s*["'\\]?(\w+)["']?(.*\n)[^]*?^\s*\1$/gm;
const SEPARATOR = /&&|\|\||[;\n|()]|&(?!>)/y;
const IGNORED = /[ \t]+|\\\n|#.*|[\d&]?[<>]+&?(?!\()[ \t]*[^\s;|&]+/y;

/** The usual ways in which a script finds its own folder, without their quotes and braces. */
const SELF = String.raw`\$(?:0|BASH_SOURCE(?:\[0\])?)`;
const FOLDER = String.raw`(?:\$\(dirname (?:${SELF}|\$\((?:realpath|readlink -f) ${SELF}\))\)|` +
  String.raw`${SELF}(?:%/\*|(?::[aAP])?:h))`;
const OWN_FOLDER = new RegExp(
  String.raw`^(?:${FOLDER}|\$\((?:realpath|readlink -f) ${FOLDER}\)|` +
    String.raw`\$\(cd (?:-P )?${FOLDER}([/.]*)(?: [\d&]?>[^&;]*(?:&1)?)? ?(?:&&|;) pwd(?: -P)?\))$`,
);

/** As if the script at `path` were started in its own folder, with no arguments. */
export function commandsOf(
  path: string,
  text: string,
  env: Readonly<Record<string, string>>,
): ShellCommand[] {
  const shell = new Shell(path, env);
  const commands: ShellCommand[] = [];
  /** For each block that is open, whether it is sure to run exactly once. */
  const blocks: boolean[] = [];
  let previous = "";
  for (const { words, after } of split(text.replace(HERE_DOCUMENT, "$2"))) {
    if (words[0] === "function") words.splice(0, 2);
    while ([...OPENERS, ...CLOSERS, ...PREFIXES].includes(words[0]!)) {
      const keyword = words.shift()!;
      if (CLOSERS.includes(keyword)) blocks.pop();
      else if (OPENERS.includes(keyword)) {
        const isConditional = blocks.includes(false) || after === "&&" || after === "||";
        blocks.push(keyword === "for" && shell.loop(words.splice(0), isConditional));
      }
    }
    const isChained = after === "||" || (after === "&&" && !["cd", "git"].includes(previous));
    const isConditional = blocks.includes(false) || isChained;
    previous = words[0] ?? previous;
    while (/^\w+\+?=/.test(words[0] ?? "")) shell.assign(words.shift()!, isConditional);
    const expanded = words.flatMap((word) => shell.fields(word));
    if (expanded[0] === "cd") shell.enter(expanded.at(-1), isConditional);
    else if (expanded.length > 0) commands.push({ words: expanded, dir: shell.dir, isConditional });
  }
  return commands;
}

class Shell {
  dir: string | undefined;
  readonly #own: string;
  readonly #env: Readonly<Record<string, string>>;
  /** `undefined` for a variable that the script sets to something unknown. */
  readonly #variables = new Map<string, string | undefined>([["@", ""], ["*", ""]]);

  constructor(path: string, env: Readonly<Record<string, string>>) {
    this.dir = this.#own = dirname(path);
    this.#env = env;
  }

  assign(word: string, isConditional: boolean): void {
    const [, name, appends, value] = /^(\w+)(\+?)=(.*)$/s.exec(word)!;
    this.#variables.set(name!, isConditional || appends ? undefined : this.#expand(value!));
  }

  /** Whether `for NAME in WORDS` makes just one turn, as `in default "$@"` does. */
  loop([name = "", keyword, ...words]: readonly string[], isConditional: boolean): boolean {
    const values = keyword === "in" ? words.flatMap((word) => this.fields(word)) : [];
    const isOnce = !isConditional && values.length === 1 && /^[^\s*?[{]+$/.test(values[0] ?? "");
    this.#variables.set(name, isOnce ? values[0] : undefined);
    return isOnce;
  }

  enter(folder: string | undefined, isConditional: boolean): void {
    const path = folder === undefined ? undefined : absolute(this.dir ?? this.#own, folder);
    const isKnown = !isConditional && (this.dir !== undefined || path === folder);
    if (path !== this.dir) this.dir = isKnown ? path : undefined;
  }

  /** A variable that stands alone without quotes may hold several words, or none. */
  fields(word: string): (string | undefined)[] {
    const text = this.#expand(word);
    if (text === "") return [];
    return text !== undefined && /^\$\{?\w+\}?$/.test(word) && /^\s*-/.test(text)
      ? text.trim().split(/\s+/)
      : [text];
  }

  #expand(word: string): string | undefined {
    let [text, isQuoted] = ["", false];
    for (let at = 0; at < word.length;) {
      const end = word[at] === '"' || (isQuoted && word[at] === "'") ? at + 1 : endOf(word, at);
      const piece = word.slice(at, end);
      const value = piece === '"' ? "" : this.#piece(piece, isQuoted, at === 0);
      if (value === undefined) return undefined;
      if (piece === '"') isQuoted = !isQuoted;
      [text, at] = [text + value, end];
    }
    return text;
  }

  #piece(piece: string, isQuoted: boolean, isFirst: boolean): string | undefined {
    if (piece === "~" && isFirst) return this.#env.HOME;
    if (piece.length === 1) return !isQuoted && "*?".includes(piece) ? undefined : piece;
    if (piece[0] === "'") return piece.slice(1, -1);
    if (piece[0] === "\\") return piece[1] === "\n" ? "" : piece[1];
    const [, name, fallback] = /^\$\{?(\w+|[@*])(?::?[-=](.*))?\}?$/s.exec(piece) ?? [];
    if (name === undefined) return this.#substitution(piece);
    if (this.#variables.has(name)) return this.#variables.get(name);
    if (name === "PWD") return this.dir;
    // Any other variable may come from a loop, or from a file that the script reads.
    if (fallback === undefined) return name === "HOME" ? this.#env.HOME : undefined;
    return this.#env[name] || this.#expand(fallback.slice(0, -1));
  }

  #substitution(piece: string): string | undefined {
    const bare = piece.replace(/^`(.*)`$/s, "$$($1)").replace(/["{}]| --(?= )/g, "")
      .replace(/\(\s+/g, "(").replace(/\s+\)/g, ")");
    if (bare === "$(pwd)") return this.dir;
    const found = OWN_FOLDER.exec(bare);
    return found ? absolute(this.#own, `.${found[1] ?? ""}`) : undefined;
  }
}

/** The words of each command as written, with the separator that it comes `after`. */
function* split(text: string): Generator<{ words: string[]; after: string }> {
  let command = { words: [] as string[], after: "" };
  const matchAt = (pattern: RegExp, at: number) => {
    pattern.lastIndex = at;
    return pattern.exec(text)?.[0];
  };
  for (let at = 0; at < text.length;) {
    const ignored = matchAt(IGNORED, at);
    const separator = ignored ? undefined : matchAt(SEPARATOR, at);
    let end = at + (ignored ?? separator ?? "").length;
    if (separator && command.words.length > 0) {
      yield command;
      command = { words: [], after: separator };
    } else if (end === at) {
      do end = endOf(text, end); while (end < text.length && !/[\s;&|()]/.test(text[end]!));
      command.words.push(text.slice(at, end));
    }
    at = end;
  }
  yield command;
}

/** Where the quotation, expansion or single character that starts at `at` ends. */
function endOf(text: string, at: number): number {
  const [start = ""] = /^(\$\w+|\$[@*]|\\[^]|[$<=]\(|\$\{|[^])/.exec(text.slice(at, at + 200)) ??
    [];
  if (start === "'" || start === "`") return text.indexOf(start, at + 1) + 1 || text.length;
  const closer = start === '"' ? '"' : start === "${" ? "}" : /^[$<=]\($/.test(start) ? ")" : "";
  let end = at + start.length;
  if (!closer) return end;
  while (end < text.length && text[end] !== closer) {
    end = closer === '"' && text[end] === "'" ? end + 1 : endOf(text, end);
  }
  return end + 1;
}
