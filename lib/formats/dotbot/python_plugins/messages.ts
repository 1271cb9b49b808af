// What dmk and the Python interpreter say to each other. Each message gets one in return.

import type { Value } from "../value.ts";

/** `env` is the whole environment at this point of the play. */
export type ToPython =
  & { readonly env: Readonly<Record<string, string>> }
  & ({ readonly directive: DirectiveCall } | { readonly answer: unknown });

export interface DirectiveCall {
  /** Tells the plays of one run apart, since each has its own instances of the plugins. */
  readonly play: string;
  readonly base: string;
  /** What `Context.options()` returns. */
  readonly options: Readonly<Record<string, unknown>>;
  /** The plugin files so far. */
  readonly paths: readonly string[];
  readonly name: string;
  readonly data: unknown;
  readonly defaults: unknown;
}

/** `env` holds the variables that plugins have set or, with null, unset. */
export type FromPython =
  & { readonly env: Readonly<Record<string, string | null>> }
  & (
    | { readonly kind: "done"; readonly handled: boolean }
    /** A plugin called `sys.exit`. */
    | { readonly kind: "exit"; readonly status: string }
    | Request
  );

/** Where no answer is named, it is whether the request succeeded. */
export type Request =
  /** A plugin is about to handle a directive. The answer is whether it may. */
  | { kind: "begin"; plugin: string; name: string; previews: boolean }
  /** A plugin returned false, and no error has said why. */
  | { kind: "failed"; plugin: string; name: string }
  | { kind: "error"; text: string; file: string | null; line: number | null }
  | { kind: "sudo" }
  | { kind: "log"; level: "detail" | "info" | "warning"; text: string }
  | { kind: "mkdir" | "remove"; path: string }
  /** The answer is a configuration's `tasks`, or an `error`. */
  | { kind: "read"; path: string }
  | NestedDirective;

/** A directive that a plugin has dispatched, for dmk to carry out. */
export interface NestedDirective {
  kind: "run";
  name: string;
  data: unknown;
  defaults: unknown;
  /** For `run_deferred`, what each `defer` before it was given. */
  deferred: unknown[];
  base: string;
  /** Whether the plugin's dispatcher has Dotbot's own plugin for it. */
  builtIn: boolean;
}

const { rawJSON } = JSON as unknown as { rawJSON(text: string): unknown };

/** JSON alone would turn a date into text, and the version `2.0` into `2`. */
export function forPython(value: Value): unknown {
  const { data } = value;
  if (value.isList) return value.parts().map(forPython);
  if (value.isMapping) {
    return Object.fromEntries(value.parts().map((part) => [part.key, forPython(part)]));
  }
  if (data instanceof Date) return { "\0date": data.toISOString() };
  return Number.isSafeInteger(data) && hasDecimalPoint(value) ? rawJSON(`${data}.0`) : data;
}

/** A value's span is that of its key, or in a list its own. */
function hasDecimalPoint({ span: { source, offset, length } }: Value): boolean {
  const after = source.text.slice(offset + length, offset + length + 80);
  const written = /^["']?\s*:\s*(.*)/.exec(after)?.[1] ?? source.text.slice(offset, offset + 80);
  return /^[-+]?\d+\./.test(written);
}
