// Reads a path in a macro's argument. ConMan hands those to a shell; this gives the same path
// without running any of the text.

import { child, isAbsolute } from "../../base/paths.ts";
import { Problem } from "../../model/problem.ts";
import type { Span } from "../../model/span.ts";

export interface Surroundings {
  readonly home: string;
  readonly env: Readonly<Record<string, string>>;
}

const SPECIAL =
  /\\(?<escaped>.)|\$(?<bare>[A-Za-z_]\w*)|\$\{(?<braced>\w+)(?::?-(?<fallback>(?:\$\{\w+\}|[^{}])*))?\}|(?<refused>\$[({]|[*\n])|"/gs;

export function withHome(text: string, home: string): string {
  if (text === "~") return home;
  return text.startsWith("~/") ? child(home, text.slice(2)) : text;
}

/** The result may be relative, and keeps a slash at its end. */
export function readPath(text: string, around: Surroundings, span: Span | undefined): string {
  const { home, env } = around;
  const refuse = (message: string, hint?: string) => new Problem(message, { span, hint });
  const variable = (name: string) => Object.hasOwn(env, name) ? env[name] : undefined;

  function expand(text: string): string {
    let path = "";
    let done = 0;
    for (const match of text.matchAll(SPECIAL)) {
      path += text.slice(done, match.index) + replacement(match.groups!);
      done = match.index + match[0].length;
    }
    return withHome(path + text.slice(done), home);
  }

  function replacement(groups: Partial<Record<string, string>>): string {
    const { escaped = "", bare, braced, fallback, refused } = groups;
    if (refused === "\n") throw refuse("this path runs over several lines");
    if (refused !== undefined) {
      throw refuse(
        `dmk does not expand \`${refused}\` in the path ${text}`,
        "have m4 work the path out: `esyscmd(printf %s ...)`",
      );
    }
    const name = bare ?? braced;
    if (name === undefined) return escaped;
    const value = variable(name) || (fallback === undefined ? undefined : expand(fallback));
    if (value !== undefined) return value;
    throw refuse(
      `$${name} is not set, and the path ${text} needs it`,
      `set it, or give a default: \`\${${name}:-...}\``,
    );
  }

  // ConMan passes the text through two shells, and the first takes off one level of escapes.
  const path = expand(text.replace(/\\([\\"$])/g, "$1"));
  if (path === "") throw refuse("this path is empty");
  if (!isAbsolute(path) && path.startsWith("~")) {
    throw refuse(
      `dmk does not look up another user's home, as in ${text}`,
      "write `~/`, or the whole path",
    );
  }
  return path;
}
