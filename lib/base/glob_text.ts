// The spelling of globs, for code that must not pay for loading the matcher.

const WILDCARD = /^(?:[^\\*?[]|\\.)*(?:[*?]|\[[^\]/]+\])/s;

export function hasWildcard(pattern: string): boolean {
  return /[*?[]/.test(pattern) && WILDCARD.test(pattern);
}

/** A pattern that matches exactly `text`. */
export function escapeGlob(text: string): string {
  return text.replace(/[\\*?[\]]/g, "\\$&");
}

export function unescapeGlob(pattern: string): string {
  return pattern.replace(/\\(.)/gs, "$1");
}
