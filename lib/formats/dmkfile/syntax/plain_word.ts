// A word with no quote, variable, wildcard or option. Most words are such, so one object serves as
// the word as written, its place and its value.

import type { Source, Span } from "../../../model/span.ts";
import type { WordSyntax } from "./tree.ts";
import type { Placed, Word } from "./word.ts";

export class PlainWord implements WordSyntax, Placed, Word {
  readonly source: Source;
  readonly offset: number;
  readonly length: number;
  /** It starts with `~` until `atHome` has been called. */
  text: string;

  constructor(source: Source, offset: number, text: string) {
    this.source = source;
    this.offset = offset;
    this.length = text.length;
    this.text = text;
  }

  get parts(): string {
    return this.source.text.slice(this.offset, this.offset + this.length);
  }

  get word(): Word {
    return this;
  }

  get span(): Span {
    return this;
  }

  /** The home is the same each time that a file is evaluated. */
  atHome(home: string): this {
    if (this.text[0] === "~") this.text = home + this.text.slice(1);
    return this;
  }
}
