// Cuts a command line into options and words, as getopt does. `parseArgs` from `node:util` does the
// same, and a test holds the two together, but loading it would slow every run.

import type { Flag } from "./flags.ts";

export type Token = { readonly kind: "word"; readonly value: string } | OptionToken;

export interface OptionToken {
  readonly kind: "option";
  /** Its long name, or for an unknown one, what was written without the dashes. */
  readonly name: string;
  readonly written: string;
  /** The argument that it stands in, as `-n` does in `-kn`. */
  readonly argument: string;
  readonly value?: string;
  /** The value is part of the same argument. */
  readonly inline?: boolean;
}

export function tokensOf(args: readonly string[], flags: Readonly<Record<string, Flag>>): Token[] {
  const tokens: Token[] = [];
  const rest = [...args];
  const takesValue = (name: string) => Object.hasOwn(flags, name) && !!flags[name]!.value;
  const option = (argument: string, name: string, written: string, inline?: string): Token => {
    // A value that may be left out is not an option.
    const isLeftOut = flags[name]?.optional && /^-./.test(rest[0] ?? "");
    const value = inline ?? (takesValue(name) && !isLeftOut ? rest.shift() : undefined);
    return { kind: "option", name, written, argument, value, inline: inline !== undefined };
  };

  for (let argument; (argument = rest.shift()) !== undefined && argument !== "--";) {
    if (argument.startsWith("--")) {
      const [, name, inline] = /^--(.[^=]*)(?:=(.*))?$/s.exec(argument)!;
      tokens.push(option(argument, name!, `--${name}`, inline));
    } else if (argument.startsWith("-") && argument !== "-") {
      for (const letters = [...argument.slice(1)]; letters.length > 0;) {
        const letter = letters.shift()!;
        const name = Object.keys(flags).find((name) => flags[name]!.short === letter) ?? letter;
        const inline = takesValue(name) ? letters.splice(0).join("") : "";
        tokens.push(option(argument, name, `-${letter}`, inline || undefined));
      }
    } else tokens.push({ kind: "word", value: argument });
  }
  return [...tokens, ...rest.map((value): Token => ({ kind: "word", value }))];
}

/** Why the token does not fit its flag, if it does not. `--home -n` has lost its value. */
export function misfit({ written, value, inline }: OptionToken, flag: Flag): string | undefined {
  if (!flag.value) return value === undefined ? undefined : `\`${written}\` takes no value`;
  if (flag.optional && value === undefined) return undefined;
  const isLost = value === undefined || (!inline && /^-./.test(value));
  return isLost ? `\`${written}\` needs a value: \`${written} ${flag.value}\`` : undefined;
}
