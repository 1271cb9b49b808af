// Follows a render, to learn which part of which template each piece of the result comes from.

import type { Span } from "../../model/span.ts";
import type { Piece, Stretch } from "../reverse/source_map.ts";
import { type Emitter, type Liquid, type Template, type Token, TypeGuards } from "./library.ts";

export interface TemplateStretch extends Stretch {
  /** It lies between `{% raw %}` and `{% endraw %}`. */
  readonly raw?: boolean;
}

export interface TracedPiece extends Piece {
  readonly stretch?: TemplateStretch;
  /** The text, output or tag that made it. */
  readonly span: Span;
}

/** What has been written to one emitter. A `capture` has an emitter of its own. */
interface Recording {
  readonly pieces: TracedPiece[];
  length: number;
}

export class Trace {
  readonly #recordings = new Map<Emitter, Recording>();
  readonly #stretches = new Map<string, TemplateStretch>();
  /** The tags that are being rendered, innermost last. */
  readonly #open: Token[] = [];
  /** What each `capture` has last put in its variable. */
  readonly #captures = new Map<string, readonly TracedPiece[]>();

  /** The pieces of the result, in order. Its emitter is the first that is written to. */
  get pieces(): readonly TracedPiece[] {
    return this.#recordings.values().next().value?.pieces ?? [];
  }

  /** Has `liquid` report here whatever it renders. */
  attach({ renderer }: Liquid): void {
    const render = renderer.renderTemplates.bind(renderer);
    renderer.renderTemplates = (templates, context, emitter) =>
      render(templates.map((_, at) => this.#traced(templates, at)), context, emitter);
  }

  #traced(siblings: readonly Template[], index: number): Template {
    const template = siblings[index]!;
    const { token } = template;
    const isText = (at: number) => !!siblings[at] && TypeGuards.isHTMLToken(siblings[at].token);
    const enter = (emitter: Emitter) => {
      this.#record(emitter);
      if (!isText(index) && !isText(index - 1)) this.#addGap(emitter, token, token.begin);
      this.#open.push(token);
    };
    const leave = (emitter: Emitter) => {
      this.#record(emitter, true);
      this.#open.pop();
      if (TypeGuards.isOutputToken(token) && index === siblings.length - 1) {
        this.#addGap(emitter, token, token.end);
      }
    };
    return {
      token,
      *render(context, emitter): Generator<unknown, void, unknown> {
        enter(emitter);
        const text = yield template.render(context, emitter);
        if (text) emitter.write(text);
        leave(emitter);
      },
    };
  }

  /** Puts what is new in `emitter` down to the innermost open token. */
  #record(emitter: Emitter, isLeaving = false): void {
    const recording = this.#recordings.getOrInsert(emitter, { pieces: [], length: 0 });
    const token = this.#open.at(-1);
    if (!token) return;
    const isLeaf = isLeaving && (!TypeGuards.isTagToken(token) || token.name === "raw");
    const text = emitter.buffer.length > recording.length
      ? emitter.buffer.slice(recording.length)
      : "";
    recording.length += text.length;
    if (text !== "" || isLeaf) recording.pieces.push(...this.#piecesOf(token, text));
    if (!isLeaving && TypeGuards.isTagToken(token) && token.name === "capture") {
      this.#captures.set(token.args.trim().replace(/^["']|["']$/g, ""), recording.pieces);
    }
  }

  #piecesOf(token: Token, text: string): readonly TracedPiece[] {
    const span = spanOf(token);
    if (TypeGuards.isHTMLToken(token)) {
      const start = Math.min(token.begin + token.trimLeft, token.end);
      const end = start + text.length;
      const endsLine = token.input.slice(end, token.end).includes("\n");
      return [{ text, span, stretch: this.#stretch(token, { start, end, endsLine }) }];
    }
    if (TypeGuards.isTagToken(token) && token.name === "raw") {
      const place = { start: token.end, end: token.end + text.length, raw: true };
      return [{ text, span, stretch: this.#stretch(token, place) }];
    }
    // A captured text that is printed with no filter is as literal as it was.
    const captured = TypeGuards.isOutputToken(token) && this.#captures.get(token.content.trim());
    const isUnchanged = captured && captured.map((piece) => piece.text).join("") === text;
    return isUnchanged ? captured : [{ text, span }];
  }

  /** An empty stretch, so that text can be added where a template has none. */
  #addGap(emitter: Emitter, token: Token, offset: number): void {
    if (token.input[token.begin] !== "{") return; // It is a line of a `liquid` tag.
    const stretch = this.#stretch(token, { start: offset, end: offset });
    this.#recordings.get(emitter)!.pieces.push({ text: "", span: spanOf(token), stretch });
  }

  /** The same object for the same place, also in a file that is included twice. */
  #stretch({ file }: Token, place: Omit<TemplateStretch, "path">): TemplateStretch {
    const key = `${place.start} ${place.end} ${file}`;
    return this.#stretches.getOrInsert(key, { ...place, path: file! });
  }
}

function spanOf(token: Token): Span {
  const source = { path: token.file!, text: token.input };
  return { source, offset: token.begin, length: token.size() };
}
