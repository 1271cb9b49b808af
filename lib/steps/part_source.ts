// What `.block` and `.merge` share: a SOURCE that is taken as it is, or rendered first.

import { basename } from "../base/paths.ts";
import type { PartChange } from "../model/change.ts";
import type { Reading } from "../model/part.ts";
import type { StepCall, StepContext } from "../model/step_definition.ts";
import { filePairOf } from "./operands.ts";
import { renderIfChanged, reverseOf } from "./template.ts";

export async function partOf(
  call: StepCall,
  context: StepContext,
  reading: Reading,
): Promise<PartChange> {
  const { files } = context;
  const { path, source } = filePairOf(call, context);
  const change = { kind: "part", path, source, reading } as const;
  if (!call.options.template) {
    return { ...change, content: () => Promise.resolve(files.read(source)) };
  }
  const written = context.partMemo?.(path, source);
  const { content, memo, secret } = await renderIfChanged({ path, source }, context, { written });
  const render = async () =>
    (await (await import("./liquid/render.ts")).render(source, context)).content;
  const reverse = reverseOf({ path, source, secret }, context);
  return { ...change, memo, secret, reverse, content: async () => content ?? await render() };
}

/** What follows the last dot of a file's name, or all of a name that has none. */
export function extensionOf(path: string): string {
  return basename(path).split(".").at(-1)!.toLowerCase();
}
