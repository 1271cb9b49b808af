// TOML, through smol-toml.

import { parse, TomlError } from "npm:smol-toml@1.9.1";
import { Problem } from "../../graph/problem.ts";
import { type Source, spanAt } from "../../graph/span.ts";
import type { Document } from "./document.ts";

export function parseToml(source: Source): Document {
  try {
    return { value: parse(source.text), spanAt: () => spanAt(source, 1) };
  } catch (error) {
    if (!(error instanceof TomlError)) throw error;
    throw new Problem(error.message.split("\n")[0]!, {
      span: spanAt(source, error.line, error.column),
    });
  }
}
