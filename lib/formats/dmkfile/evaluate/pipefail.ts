// Makes a pipeline fail when any of its commands does. `set -o pipefail` will not serve: dash lacks
// it, and it counts a command that `head` has cut short as a failure.

import { basename } from "../../../base/paths.ts";
import { isPosix } from "./script.ts";

/** Success, and death by SIGPIPE, as most shells, ksh and yash report it. */
const HARMLESS = ["0", "141", "269", "397"];

/** A shell of no known family gets the script as it is. */
export function withPipefail(shell: readonly string[], script: string): string {
  if (shell[0] === "dax") return `set -o pipefail\n${script}`;
  if (shell.some((word) => basename(word) === "fish")) return forFish(script);
  return isPosix(shell.map((text) => ({ text }))) ? forSh(script) : script;
}

function forSh(script: string): string {
  try {
    return new PipelineRewriter(script).list();
  } catch (error) {
    if (!(error instanceof UnknownSyntax)) throw error;
    return script;
  }
}

/** fish keeps the statuses of its last pipeline. */
function forFish(script: string): string {
  return `${script}\nfor code in $pipestatus; contains $code ${HARMLESS.join(" ")}; ` +
    "or exit $code; end; exit 0";
}

/**
 * Each command writes its status to descriptor 8, while 9 holds the real output. The command
 * itself gets neither, or an agent that it leaves running would keep them open.
 */
function checked(commands: readonly string[]): string {
  const stages = commands.map((command) => `{ ( set -e; ${command}\n) 8>&-; echo $? >&8; }`);
  return ` ( set +e; exec 9>&1; dmk_codes=$( { ${stages.join(" | ")}; } 8>&1 >&9 9>&- ); ` +
    `for dmk_code in $(echo "$dmk_codes"); do case $dmk_code in (${HARMLESS.join("|")}) ;; ` +
    `(*) exit "$dmk_code" ;; esac; done ) `;
}

/** The script is then left as it is, for the shell to judge. */
class UnknownSyntax extends Error {}

const BLANKS = /(?:[ \t]|\\\n)*(?:#.*)?/y;
const BLANK_LINES = /(?:\s|\\\n|#.*)*/y;
const WORD_END = String.raw`(?=[\s;&|()<>]|$)`;
/** What stands between pipelines. */
const SEPARATOR = new RegExp(
  String.raw`&&|\|\||;(?!;)|[&\n]|(?:then|do|elif|else|!)${WORD_END}`,
  "y",
);
const CLOSER = new RegExp(String.raw`\)|;;|(?:\}|fi|done|esac)${WORD_END}|$`, "y");
const OPENER = new RegExp(String.raw`\(|(?:\{|if|while|until|for)${WORD_END}`, "y");
const PIPE = /\|(?![|&])/y;
const CASE_PATTERN = /\(?(?:'[^']*'|"[^"]*"|\\.|[^)'"\\])*\)/y;
/** Here-documents, functions, arrays, and the `|&` of bash. */
const UNKNOWN = /<<(?!<)|\(|\|&/y;
/** Text in which there is no pipeline to change. */
const OPAQUE =
  /\\[^]|`(?:\\[^]|[^`\\])*`|\$\(\((?:[^()]|\([^()]*\))*\)\)|\$\{(?:[^{}]|\{[^{}]*\})*\}/y;
const UNQUOTED = /\[\[\s.*?\s\]\]|\$'(?:\\.|[^'\\])*'|'[^']*'|<<<|[<>][&|]|&>|[^\s;&|()'"]/y;

class PipelineRewriter {
  readonly #text: string;
  #at = 0;

  constructor(text: string) {
    this.#text = text;
  }

  /** Pipelines and what separates them, up to a closing word or bracket. */
  list(nested = false): string {
    let text = this.#take(BLANKS)!;
    while (!this.#sees(CLOSER)) {
      text += this.#take(SEPARATOR) ?? this.#pipeline();
      text += this.#take(BLANKS);
    }
    if (!nested && this.#at < this.#text.length) throw new UnknownSyntax();
    return text;
  }

  #pipeline(): string {
    const commands = [this.#command()];
    while (this.#take(PIPE)) commands.push(this.#take(BLANK_LINES) + this.#command());
    return commands.length === 1 ? commands[0]! : checked(commands);
  }

  #command(): string {
    const start = this.#at;
    if (this.#sees(/\(\(/y)) throw new UnknownSyntax();
    const opener = this.#take(OPENER);
    let text = opener ? opener + this.#block() : this.#sees(/case\s/y) ? this.#case() : "";
    for (let word: string | undefined = ""; word !== undefined; word = this.#word()) {
      text += word + this.#take(BLANKS);
    }
    if (this.#at === start) throw new UnknownSyntax();
    return text;
  }

  #block(): string {
    return this.list(true) + this.#need(CLOSER);
  }

  #case(): string {
    let text = this.#need(/case\s+/y) + this.#word() + this.#need(/\s+in\s/y);
    while (true) {
      text += this.#take(BLANK_LINES);
      if (this.#take(/esac\b/y)) return `${text}esac`;
      text += this.#need(CASE_PATTERN) + this.list(true) + (this.#take(/;;/y) ?? "");
    }
  }

  #word(): string | undefined {
    let text = "";
    for (let quoted = false;;) {
      if (!quoted && this.#sees(UNKNOWN)) throw new UnknownSyntax();
      if (this.#take(/"/y)) [text, quoted] = [`${text}"`, !quoted];
      else {
        const piece = this.#take(OPAQUE) ?? this.#substitution() ??
          (quoted ? this.#need(/[^]/y) : this.#take(UNQUOTED));
        if (piece === undefined) return text || undefined;
        text += piece;
      }
    }
  }

  #substitution(): string | undefined {
    return this.#take(/\$\(/y) && `$(${this.#block()}`;
  }

  #sees(pattern: RegExp): boolean {
    pattern.lastIndex = this.#at;
    return pattern.test(this.#text);
  }

  #take(pattern: RegExp): string | undefined {
    return this.#sees(pattern)
      ? this.#text.slice(this.#at, this.#at = pattern.lastIndex)
      : undefined;
  }

  #need(pattern: RegExp): string {
    const text = this.#take(pattern);
    if (!text) throw new UnknownSyntax();
    return text;
  }
}
