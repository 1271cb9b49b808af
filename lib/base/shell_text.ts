// Text as one word of a POSIX shell.

export function shellQuote(text: string): string {
  return `'${text.replaceAll("'", `'\\''`)}'`;
}

/** With quotes only if it needs them. */
export function shellWord(text: string): string {
  return /^[\w@%+=:,./-]+$/.test(text) ? text : shellQuote(text);
}

/** A path as messages show it, whose leading `~` the shell is to expand. */
export function shellPath(path: string): string {
  if (path === "~") return path;
  if (path.startsWith("~/")) return `~/${shellWord(path.slice(2))}`;
  return shellWord(path.startsWith("-") ? `./${path}` : path);
}
