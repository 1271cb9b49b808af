// A parsed YAML, JSON or TOML file that can say where each of its parts stands.

import { extname } from "../../base/paths.ts";
import { Problem } from "../../model/problem.ts";
import type { Source, Span } from "../../model/span.ts";

/** Keys and list indexes, from the top of a document down. */
export type Trail = readonly (string | number)[];

export interface Document {
  /** Plain objects, arrays and scalars; `null` for an empty file. */
  readonly value: unknown;
  /**
   * The key or list item at `trail`, or the nearest thing around it that has a place. It is cheap
   * until it is read, and may have getters, so do not spread it.
   */
  spanAt(trail: Trail): Span;
}

export interface ParseOptions {
  /** Keep YAML's scalars as written, but for null: `0755` and `yes` stay text. */
  readonly verbatim?: boolean;
}

/** Picks the syntax by the file's extension, and loads only that parser. */
export async function parseDocument(
  source: Source,
  span?: Span,
  options?: ParseOptions,
): Promise<Document> {
  switch (extname(source.path).toLowerCase()) {
    case ".toml":
    case ".tml":
      return (await import("./toml.ts")).parseToml(source);
    case ".yaml":
    case ".yml":
      return (await import("./yaml.ts")).parseYaml(source, options);
    case ".json":
      return (await import("./json.ts")).parseJson(source);
    default:
      throw new Problem(`cannot tell the syntax of ${source.path}`, {
        span,
        hint: "end its name in .toml, .yaml or .json",
      });
  }
}

export function isMapping(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null && !Array.isArray(value) &&
    !(value instanceof Date);
}
