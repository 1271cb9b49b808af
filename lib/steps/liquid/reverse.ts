// Takes an edit of a template's result back into the template, and the files that it includes.

import { encodeAs, encodingOf } from "../../base/encoding.ts";
import { tilde } from "../../base/paths.ts";
import { Secrets } from "../../base/secrets.ts";
import type { SourceEdit } from "../../model/change.ts";
import { Problem } from "../../model/problem.ts";
import type { StepContext } from "../../model/step_definition.ts";
import { isPrivateFile } from "../operands.ts";
import { distribute, type Refusal, spliced } from "../reverse/source_map.ts";
import { escapeInRaw, escapeText } from "./escape.ts";
import type { Input } from "./inputs.ts";
import { decode, render } from "./render.ts";
import { type TemplateStretch, Trace, type TracedPiece } from "./trace.ts";

const MARK = "\uFEFF";

/** A shorter value of a private data file is as likely to be a word of the edit. */
const SHORTEST_VALUE = 4;

/** The result at `path` of the template `source`. Nothing of a `secret` one is quoted. */
export interface Result {
  readonly path: string;
  readonly source: string;
  readonly secret: boolean;
}

/** The templates as they must be to render exactly `wanted`. Throws if no such edit is found. */
export async function reverseTemplate(
  result: Result,
  wanted: Uint8Array,
  context: StepContext,
): Promise<SourceEdit[]> {
  const { path, source } = result;
  const name = tilde(context.home, path);
  const trace = new Trace();
  const { content, inputs } = await render(source, context, { trace });
  const text = textOf(name, wanted);
  const hidden = await privateValues(source, inputs, context);
  if (hidden.areAdded(decode(source, content), text)) {
    throw new Problem(`the edit to ${name} holds text from a private file`, {
      hint: "take it out of the file, and have the template read it from there",
    });
  }

  const template = decode(source, context.files.read(source));
  const pieces = [...trace.pieces, ...ending(source, template, trace.pieces)].map((piece) =>
    isPrivateFile(piece.span.source.path, source, context)
      ? { ...piece, stretch: undefined, secret: true }
      : { ...piece, secret: context.holdsSecret(piece.text) || hidden.occurIn(piece.text) }
  );
  const texts = distribute(pieces, text);
  if (!(texts instanceof Map)) throw refusal(texts, text, result, context);

  const drafts = new Map<string, Uint8Array>();
  for (const [file, changes] of Map.groupBy(texts, ([{ path }]) => path)) {
    drafts.set(file, rewritten(file, changes, file === source, context));
  }
  const check = await render(source, context, { drafts }).catch(() => undefined);
  if (check?.content.toBase64() !== wanted.toBase64()) {
    const why = encodingOf(wanted) === encodingOf(content)
      ? "the edited text is also used elsewhere in the template"
      : "it was saved in another encoding";
    throw new Problem(`the edit to ${name} cannot be taken into its template: ${why}`, {
      hint: "`dmk --diff` shows it; make it in the template, and `dmk --force` replaces the file",
    });
  }
  return Array.from(drafts, ([path, content]) => ({ path, content }));
}

/** A new template that renders `content`, the file called `name`. */
export function templateFor(name: string, content: Uint8Array): Uint8Array {
  return encodeAs(encodingOf(content), escapeText(textOf(name, content)));
}

function textOf(name: string, content: Uint8Array): string {
  try {
    return decode(name, content);
  } catch {
    throw new Problem(`${name} is not UTF-8 or UTF-16 text, so it cannot go into a template`);
  }
}

/** A place for new text at the end of a template that is empty, or ends with a tag. */
function ending(path: string, text: string, pieces: readonly TracedPiece[]): TracedPiece[] {
  const last = pieces.at(-1)?.span;
  if (last?.source.path === path && last.offset + last.length === text.length) return [];
  const span = { source: { path, text }, offset: text.length, length: 0 };
  return [{ text: "", span, stretch: { path, start: text.length, end: text.length } }];
}

/** The lines of the private files that a render included, and the values of private data files. */
async function privateValues(
  source: string,
  inputs: readonly Input[],
  context: StepContext,
): Promise<Secrets> {
  const { files, scope } = context;
  const textsOf = (paths: readonly string[]) =>
    paths.filter((path) => files.follow(path) && isPrivateFile(path, source, context))
      .map((path) => decode(path, files.read(path)));
  const leaves = (value: unknown): string[] =>
    typeof value === "object" && value !== null
      ? Object.values(value).flatMap(leaves)
      : typeof value === "string" && value.length >= SHORTEST_VALUE
      ? [value]
      : [];
  const secrets = new Secrets();
  const included = inputs.filter(([kind]) => kind === "file").map(([, path]) => path);
  for (const text of textsOf(included)) secrets.add(text);
  const data = textsOf(scope.dataFiles ?? []);
  for (const value of data.length > 0 ? leaves(await scope.data()) : []) {
    if (data.some((text) => text.includes(value))) secrets.add(value);
  }
  return secrets;
}

/** The file keeps its encoding. An included one is rendered without its byte-order mark. */
function rewritten(
  path: string,
  changes: readonly [TemplateStretch, string][],
  isMain: boolean,
  { files }: StepContext,
): Uint8Array {
  const bytes = files.read(path);
  const saved = decode(path, bytes);
  const mark = !isMain && saved.startsWith(MARK) ? MARK : "";
  const old = saved.slice(mark.length);
  const escaped = changes.map(([stretch, text]) => {
    const [before, after] = [old.slice(0, stretch.start), old.slice(stretch.end)];
    return [stretch, stretch.raw ? escapeInRaw(text) : escapeText(text, before, after)] as const;
  });
  return encodeAs(encodingOf(bytes), mark + spliced(old, escaped));
}

function refusal(
  { reason, piece: { span }, line }: Refusal<TracedPiece>,
  wanted: string,
  { path, source, secret }: Result,
  context: StepContext,
): Problem {
  const place = `line ${line} of ${tilde(context.home, path)}`;
  const then = "`dmk --force` then replaces the file, and keeps a backup";
  if (isPrivateFile(span.source.path, source, context)) {
    const origin = tilde(context.home, span.source.path);
    return new Problem(`the edit to ${place} changes text from ${origin}, which is private`, {
      hint: `change it there; ${then}`,
    });
  }
  const text = wanted.split("\n")[line - 1]?.trim();
  const notes = text && !secret ? [{ message: `${place} reads: ${text}` }] : [];
  if (reason === "repeated") {
    return new Problem(`the edit to ${place} changes text that the template repeats`, {
      span: { ...span, length: 1 },
      notes,
      hint: `make the same edit to each repeat, or change the template; ${then}`,
    });
  }
  const markup = span.source.text.slice(span.offset, span.offset + span.length).split("\n")[0];
  return new Problem(`the edit to ${place} changes what \`${markup}\` computes`, {
    span,
    notes,
    hint: `change the value where it is set, or change the template; ${then}`,
  });
}
