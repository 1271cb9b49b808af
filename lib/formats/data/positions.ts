// Where the parts of a document stand. Few runs show a place, so none is found until one does.

import type { Source, Span } from "../../model/span.ts";
import type { Document, Trail } from "./document.ts";

/** A key or list item, and what is in it. */
export interface Outline {
  readonly offset: number;
  readonly length: number;
  /** By key, or by index as text. */
  readonly parts?: ReadonlyMap<string, Outline>;
}

/** A document whose spans cost next to nothing to make: `survey` runs when the first is read. */
export function outlined(source: Source, value: unknown, survey: () => Outline): Document {
  let top: Outline | undefined;
  const find = (trail: Trail) => {
    let at = top ??= survey();
    for (const name of trail) {
      const part = at.parts?.get(String(name));
      if (!part) break;
      at = part;
    }
    return at;
  };
  return { value, spanAt: (trail) => new LazySpan(source, trail, find) };
}

class LazySpan implements Span {
  readonly source: Source;
  readonly #trail: Trail;
  readonly #find: (trail: Trail) => Outline;

  constructor(source: Source, trail: Trail, find: (trail: Trail) => Outline) {
    this.source = source;
    this.#trail = trail;
    this.#find = find;
  }

  get offset(): number {
    return this.#find(this.#trail).offset;
  }

  get length(): number {
    return this.#find(this.#trail).length;
  }
}
