// JSON, with the place of each mistake.

import { messageOf, Problem } from "../../graph/problem.ts";
import { type Source, spanAt } from "../../graph/span.ts";
import type { Document } from "./document.ts";

export function parseJson(source: Source): Document {
  try {
    return { value: JSON.parse(source.text), spanAt: () => spanAt(source, 1) };
  } catch (error) {
    const offset = Number(/position (\d+)/.exec(messageOf(error))?.[1] ?? 0);
    throw new Problem(messageOf(error), { span: { source, offset, length: 1 } });
  }
}
