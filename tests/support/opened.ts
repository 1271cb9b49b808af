// Tells which files an in-process build opens.

/** The paths that `work` opened in the sandbox's repository and home, with repeats. */
export async function openedBy(box, work: () => Promise<unknown>): Promise<string[]> {
  const { openSync } = Deno;
  const opened: string[] = [];
  Deno.openSync = (path, options) => (opened.push(String(path)), openSync(path, options));
  try {
    await work();
  } finally {
    Deno.openSync = openSync;
  }
  return opened.filter((path) => path.startsWith(box.repo) || path.startsWith(box.home))
    .map((path) => path.slice(box.dir.length + 1));
}
