// Homemaker's words as a Dmkfile's, and as a shell's.

import { dirname, isAbsolute, relative, withSlashes } from "../../../base/paths.ts";
import { shellWord } from "../../../base/shell_text.ts";
import type { LoadRequest } from "../../../model/project.ts";
import { HOME, type Piece } from "../../dmkfile/write/write.ts";
import type { Statement } from "../config.ts";
import { piecesOf } from "../expand.ts";
import { sourceFolder } from "../options.ts";

const ROOT: Piece = { kind: "variable", name: "ROOT" };
const IDENTIFIER = /^[A-Za-z_]\w*$/;

/** A first word that a shell would not look for on the PATH, or that its own version treats otherwise. */
const KEYWORDS =
  /^(if|then|elif|else|fi|for|while|until|do|done|case|esac|in|function|select|time)$|^[^\w/]|=/;

export class Words {
  /** The variables that a converted word reads. */
  readonly read = new Set<string>();
  readonly #src: string;
  readonly #env: Readonly<Record<string, string>>;
  readonly #assigned: ReadonlyMap<string, readonly Statement[]>;

  constructor(
    request: LoadRequest,
    assigned: ReadonlyMap<string, readonly Statement[]>,
  ) {
    this.#src = withSlashes(relative(dirname(request.file), sourceFolder(request)));
    this.#env = request.machine.env;
    this.#assigned = assigned;
  }

  /** To Homemaker a variable that is not set is empty, and to dmk an error, unless it has a fallback. */
  text(word: string): Piece[] {
    return this.#pieces(word).flatMap((piece): Piece | Piece[] => {
      if (typeof piece === "string") return piece;
      const { name } = piece;
      if (name === "HOME") return HOME;
      if (name === "HM_SRC") return this.#src ? [ROOT, `/${this.#src}`] : ROOT;
      this.read.add(name);
      const isSure = name === "HM_VARIANT" ||
        (/^(PATH|USER)$/.test(name) && !this.#assigned.has(name));
      return { kind: "environment", name, fallback: isSure ? undefined : "" };
    });
  }

  /** A destination starts from the home, unless it is absolute. */
  dest(path: string): Piece[] {
    const word = withSlashes(path);
    return this.#isAbsolute(word) ? this.text(word) : [HOME, "/", ...this.text(word)];
  }

  /** A source starts from the source folder, unless it is absolute. */
  source(path: string): Piece[] {
    const inner = withSlashes(path).replace(/^\$(?:HM_SRC|\{HM_SRC\})\/(?=[^/$])/, "");
    if (this.#isAbsolute(inner)) return this.text(inner);
    const pieces = this.text(inner.replace(/^~/, "./~"));
    return this.#src ? [`${this.#src}/`, ...pieces] : pieces.length > 0 ? pieces : ["."];
  }

  /** A program and its arguments as shell text. */
  command([program = "", ...args]: readonly string[]): string {
    const first = this.argument(program);
    const isEcho = program === "echo" && args.some((arg) => /^-|[\\$]/.test(arg));
    const isMisread = first === program && KEYWORDS.test(program) && !/^\.\.?\//.test(program);
    const lead = isEcho ? "env echo" : isMisread ? `'${program}'` : first;
    return [lead, ...args.map((arg) => this.argument(arg))].join(" ");
  }

  argument(word: string): string {
    const pieces = this.#pieces(word);
    if (pieces.every((piece) => typeof piece === "string")) return shellWord(pieces.join(""));
    const inner = pieces.map((piece, index) => {
      if (typeof piece === "string") return piece.replace(/["\\$`]/g, "\\$&");
      this.read.add(piece.name);
      const next = pieces[index + 1];
      return typeof next === "string" && /^\w/.test(next) ? `\${${piece.name}}` : `$${piece.name}`;
    });
    return `"${inner.join("")}"`;
  }

  /** A name such as `1` or `A:-b` is never set, so it is left out. */
  #pieces(word: string): ReturnType<typeof piecesOf> {
    return piecesOf(word)
      .filter((piece) => typeof piece === "string" || IDENTIFIER.test(piece.name))
      .map((piece) =>
        typeof piece !== "string" && piece.name === "HM_DEST" ? { name: "HOME" } : piece
      );
  }

  /** A leading variable is judged by its value in the file, else by its value now. */
  #isAbsolute(word: string, seen: readonly string[] = []): boolean {
    const [first, second] = this.#pieces(word);
    if (first === undefined || typeof first === "string") return isAbsolute(first ?? "");
    const { name } = first;
    if (name === "HOME" || name === "HM_SRC") return true;
    const value = seen.includes(name) ? undefined : this.#assigned.get(name)?.[0]?.words[1];
    if (value !== undefined && !value.startsWith("!")) {
      return this.#isAbsolute(value, [...seen, name]);
    }
    const now = value === undefined && Object.hasOwn(this.#env, name) ? this.#env[name] : undefined;
    return now ? isAbsolute(now) : typeof second === "string" && second.startsWith("/");
  }
}
