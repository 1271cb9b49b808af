// Renders a Go template (text/template) whose data is the environment, as `.Env`.

import { encodeAs, encodingOf } from "../../base/encoding.ts";
import { count } from "../../base/format.ts";
import { LIMITS } from "../../base/limits.ts";
import { Problem } from "../../model/problem.ts";
import { fromBytes, fromUnicode, toBytes, toUnicode } from "./bytes.ts";
import { FUNCTIONS, isTrue, Refusal, show, TOP, type Value } from "./functions.ts";
import { type Expression, type Node, parse, type Pipeline, type Template } from "./parse.ts";
import { Mistake } from "./tokens.ts";

export interface Rendered {
  readonly content: Uint8Array;
  /** Every text that the template worked with, which a secret may be among. */
  readonly read: readonly string[];
  /** The variables that were printed without being set. */
  readonly unset: readonly string[];
}

/** The variables in force, innermost last. */
type Variables = { readonly name: string; value: Value }[];

type Jump = "break" | "continue" | undefined;

export function render(
  path: string,
  bytes: Uint8Array,
  env: Readonly<Record<string, string>>,
): Rendered {
  const wide = wideText(bytes);
  const text = wide === undefined ? fromBytes(bytes) : fromUnicode(wide);
  try {
    const rendered = new Renderer(parse(text), env).render();
    if (wide === undefined) return rendered;
    const result = toUnicode(fromBytes(rendered.content));
    return { ...rendered, content: encodeAs(encodingOf(bytes), result) };
  } catch (error) {
    if (!(error instanceof Mistake)) throw error;
    const shown = (part: string) => toUnicode(part).replaceAll("\r\n", "\n");
    const { offset, length } = error.at;
    const source = { path, text: shown(text) };
    const span = { source, offset: shown(text.slice(0, offset)).length, length };
    throw new Problem(toUnicode(error.message), { span, hint: error.hint });
  }
}

/** The text of a UTF-16 template, in whose bytes no `{{` would be found. */
function wideText(bytes: Uint8Array): string | undefined {
  const encoding = encodingOf(bytes);
  if (encoding === "utf-8") return undefined;
  try {
    const text = new TextDecoder(encoding, { fatal: true, ignoreBOM: true }).decode(bytes);
    return text.includes("{{") ? text : undefined;
  } catch {
    // Other bytes can start as UTF-16 does.
    return undefined;
  }
}

class Renderer {
  readonly #template: Template;
  readonly #env: ReadonlyMap<string, string>;
  readonly #read = new Set<string>();
  readonly #unset = new Set<string>();
  #output = "";
  #depth = 0;
  #evaluated = 0;

  constructor(template: Template, env: Readonly<Record<string, string>>) {
    this.#template = template;
    const entries = Object.entries(env).map((entry) => entry.map(fromUnicode) as [string, string]);
    this.#env = new Map(entries.sort(([a], [b]) => a < b ? -1 : 1));
  }

  render(): Rendered {
    this.#nodes(this.#template.body, startingFrom(TOP));
    const [read, unset] = [[...this.#read].map(toUnicode), [...this.#unset].map(toUnicode)];
    return { content: toBytes(this.#output), read, unset };
  }

  #nodes(nodes: readonly Node[], outer: Variables): Jump {
    const variables = [...outer];
    for (const node of nodes) {
      const jump = this.#node(node, variables);
      if (jump) return jump;
    }
    return undefined;
  }

  #node(node: Node, variables: Variables): Jump {
    switch (node.kind) {
      case "text":
        return void (this.#output += node.text);
      case "action": {
        const { value: expression, names } = node.pipeline;
        const value = this.#value(expression, variables);
        if (names.length > 0) return void bind(node.pipeline, [value], variables);
        if (value === undefined && expression.kind === "field") this.#unset.add(expression.name);
        if (value === this.#env) this.#env.forEach((text) => this.#read.add(text));
        return void (this.#output += value === undefined ? "<no value>" : show(value));
      }
      case "if":
      case "with": {
        const inner = [...variables];
        const value = this.#value(node.pipeline.value, inner);
        bind(node.pipeline, [value], inner);
        if (node.kind === "with" && isTrue(value)) inner.push({ name: ".", value });
        return this.#nodes(isTrue(value) ? node.body : node.otherwise, inner);
      }
      case "range":
        return this.#range(node.pipeline, node.body, variables)
          ? undefined
          : this.#nodes(node.otherwise, variables);
      case "template": {
        const { name, dot } = node;
        const body = this.#template.defined.get(name.text);
        if (!body) throw new Mistake(`no \`define\` in this file is called \`${name.text}\``, name);
        if (++this.#depth > LIMITS.macroDepth) {
          throw new Mistake(`templates call each other more than ${LIMITS.macroDepth} deep`, name);
        }
        this.#nodes(body, startingFrom(dot && this.#value(dot, variables)));
        return void this.#depth--;
      }
      case "break":
      case "continue":
        return node.kind;
    }
  }

  /** Tells whether there was anything to go through. */
  #range(pipeline: Pipeline, body: readonly Node[], variables: Variables): boolean {
    const all = this.#value(pipeline.value, variables) ?? new Map<string, string>();
    if (typeof all !== "object") {
      throw new Mistake("`range` can go only through `.Env`", pipeline.value.at);
    }
    for (const [key, value] of all) {
      const inner: Variables = [...variables, { name: ".", value }];
      bind(pipeline, [key, value].slice(-pipeline.names.length), inner);
      if (this.#nodes(body, inner) === "break") break;
    }
    return all.size > 0;
  }

  #value(expression: Expression, variables: Variables): Value {
    const value = this.#evaluate(expression, variables);
    if (typeof value === "string") this.#read.add(value);
    const size = this.#output.length + (typeof value === "string" ? value.length : 0);
    if (++this.#evaluated <= LIMITS.stepsPerBuild && size <= LIMITS.charactersPerValue) {
      return value;
    }
    const limits = `${count(LIMITS.stepsPerBuild, "value")} or ${
      LIMITS.charactersPerValue >> 20
    } MiB`;
    throw new Mistake(`this template grows past ${limits}, the limit`, expression.at);
  }

  #evaluate(expression: Expression, variables: Variables): Value {
    switch (expression.kind) {
      case "constant":
        return expression.value;
      case "variable":
        return find(expression.name, variables, expression).value;
      case "field": {
        const { name, at } = expression;
        const of = this.#value(expression.of, variables);
        if (of === undefined || typeof of === "object") return of?.get(name);
        if (of === TOP && name === "Env") return this.#env;
        const hint = `a template sees only the environment, as \`${
          of === TOP ? "" : "$"
        }.Env.NAME\``;
        throw new Mistake(`there is no field \`${name}\` here`, at, hint);
      }
      case "call":
        return this.#call(expression, variables);
    }
  }

  #call({ name, args, at }: Expression & { kind: "call" }, variables: Variables): Value {
    const callable = FUNCTIONS[name];
    const { fewest = 1, most = Infinity } = callable ?? {};
    if (args.length < fewest || args.length > most) {
      const amount = args.length < fewest ? "few" : "many";
      throw new Mistake(
        `\`${name}\` has too ${amount} arguments`,
        at,
        "put brackets around an inner call",
      );
    }
    const values: Value[] = [];
    for (const arg of args) {
      values.push(this.#value(arg, variables));
      if (!callable && isTrue(values.at(-1)) === (name === "or")) break;
    }
    try {
      return callable ? callable.call(values) : values.at(-1);
    } catch (error) {
      throw error instanceof Refusal ? new Mistake(`\`${name}\` ${error.message}`, at) : error;
    }
  }
}

function startingFrom(value: Value): Variables {
  return [{ name: "$", value }, { name: ".", value }];
}

function bind(
  { names, declares, value: expression }: Pipeline,
  values: readonly Value[],
  variables: Variables,
): void {
  for (const [index, name] of names.entries()) {
    if (declares) variables.push({ name, value: values[index] });
    else find(name, variables, expression).value = values[index];
  }
}

function find(name: string, variables: Variables, { at }: Expression): Variables[number] {
  const found = variables.findLast((variable) => variable.name === name);
  if (found) return found;
  const hint = `declare it with \`:=\`; an environment variable is \`.Env.${name.slice(1)}\``;
  throw new Mistake(`the variable \`${name}\` is not declared`, at, hint);
}
