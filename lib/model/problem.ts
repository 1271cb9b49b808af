// The one kind of error that is shown to people: what happened, where, and what to do.

import { locate, type Location, type Span } from "./span.ts";

/** A second place that an error involves. */
export interface Note {
  readonly message: string;
  readonly span?: Span;
}

export interface ProblemDetails {
  readonly span?: Span;
  /** The way out. */
  readonly hint?: string;
  readonly notes?: readonly Note[];
}

export class Problem extends Error {
  readonly details: ProblemDetails;

  constructor(message: string, details: ProblemDetails = {}) {
    super(message);
    this.details = details;
  }
}

/** Something that is not dmk's to replace stands where a rule wants to write. */
export class Conflict extends Problem {}

/** A file is missing or unreadable that a script, which a preview skips, might have made. */
export class Missing extends Problem {}

/** For a mistake in a file that may hold secrets, whose text must not be shown. */
export function inPrivateFile(verb: string, span: Span): Problem {
  return new Problem(`cannot ${verb} line ${locate(span).line} of ${span.source.path}`, {
    hint: "the file is private, so neither the line nor the cause is shown",
  });
}

/** An error or warning, as plain data. */
export interface Diagnostic {
  /** What happened. */
  readonly message: string;
  /** The line that caused it. */
  readonly location?: Location;
  /** What to do about it. */
  readonly hint?: string;
  /** Other places that are involved. */
  readonly notes?: readonly { readonly message: string; readonly location?: Location }[];
}

/** Describes anything thrown. `span` is used when the error has no place of its own. */
export function diagnose(error: unknown, span?: Span): Diagnostic {
  const details = error instanceof Problem ? error.details : {};
  const place = details.span ?? span;
  return {
    message: messageOf(error),
    location: place && locate(place),
    hint: details.hint,
    notes: details.notes?.map(({ message, span }) => ({ message, location: span && locate(span) })),
  };
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}
