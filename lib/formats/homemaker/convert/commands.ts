// Converts commands and macros.

import * as write from "../../dmkfile/write/write.ts";
import { Problem } from "../../../model/problem.ts";
import type { Config, Macro, Statement } from "../config.ts";
import { argvOf } from "../statements.ts";
import { families, split } from "../variants.ts";
import { guarded, variantGuard } from "./guards.ts";
import type { Words } from "./words.ts";

/** Homemaker's commands run in the home, and a Dmkfile's in the repository. */
const ENTER_HOME = "cd ~";
const ARGUMENTS = "DMK_MACRO_ARGUMENTS";
const STEERING = ["env", "lock", "onchange", "interactive", "accept", "reject"];

export class Commands {
  readonly #config: Config;
  readonly #words: Words;
  /** The Dmkfile's name for each macro that is no more than a prefix and a suffix. */
  readonly #names = new Map<string, string>();

  constructor(config: Config, words: Words, steps: Iterable<string>) {
    this.#config = config;
    this.#words = words;
    const taken = new Set([...steps, ...STEERING]);
    const all = families(config.macros);
    const isSimple = ({ prefix: [program], name }: Macro) =>
      program !== undefined && !/^[@$]/.test(program) && split(name).variant !== "";
    for (const base of all.keys()) {
      const members = [...config.macros.values()].filter(({ name }) => split(name).base === base);
      if (!/^[A-Za-z][\w-]*$/.test(base) || !members.every(isSimple)) continue;
      let name = base;
      while (taken.has(name) || (name !== base && all.has(name))) name += "-with";
      taken.add(name);
      this.#names.set(base, name);
    }
  }

  /** Nothing for a macro that is written out at each call. */
  macro({ name: full, prefix, suffix }: Macro): string {
    const { base, variant } = split(full);
    const name = this.#names.get(base);
    if (name === undefined) return "";
    const line = write.script(this.#words.command([...prefix, ARGUMENTS, ...suffix]));
    const recipe = [ENTER_HOME, line.replace(ARGUMENTS, () => "$(ARGS)")];
    return write.rule({ keyword: "macro", name, guard: variant, recipe });
  }

  /** `inScript` says that the line before was a script's, which has entered the home. */
  command(statement: Statement, variants: readonly string[], inScript: boolean): string[] {
    const [first = "", ...args] = statement.words;
    const name = first.startsWith("@") ? this.#names.get(first.slice(1)) : undefined;
    if (name !== undefined && !args.some((arg) => arg.includes("\n"))) {
      return [write.step(name, args.map((arg) => this.#words.text(arg)))];
    }
    return [...inScript ? [] : [ENTER_HOME], ...this.#lines(statement, variants, write.script)];
  }

  probe(name: "accept" | "reject", statement: Statement, variants: readonly string[]): string[] {
    const lead = statement.words[0] === "which" ? "" : `${ENTER_HOME} && `;
    return this.#lines(statement, variants, (text) => write.probe(name, lead + text));
  }

  /** `NAME != command` */
  output(name: string, statement: Statement): string {
    if (statement.words.some((word) => word.includes("\n"))) {
      throw new write.Unwritable("the command of a `!=` cannot hold a line break");
    }
    return `${name} != ${write.script(`${ENTER_HOME} && ${this.#words.command(statement.words)}`)}`;
  }

  /** A line for each thing that the statement means. In a variant that lacks its macro, it fails. */
  #lines(
    statement: Statement,
    variants: readonly string[],
    line: (text: string) => string,
  ): string[] {
    const problems: Problem[] = [];
    const meanings = Map.groupBy(variants, (variant) => {
      try {
        return this.#words.command(argvOf(statement, this.#config, variant, (word) => word));
      } catch (error) {
        if (!(error instanceof Problem)) throw error;
        problems.push(error);
        return "false";
      }
    });
    if (problems.length === variants.length) throw problems[0];
    return Array.from(
      meanings,
      ([text, some]) => guarded(variantGuard(some, variants), line(text)),
    );
  }
}
