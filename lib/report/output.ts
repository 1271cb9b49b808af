// Writing to this process's standard streams.

const encoder = new TextEncoder();

export function print(text: string): void {
  write(Deno.stdout, text);
}

export function printError(text: string): void {
  write(Deno.stderr, text);
}

/** Rows with their columns lined up. */
export function printTable(rows: readonly (readonly string[])[]): void {
  const cells = rows.map((row) => row.map(escapeControls));
  const widths = cells[0]?.map((_, column) =>
    cells.reduce((width, row) => Math.max(width, row[column]?.length ?? 0), 0)
  );
  const lines = cells.map((row) => row.map((cell, column) => cell.padEnd(widths![column]!)));
  print(lines.map((line) => `${line.join("  ").trimEnd()}\n`).join(""));
}

/** A name may hold anything, and must not be able to move the cursor or fake a line. */
export function escapeControls(text: string): string {
  return text.replace(/\p{Cc}/gu, (control) => {
    const known = { "\n": "\\n", "\t": "\\t", "\r": "\\r" }[control];
    return known ?? `\\x${control.charCodeAt(0).toString(16).padStart(2, "0")}`;
  });
}

function write(stream: { writeSync(bytes: Uint8Array): number }, text: string): void {
  const bytes = encoder.encode(text);
  try {
    for (let done = 0; done < bytes.length;) done += stream.writeSync(bytes.subarray(done));
  } catch {
    // The reader has gone, as in `dmk | head`. The run goes on: stopping half way helps nobody.
  }
}
