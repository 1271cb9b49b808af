// Reads YAML, JSON and TOML.

import { extname } from "../../base/paths.ts";
import { Problem } from "../../model/problem.ts";
import type { Source, Span } from "../../model/span.ts";
import type { Document, ParseOptions } from "./document.ts";

/** Picks the syntax by the file's extension, and loads only that parser. */
export async function parseDocument(
  source: Source,
  span?: Span,
  options?: ParseOptions,
): Promise<Document> {
  switch (extname(source.path).toLowerCase()) {
    case ".toml":
    case ".tml":
      return (await import("./toml.ts")).parseToml(source, options);
    case ".yaml":
    case ".yml":
      return (await import("./yaml.ts")).parseYaml(source, options);
    case ".json":
      return (await import("./json.ts")).parseJson(source, options);
    default:
      throw new Problem(`cannot tell the syntax of ${source.path}`, {
        span,
        hint: "end its name in .toml, .yaml or .json",
      });
  }
}
