// What the words of one link, template, command or variable mean.

import { LIMITS } from "../../base/limits.ts";
import { Problem } from "../../model/problem.ts";
import type { Config, Dependency, Statement, Task } from "./config.ts";
import { choose, notFound } from "./variants.ts";

/** A link or a template. Its paths are as written. */
export interface Placing {
  readonly dest: string;
  readonly source: string;
  /** The mode of the folders to make, if it names one. */
  readonly mode?: number;
}

export function placingOf({ words, span }: Statement, what: "link" | "template"): Placing {
  const [dest, source = dest, mode] = words;
  if (dest === undefined || source === undefined || words.length > 3) {
    throw new Problem(`a ${what} has one to three items, and this has ${words.length}`, {
      span,
      hint: `write \`[destination, source, folder mode]\`, one list for each ${what}`,
    });
  }
  if (mode === undefined) return { dest, source };
  // Go's notation: a leading zero makes it octal.
  const digits = mode.replace(/(?<=\w)_(?=\w)/g, "").replace(/^0(?=\d)/, "0o");
  if (/^(\d+|0[box][\da-f]+)$/i.test(digits) && Number.isSafeInteger(Number(digits))) {
    return { dest, source, mode: Number(digits) & 0o777 };
  }
  throw new Problem(`the folder mode \`${mode}\` is not a number`, {
    span,
    hint:
      `the third item is the mode of the folders to make, such as "0700"; give each ${what} its own list`,
  });
}

/**
 * A command's program and arguments, with its macros replaced. As in Homemaker, `expand` sees a
 * word again at each macro that it passes through.
 */
export function argvOf(
  { words, span }: Statement,
  { macros }: Config,
  variant: string,
  expand: (word: string) => string,
): string[] {
  let argv = words.map(expand);
  for (let depth = 0; argv[0]?.startsWith("@"); depth++) {
    const name = argv[0].slice(1);
    const macro = choose(macros, name, variant);
    if (!macro) throw notFound("macro", macros, name, span);
    if (depth > LIMITS.macroDepth) {
      throw new Problem(`the macro \`${name}\` leads back to itself`, { span: macro.span });
    }
    argv = [...macro.prefix, ...argv.slice(1), ...macro.suffix].map(expand).map(expand);
  }
  if (argv.length > 0) return argv;
  throw new Problem("this command is empty", { span, hint: 'write `["program", "argument"]`' });
}

/** A task's own dependencies, then those of the macros that its `cmds` start with. */
export function dependenciesOf(task: Task, { macros }: Config, variant: string): Dependency[] {
  const ofMacros = task.cmds.flatMap(({ words: [first] }) =>
    (first?.startsWith("@") && choose(macros, first.slice(1), variant)?.deps) || []
  );
  return [...task.deps, ...ofMacros];
}

export type Setting =
  & { readonly name: string }
  & (
    | { readonly kind: "unset" }
    | { readonly kind: "text"; readonly text: string }
    | { readonly kind: "output"; readonly command: Statement }
  );

export function settingOf({ words: [name, first, ...rest], span }: Statement): Setting {
  if (name === undefined) {
    throw new Problem("this names no variable", { span, hint: 'write `["NAME", "value"]`' });
  }
  if (first === undefined) return { name, kind: "unset" };
  if (!first.startsWith("!")) return { name, kind: "text", text: [first, ...rest].join(",") };
  return { name, kind: "output", command: { words: [first.replace(/^!+/, ""), ...rest], span } };
}
