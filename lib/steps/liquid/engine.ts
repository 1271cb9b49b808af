// Liquid as dmk sets it up: strict about names, and true to the values of data files.

import { absolute, dirname } from "../../base/paths.ts";
import { isTable } from "../../model/literal.ts";
import { Context, Drop, EchoTag, type Emitter, isTruthy, Liquid, toValue } from "./library.ts";
import { checkExpression } from "./syntax.ts";
import { alike, dateOf, printable, Respelled, tableError, Verbatim } from "./values.ts";

const MOST_CHARACTERS = 256 * 1024 * 1024;

/** Where `include`, `render` and `layout` get their files. */
export interface Partials {
  readonly folders: readonly string[];
  exists(path: string): boolean;
  read(path: string): string;
}

/** A table whose values are found only when a template asks for them. */
export class Lookup extends Drop {
  readonly find: (name: string) => unknown;
  readonly #alone: (() => unknown) | undefined;

  /** `alone` gives what the table's name means with no key after it. */
  constructor(find: (name: string) => unknown, alone?: () => unknown) {
    super();
    this.find = find;
    this.#alone = alone;
  }

  override valueOf(): unknown {
    return this.#alone ? this.#alone() : {};
  }

  toJSON(): unknown {
    return this.valueOf();
  }
}

export function createLiquid({ folders, exists, read }: Partials, globals: Lookup): Liquid {
  const liquid = new Liquid({
    root: [...folders],
    strictVariables: true,
    strictFilters: true,
    lenientIf: true,
    // liquidjs turns what it gets back into text, by its own rules.
    outputEscape: (value) => output(value) as string,
    memoryLimit: MOST_CHARACTERS,
    globals,
    locale: "en-US",
    fs: {
      sep: "/",
      dirname,
      resolve: (folder, file) => absolute(folder, file),
      exists: (path) => Promise.resolve(exists(path)),
      existsSync: exists,
      readFile: (path) => Promise.resolve(read(path)),
      readFileSync: read,
    },
  });
  // Finding the real locale takes over 10 ms, and only dates need it.
  Object.defineProperty(liquid.options, "locale", {
    get: () => Intl.DateTimeFormat().resolvedOptions().locale,
  });
  for (const [name, filter] of Object.entries(liquid.filters)) {
    const handler = typeof filter === "function" ? filter : filter.handler;
    liquid.registerFilter(name, corrected(name, handler as Filter));
  }
  liquid.registerFilter(TRUTH, function (value) {
    return isTruthy(value, this.context);
  });
  liquid.registerTag("echo", Echo);
  return liquid;
}

/** `path` is where relative includes start, and what errors name. */
export function renderText(liquid: Liquid, text: string, path: string): Promise<string> {
  const context = new StrictContext(Object.create(null), liquid.options, {}, { liquid });
  return liquid.render(liquid.parse(text, path), context);
}

function output(value: unknown): unknown {
  if (!(value instanceof Lookup)) return printable(value);
  if (value.valueOf() === undefined) throw tableError();
  return printable(value.valueOf());
}

/** The library's own unwraps a value before `output` sees it. */
class Echo extends EchoTag {
  override *render(context: Context, emitter: Emitter): Generator<unknown, void, unknown> {
    for (const argument of this.arguments()) {
      if ("value" in argument) emitter.write(output(yield argument.value(context, false)));
    }
  }
}

class StrictContext extends Context {
  override readProperty(...[object, key]: Parameters<Context["readProperty"]>): unknown {
    // An index such as `01` goes by its value, and so does a key that is not there as typed.
    const typed = String(toValue(key));
    if (key instanceof Verbatim && typeof key.literal.value === "number") key = key.literal.value;
    const holder: unknown = object instanceof Respelled ? object.valueOf() : object;
    const name = isTable(holder) && Object.hasOwn(holder, typed) ? typed : String(toValue(key));
    if (holder instanceof Lookup) return holder.find(name);
    if (holder instanceof Verbatim) return name === "size" ? String(holder).length : undefined;
    // Liquid would answer a missing `size` with the number of keys.
    if (isTable(holder)) return Object.hasOwn(holder, name) ? holder[name] : undefined;
    return super.readProperty(holder as typeof object, key);
  }

  override spawn(scope = Object.create(null)): Context {
    return Object.setPrototypeOf(super.spawn(scope), StrictContext.prototype);
  }
}

type Filter = (this: { context: Context }, input: unknown, ...args: unknown[]) => unknown;

/** Makes an expression's result true or false, which is all that `where_exp` and its kin take. */
const TRUTH = "dmk_truth";
const TESTS_ITEMS = /^(where|reject|has|find|find_index|group_by)(_exp)?$/;
/** These make no text of their input, or know how to for a table. */
const TAKES_TABLES =
  /^(?:json|jsonify|inspect|first|last|reverse|sort|sort_natural|map|sum|compact|concat|push|unshift|pop|shift|slice|sample|raw)$/;
const ARITHMETIC = /^(?:abs|at_least|at_most|ceil|divided_by|floor|minus|modulo|plus|round|times)$/;

function corrected(name: string, filter: Filter): Filter {
  const [, test, takesExpression] = TESTS_ITEMS.exec(name) ?? [];
  if (test) {
    return function* (items, ...args): Generator<unknown, unknown, unknown> {
      // An item may lack the key, which must not then be looked up as a tag or variable.
      const context: Context = Object.create(this.context, {
        strictVariables: { value: false },
        globals: { value: takesExpression ? this.context.globals : {} },
      });
      if (takesExpression) {
        checkExpression(String(args[1]));
        if (test !== "group_by") args[1] = `${args[1]} | ${TRUTH}`;
      }
      const result = yield filter.call({ ...this, context }, items, ...args);
      return test === "group_by" ? merged(result as Group[]) : result;
    };
  }
  if (name === "uniq") {
    return function (items) {
      return alike(filter.call(this, items) as unknown[], (item) => item).map(([first]) => first);
    };
  }
  if (TAKES_TABLES.test(name) || ARITHMETIC.test(name)) return filter;
  return function (input, ...args) {
    if (name === "default") {
      const result = filter.call(this, input, ...args);
      if (!(input instanceof Respelled) || input.valueOf() === null) return result;
      if (typeof result === "string") input.warn();
      return result === input.valueOf() ? input : result;
    }
    if (name === "size") {
      if (isTable(input)) return Object.keys(input).length;
      return filter.call(this, input instanceof Verbatim ? String(input) : input);
    }
    [input, ...args].forEach(printable);
    // Web Crypto refuses an empty key. HMAC pads a key with zeros, so this one is the same.
    if (name === "hmac_sha256" && (toValue(args[0]) ?? "") === "") args[0] = "\0";
    return filter.call(this, name.startsWith("date") ? dateOf(input) : input, ...args);
  };
}

interface Group {
  readonly name: unknown;
  readonly items: readonly unknown[];
}

function merged(groups: readonly Group[]): Group[] {
  return alike(groups, ({ name }) => name)
    .map((same) => ({ name: same[0]!.name, items: same.flatMap(({ items }) => items) }));
}
