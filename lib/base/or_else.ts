// For questions whose failure is some other code's to report, or does not matter.

/** What `question` returns, or `fallback` if it throws. */
export function orElse<T>(fallback: T, question: () => T): T {
  try {
    return question();
  } catch {
    return fallback;
  }
}
