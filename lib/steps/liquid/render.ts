// Renders Liquid, and lists what the render read. It is slow to load: import it lazily.

import { encodeAs, encodingOf } from "../../base/encoding.ts";
import { dirname } from "../../base/paths.ts";
import { Literal, mapLiterals } from "../../model/literal.ts";
import { inPrivateFile, messageOf, Problem } from "../../model/problem.ts";
import type { StepContext } from "../../model/step_definition.ts";
import { isPrivateFile } from "../operands.ts";
import { createLiquid, Lookup, renderText } from "./engine.ts";
import { type Input, which } from "./inputs.ts";
import { LiquidError, ParseError, TokenizationError } from "./library.ts";
import { checkTemplate, RAW_HINT } from "./syntax.ts";
import type { Trace } from "./trace.ts";
import { liquidValueOf } from "./values.ts";

const MOST_INCLUDES = 2000;

export interface Rendered {
  readonly content: Uint8Array;
  readonly inputs: readonly Input[];
}

export interface RenderOptions {
  /** Templates to use as if they were saved at these paths. */
  readonly drafts?: ReadonlyMap<string, Uint8Array>;
  readonly trace?: Trace;
}

export async function render(
  source: string,
  context: StepContext,
  { drafts, trace }: RenderOptions = {},
): Promise<Rendered> {
  const { files } = context;
  const read = (path: string) => drafts?.get(path) ?? files.read(path);
  const bytes = read(source);
  const inputs = new Map<string, Input>();
  const note = (...input: Input) => inputs.set(input.join(" "), input);
  // A token inside `{{ }}` knows its text, but not its file.
  const paths = new Map<string, string>();
  const load = (path: string, text: string) => {
    note("file", path);
    if (!paths.has(text)) checkTemplate({ path, text });
    paths.set(text, path);
    return text;
  };
  let includes = 0;
  const liquid = createLiquid({
    folders: [dirname(source), context.root],
    exists: (path) => (note("file", path), files.follow(path)?.kind === "file"),
    read(path) {
      if (++includes > MOST_INCLUDES) throw new Error("too many includes; do they form a loop?");
      return load(path, withoutMark(decode(path, read(path))));
    },
  }, globals(source, context, note));
  trace?.attach(liquid);
  try {
    const text = await renderText(liquid, load(source, decode(source, bytes)), source);
    return { content: encodeAs(encodingOf(bytes), text), inputs: [...inputs.values()] };
  } catch (error) {
    throw withoutPrivateText(explain(error, source, paths), source, context);
  }
}

/** Names are looked up as the template asks for them, so an unused `!=` never runs. */
function globals(template: string, context: StepContext, note: (...input: Input) => void): Lookup {
  const { scope, env } = context;
  const tag = (name: string) => (note("tag", name), scope.tag(name));
  const tables = new Map([
    ["env", new Lookup((name) => (note("env", name), env(name)))],
    ["has", new Lookup((target) => tag(`has:${target}`))],
    // By itself, `which` is a tag like any other name.
    [
      "which",
      new Lookup((name) => (note("which", name), which(name, context)), () => tag("which")),
    ],
  ]);
  let data: Promise<unknown> | undefined;
  return new Lookup((name) => {
    if (tables.has(name)) return tables.get(name);
    note("name", name);
    if (name === "data") return data ??= dataOf(template, context);
    return scope.variable(name).then((words) => words?.join(" ") ?? scope.tag(name));
  });
}

async function dataOf(template: string, context: StepContext): Promise<unknown> {
  const { scope, warn } = context;
  const hidden = scope.dataFiles?.filter((path) => isPrivateFile(path, template, context)) ?? [];
  const warned = new Set<string>();
  const warnOnce = (message: string) => {
    if (!warned.has(message)) warn(message);
    warned.add(message);
  };
  const data = scope.dataAsTyped?.() ?? await scope.data();
  return mapLiterals(data, (literal) => {
    const { text, value, span } = literal;
    // With no place, a warning does not quote the value.
    const isHidden = span !== undefined && hidden.includes(span.source.path);
    return liquidValueOf(isHidden ? new Literal(text, value) : literal, warnOnce);
  });
}

/** Keeps the byte-order mark and the line ends, so that they reach the result. */
export function decode(path: string, bytes: Uint8Array): string {
  try {
    return new TextDecoder(encodingOf(bytes), { fatal: true, ignoreBOM: true }).decode(bytes);
  } catch {
    throw new Problem(`the template ${path} is not valid UTF-8 or UTF-16 text`, {
      hint: "save it as UTF-8; or use `.copy` for it, and `--exclude` it from a glob",
    });
  }
}

function withoutMark(text: string): string {
  return text.replace(/^\uFEFF/, "");
}

function explain(error: unknown, template: string, paths: ReadonlyMap<string, string>): Problem {
  if (error instanceof Problem) return error;
  if (!(error instanceof LiquidError)) return new Problem(`${template}: ${messageOf(error)}`);
  if (error.originalError instanceof Problem) return error.originalError;
  const { token } = error;
  const source = { path: token.file ?? paths.get(token.input) ?? template, text: token.input };
  const message = error.message.replace(/, file:.*$|, line:\d+, col:\d+$/s, "")
    .replace(/^ENOENT: Failed to lookup "(.*?)" in .*/s, "cannot find the template `$1`");
  const isSyntax = error instanceof TokenizationError || error instanceof ParseError;
  const counted = /^undefined variable: (.*)\.size$/.exec(message)?.[1];
  const hint = counted
    ? `define it, or to count a table's keys, write \`${counted} | size\``
    : message.startsWith("undefined variable")
    ? `define it, or give it a fallback: \`{{ NAME | default: "..." }}\`; ${RAW_HINT}`
    : isSyntax
    ? RAW_HINT
    : undefined;
  return new Problem(message, {
    span: { source, offset: token.begin, length: token.size() },
    hint,
  });
}

function withoutPrivateText(problem: Problem, template: string, context: StepContext): Problem {
  const { span } = problem.details;
  if (!span || !isPrivateFile(span.source.path, template, context)) return problem;
  return inPrivateFile("render", span);
}
