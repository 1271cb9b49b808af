// Another program that shares the standard output may make it non-blocking. When it is then full,
// Deno can keep a write in its buffer and still throw, so a retry would repeat those bytes.

const OUTPUT = "/proc/self/fd/1";
const O_NONBLOCK = 0o4000;

/** The same pipe or terminal opened afresh, so that it blocks, if that is needed and can be done. */
export function blockingOutput(): Deno.FsFile | undefined {
  if (Deno.build.os !== "linux") return undefined;
  try {
    const flags = /^flags:\s*(\d+)/m.exec(Deno.readTextFileSync("/proc/self/fdinfo/1"))?.[1];
    if ((parseInt(flags ?? "0", 8) & O_NONBLOCK) === 0) return undefined;
    // Opening a named pipe would wait for ever if its reader has gone.
    const reopens = Deno.stdout.isTerminal() || Deno.readLinkSync(OUTPUT).startsWith("pipe:");
    return reopens ? Deno.openSync(OUTPUT, { write: true }) : undefined;
  } catch {
    return undefined;
  }
}
