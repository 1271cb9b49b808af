// Places in the files that people write, kept so that an error can point at one.

/** A text file, decoded, with `\n` line ends. */
export interface Source {
  readonly path: string;
  readonly text: string;
}

/** A stretch of a source. Lines and columns are worked out only when one is shown. */
export interface Span {
  readonly source: Source;
  readonly offset: number;
  readonly length: number;
}

/** A place in a file, as a person counts it. */
export interface Location {
  /** The file's absolute path. */
  readonly file: string;
  /** The line, from 1. */
  readonly line: number;
  /** The column, from 1. */
  readonly column: number;
  /** How many characters are meant. */
  readonly length: number;
  /** The whole line. */
  readonly text: string;
}

export function locate({ source, offset, length }: Span): Location {
  const { text } = source;
  let line = 1;
  let start = 0;
  for (let end = text.indexOf("\n"); end !== -1 && end < offset; end = text.indexOf("\n", start)) {
    line++;
    start = end + 1;
  }
  const end = text.indexOf("\n", start);
  const whole = text.slice(start, end === -1 ? undefined : end);
  return { file: source.path, line, column: offset - start + 1, length, text: whole };
}

/** The span at a line and column, both from 1, for libraries that report places that way. */
export function spanAt(source: Source, line: number, column = 1, length = 1): Span {
  let start = 0;
  for (let passed = 1; passed < line; passed++) {
    const end = source.text.indexOf("\n", start);
    if (end === -1) break;
    start = end + 1;
  }
  return { source, offset: Math.min(start + column - 1, source.text.length), length };
}
