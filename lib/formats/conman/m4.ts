// Runs the machine's m4 over a repository's files, and sorts out what it says.

import { encodingOf } from "../../base/encoding.ts";
import { absolute, tilde } from "../../base/paths.ts";
import { Problem } from "../../model/problem.ts";
import type { Machine } from "../../model/project.ts";
import { type Span, spanAt } from "../../model/span.ts";
import { FIELD_MARK, prelude, type PreludeOptions, REPORT_MARK, UNRULY } from "./prelude.ts";
import type { Setup } from "./setup.ts";

/** A call of one of the prelude's macros. */
export interface Report {
  readonly kind: string;
  readonly fields: readonly string[];
  readonly span?: Span;
}

/** Something that m4, or a template through it, printed. */
export interface Remark {
  readonly level: "info" | "warning";
  readonly text: string;
  readonly span?: Span;
}

export interface Expansion {
  readonly output: Uint8Array;
  readonly reports: readonly Report[];
  readonly remarks: readonly Remark[];
  /** Whether the input used one of the built-ins in `UNRULY`. */
  readonly unruly: boolean;
  readonly failure?: Problem;
}

/** What `capture` gives for a command that could not start, or that it had to end. */
const NO_STATUS = 127;
const [LF, CR] = [0x0a, 0x0d];
const REPORT = new RegExp(`\\(${REPORT_MARK}([^${REPORT_MARK}]*)${REPORT_MARK}\\)`, "g");
const TRACE = new RegExp(`m4trace:.* (?:${UNRULY.join("|")})\\b.*\\n`, "g");
const DIAGNOSTIC = /^\S*m4:(?:(.+?):(\d+):)? (?:ERROR: |Warning: )?(.*)$/;

export class M4 {
  readonly #setup: Setup;
  readonly #machine: Machine;
  readonly #sources = new Map<string, Span["source"]>();

  constructor(setup: Setup, machine: Machine) {
    this.#setup = setup;
    this.#machine = machine;
  }

  /** Reads the prelude, the settings and the plugins, and then `template` if there is one. */
  async run(options: PreludeOptions, template?: string): Promise<Expansion> {
    const { dir, settings, preamble, shell, exports } = this.#setup;
    const inputs = template === undefined ? preamble : [...preamble, template];
    const { code, stdout, stderr } = await this.#machine.capture({
      argv: [
        "m4",
        ...UNRULY.map((name) => `--trace=${name}`),
        `--define=M4_FILE=${template ?? ""}`,
        `--include=${settings.CONFIG_DIR}`,
        "--",
        "-",
        ...inputs,
      ],
      input: new TextEncoder().encode(prelude(options) + shell.m4),
      dir,
      env: exports,
    });
    if (code === NO_STATUS && stderr.startsWith("cannot start")) {
      throw new Problem("ConMan's templates need GNU m4, which is not installed or not on PATH", {
        hint: "install the package `m4`, as with `sudo apt install m4` or `brew install m4`",
      });
    }

    const reports = Array.from(stderr.matchAll(REPORT), ([, text]) => this.#report(text!));
    const said = stderr.replace(REPORT, "");
    const untraced = said.replace(TRACE, "");
    const remarks = untraced.split("\n").filter(Boolean).map((line) => this.#remark(line));
    const failure = this.#misread(template === undefined ? inputs : [template], reports) ??
      (code === 0 ? undefined : this.#failure(code, remarks, template));
    return { output: stdout, reports, remarks, unruly: untraced !== said, failure };
  }

  #report(text: string): Report {
    const [kind = "", file, line, ...fields] = text.split(FIELD_MARK).map((field) => field.trim());
    return { kind, fields, span: this.#span(file, line) };
  }

  #remark(line: string): Remark {
    const [, file, number, text] = DIAGNOSTIC.exec(line) ?? [];
    if (text === undefined) return { level: "info", text: line };
    const who = file === "stdin" ? "m4, in a plugin's $M4_INCLUDE" : "m4";
    return { level: "warning", text: `${who}: ${text}`, span: this.#span(file, number) };
  }

  /** What m4 takes without complaint, and yet cannot have read as its author meant. */
  #misread(inputs: readonly string[], reports: readonly Report[]): Problem | undefined {
    const { files, home } = this.#machine;
    for (const path of inputs.map((input) => absolute(this.#setup.dir, input))) {
      const bytes = files.read(path);
      if (encodingOf(bytes) !== "utf-8") {
        return new Problem(`${tilde(home, path)} is UTF-16 text, in which m4 finds no macros`, {
          hint: "save the file as UTF-8",
        });
      }
      if (!bytes.includes(LF) && bytes.subarray(0, -1).includes(CR)) {
        return new Problem(`${tilde(home, path)} has CR line ends, so m4 reads it as one line`, {
          hint: "save the file with LF line ends",
        });
      }
    }
    const unquoted = reports.find(({ kind }) => kind.startsWith("`"));
    return unquoted && new Problem("ConMan's macros work only with m4's usual quotes", {
      span: unquoted.span,
      hint: "restore them before this line, with `changequote` alone",
    });
  }

  #failure(code: number, remarks: readonly Remark[], template: string | undefined): Problem {
    const { home } = this.#machine;
    const where = template ? ` on ${tilde(home, absolute(this.#setup.dir, template))}` : "";
    const cause = remarks.findLast(({ level }) => level === "warning");
    const status = code === NO_STATUS ? "" : ` with status ${code}`;
    return new Problem(cause?.span ? cause.text : `m4 failed${where}${status}`, {
      span: cause?.span,
      notes: remarks.filter((remark) => remark !== cause || !cause.span)
        .map(({ text, span }) => ({ message: text, span })),
      hint: hintFor((cause ?? remarks.at(-1))?.text ?? ""),
    });
  }

  /** m4 knows lines but no columns, so this is the line's whole text. */
  #span(file: string | undefined, line: string | undefined): Span | undefined {
    if (!file || !Number(line)) return undefined;
    const { files } = this.#machine;
    const path = absolute(this.#setup.dir, file);
    let source = this.#sources.get(path);
    if (!source) {
      if (files.follow(path)?.kind !== "file") return undefined;
      source = { path, text: new TextDecoder().decode(files.read(path)).replaceAll("\r\n", "\n") };
      this.#sources.set(path, source);
    }
    const { offset } = spanAt(source, Number(line));
    const end = source.text.indexOf("\n", offset);
    return { source, offset, length: (end === -1 ? source.text.length : end) - offset };
  }
}

function hintFor(cause: string): string | undefined {
  if (cause.includes("in string")) {
    return "a backtick opens an m4 quote, which lasts until an apostrophe closes it";
  }
  if (cause.includes("in argument list")) return "close this macro's parenthesis";
  if (cause.includes("in comment")) return "end the file with a line break";
  if (/stack overflow|printed more than/.test(cause)) {
    return "look for a macro whose text holds its own name, and quote that name once more";
  }
  return undefined;
}
