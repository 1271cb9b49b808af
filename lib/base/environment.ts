// Environment variables. Windows ignores case in their names: its `Path` is everyone else's `PATH`.

/** One that comes from `environment()` finds a name as this system would. A spread copy does not. */
export type Env = Readonly<Record<string, string>>;

/** `undefined` unsets. */
type Changes =
  | Readonly<Record<string, string | undefined>>
  | ReadonlyMap<string, string | undefined>;

/** A Map whose keys match in any case, and are listed as they were last spelled. */
export class CaselessMap<Value> extends Map<string, Value> {
  readonly #spellings = new Map<string, string>();

  constructor(entries: Iterable<readonly [string, Value]> = []) {
    super();
    for (const [name, value] of entries) this.set(name, value);
  }

  override has(name: string): boolean {
    return super.has(this.#stored(name));
  }

  override get(name: string): Value | undefined {
    return super.get(this.#stored(name));
  }

  override set(name: string, value: Value): this {
    if (this.#stored(name) !== name) this.delete(name);
    this.#spellings.set(name.toUpperCase(), name);
    return super.set(name, value);
  }

  override delete(name: string): boolean {
    return super.delete(this.#stored(name));
  }

  #stored(name: string): string {
    return this.#spellings.get(name.toUpperCase()) ?? name;
  }
}

const IGNORES_CASE = Deno.build.os === "windows";

/** A Map whose keys are the names of environment variables. */
export const EnvMap: new <Value>(
  entries?: Iterable<readonly [string, Value]>,
) => Map<string, Value> = IGNORES_CASE ? CaselessMap : Map;

/** A copy of `base`, with each set of changes laid over it in turn. */
export function environment(base: Env, ...layers: (Changes | undefined)[]): Record<string, string> {
  const env = IGNORES_CASE ? caselessCopy(base) : { ...base };
  for (const layer of layers) {
    for (const [name, value] of layer instanceof Map ? layer : Object.entries(layer ?? {})) {
      if (value === undefined) delete env[name];
      else env[name] = value;
    }
  }
  return env;
}

/** An object that holds its properties in a CaselessMap. */
export function caselessCopy(env: Env): Record<string, string> {
  const values = new CaselessMap(Object.entries(env));
  const find = (name: string | symbol) => typeof name === "string" ? values.get(name) : undefined;
  return new Proxy({}, {
    get: (_, name) => find(name),
    has: (_, name) => find(name) !== undefined,
    set: (_, name, value) => (values.set(String(name), value), true),
    deleteProperty: (_, name) => (values.delete(String(name)), true),
    ownKeys: () => [...values.keys()],
    getOwnPropertyDescriptor(_, name) {
      const value = find(name);
      if (value === undefined) return undefined;
      return { value, writable: true, enumerable: true, configurable: true };
    },
  });
}
