// After Ctrl-C, shows only the end of what each script printed. A script is often interrupted for
// printing without end, and nobody should then have to watch all of it scroll by.

import type { BuildEvent, Emit } from "../model/events.ts";

const LONGEST_TAIL = 16 * 1024;

export function truncatedAfterInterrupt(emit: Emit, signal?: AbortSignal): Emit {
  const tail: Extract<BuildEvent, { type: "output" }>[] = [];
  let size = 0;
  let cut = false;

  function release(): void {
    if (cut) emit({ type: "message", level: "info", text: "(earlier output is left out)" });
    for (const event of tail.splice(0)) emit(event);
    [size, cut] = [0, false];
  }

  return (event) => {
    if (!signal?.aborted || event.type !== "output") {
      if (cut || tail.length > 0) release();
      return emit(event);
    }
    tail.push(event);
    size += event.text.length;
    while (size > LONGEST_TAIL) {
      const oldest = tail.shift()!;
      const end = oldest.text.indexOf("\n", size - LONGEST_TAIL - 1) + 1 || oldest.text.length;
      if (end < oldest.text.length) tail.unshift({ ...oldest, text: oldest.text.slice(end) });
      size -= end;
      cut = true;
    }
  };
}
