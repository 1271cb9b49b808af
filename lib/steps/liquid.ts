// Renders Liquid, and lists what the render read. It is slow to load: import it lazily.

import { Liquid, LiquidError } from "npm:liquidjs@10.31.0";
import { absolute, dirname } from "../base/paths.ts";
import { messageOf, Problem } from "../model/problem.ts";
import { encodeAs, encodingOf } from "../model/read_source.ts";
import type { StepContext } from "../model/step_definition.ts";
import { isPrivateFile } from "./operands.ts";

const MOST_INCLUDES = 2000;
const MOST_CHARACTERS = 256 * 1024 * 1024;

/** Something that a template read: a top-level name, a tag, an environment variable, or a file. */
export type Input = readonly [kind: "name" | "tag" | "env" | "file", key: string];

export interface Rendered {
  readonly content: Uint8Array;
  readonly inputs: readonly Input[];
}

export async function render(source: string, context: StepContext): Promise<Rendered> {
  const { files } = context;
  const inputs = new Map<string, Input>();
  const note = (...input: Input) => inputs.set(input.join(" "), input);
  const exists = (path: string) => (note("file", path), files.follow(path)?.kind === "file");
  // A token inside `{{ }}` knows its text, but not its file.
  const paths = new Map<string, string>();
  let includes = 0;
  const read = (path: string) => {
    if (++includes > MOST_INCLUDES) throw new Error("too many includes; do they form a loop?");
    note("file", path);
    const text = decode(path, files.read(path));
    paths.set(text, path).set(withoutMark(text), path);
    return text;
  };

  const liquid = new Liquid({
    root: [dirname(source), context.root],
    strictVariables: true,
    strictFilters: true,
    lenientIf: true,
    outputEscape: printable,
    memoryLimit: MOST_CHARACTERS,
    globals: globals(context, note),
    fs: {
      sep: "/",
      dirname,
      resolve: (folder, file) => absolute(folder, file),
      exists: (path) => Promise.resolve(exists(path)),
      existsSync: exists,
      readFile: (path) => Promise.resolve(withoutMark(read(path))),
      readFileSync: (path) => withoutMark(read(path)),
    },
  });
  try {
    const text = await liquid.render(liquid.parse(read(source), source));
    const content = encodeAs(encodingOf(files.read(source)), text);
    return { content, inputs: [...inputs.values()] };
  } catch (error) {
    throw explain(error, source, paths, context);
  }
}

/** Liquid would write a table as `[object Object]`, and a date in the machine's time zone. */
function printable(value: unknown): string {
  if (value instanceof Date) return value.toISOString().replace(/T00:00:00\.000Z$|\.000/, "");
  const isTable = (item: unknown) =>
    typeof item === "object" && item !== null &&
    [null, Object.prototype].includes(Object.getPrototypeOf(item));
  if ([value].flat().some(isTable)) {
    throw new Error(
      "this is a table, which cannot be printed; name one of its keys, or add `| json`",
    );
  }
  // liquidjs turns what it gets back into text, by its own rules.
  return value as string;
}

/** Names are looked up as the template asks for them, so an unused `!=` never runs. */
function globals({ scope, env }: StepContext, note: (...input: Input) => void): object {
  const environment = lookUp((name) => (note("env", name), env(name)));
  const has = lookUp((target) => (note("tag", `has:${target}`), scope.tag(`has:${target}`)));
  return lookUp((name) => {
    if (name === "env") return environment;
    if (name === "has") return has;
    note("name", name);
    if (name === "data") return scope.data();
    return scope.variable(name).then((words) => words?.join(" ") ?? scope.tag(name));
  });
}

/** Properties that liquidjs and `await` ask of any object. */
const PROBED = ["then", "toLiquid", "next", "valueOf", "toString", "constructor"];

function lookUp(find: (name: string) => unknown): object {
  const isName = (key: string | symbol): key is string =>
    typeof key === "string" && !PROBED.includes(key);
  return new Proxy({}, {
    has: (_, key) => isName(key),
    get: (target, key) => isName(key) ? find(key) : Reflect.get(target, key),
    getOwnPropertyDescriptor: (_, key) => isName(key) ? { configurable: true } : undefined,
  });
}

/** Keeps the byte-order mark and the line ends, so that they reach the result. */
function decode(path: string, bytes: Uint8Array): string {
  try {
    return new TextDecoder(encodingOf(bytes), { fatal: true, ignoreBOM: true }).decode(bytes);
  } catch {
    throw new Problem(`the template ${path} is not valid UTF-8 or UTF-16 text`, {
      hint: "save it as UTF-8, or use `.copy` if it needs no rendering",
    });
  }
}

function withoutMark(text: string): string {
  return text.replace(/^\uFEFF/, "");
}

function explain(
  error: unknown,
  template: string,
  paths: ReadonlyMap<string, string>,
  context: StepContext,
): Problem {
  if (error instanceof Problem) return error;
  if (!(error instanceof LiquidError)) return new Problem(`${template}: ${messageOf(error)}`);
  if (error.originalError instanceof Problem) return error.originalError;
  const { token } = error;
  const source = { path: token.file ?? paths.get(token.input) ?? template, text: token.input };
  if (isPrivateFile(source.path, template, context)) {
    const [line] = token.getPosition();
    return new Problem(`cannot render line ${line} of ${source.path}`, {
      hint: "the file is private, so neither the line nor the cause is shown",
    });
  }
  const message = error.message.replace(/, file:.*$|, line:\d+, col:\d+$/s, "")
    .replace(/^ENOENT: Failed to lookup "(.*?)" in .*/s, "cannot find the template `$1`");
  return new Problem(message, {
    span: { source, offset: token.begin, length: token.end - token.begin },
    hint: message.startsWith("undefined variable")
      ? 'define it, or give it a fallback: `{{ NAME | default: "..." }}`'
      : undefined,
  });
}
