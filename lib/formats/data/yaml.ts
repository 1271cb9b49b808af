// YAML, through js-yaml.

import { load, YAML11_SCHEMA, YAMLException } from "npm:js-yaml@5.6.0";
import { Problem } from "../../graph/problem.ts";
import { type Source, spanAt } from "../../graph/span.ts";
import type { Document } from "./document.ts";

export function parseYaml(source: Source): Document {
  try {
    const value = load(source.text, { schema: YAML11_SCHEMA, json: true }) ?? null;
    return { value, spanAt: () => spanAt(source, 1) };
  } catch (error) {
    if (!(error instanceof YAMLException)) throw error;
    throw new Problem(error.reason, {
      span: { source, offset: error.mark?.position ?? 0, length: 1 },
    });
  }
}
