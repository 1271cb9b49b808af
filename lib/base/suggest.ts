// "Did you mean": the known name nearest to a mistyped one.

const LONGEST_COMPARED = 200;

/** A hint that names the nearest candidate, if one is near enough to be a typo. */
export function didYouMean(
  typed: string,
  candidates: Iterable<string>,
  show: (name: string) => string = (name) => name,
): string | undefined {
  if (typed.length > LONGEST_COMPARED) return undefined;
  let best: string | undefined;
  let limit = Math.min(3, Math.max(1, Math.round(typed.length / 3)));
  for (const candidate of candidates) {
    if (candidate === typed || Math.abs(candidate.length - typed.length) > limit) continue;
    const edits = distance(typed.toLowerCase(), candidate.toLowerCase());
    // Any one-letter name is a single edit from any other.
    const isAlike = edits < Math.max(typed.length, candidate.length);
    if (isAlike && edits <= limit) [best, limit] = [candidate, edits - 1];
  }
  return best === undefined ? undefined : `did you mean \`${show(best)}\`?`;
}

/** Edit distance in which swapping two neighbours is one edit. */
function distance(a: string, b: string): number {
  let older: number[] = [];
  let above = Array.from({ length: b.length + 1 }, (_, column) => column);
  for (let i = 0; i < a.length; i++) {
    const row = [i + 1];
    for (let j = 0; j < b.length; j++) {
      const swapped = i > 0 && j > 0 && a[i] === b[j - 1] && a[i - 1] === b[j];
      row.push(Math.min(
        above[j + 1]! + 1,
        row[j]! + 1,
        above[j]! + (a[i] === b[j] ? 0 : 1),
        swapped ? older[j - 1]! + 1 : Infinity,
      ));
    }
    [older, above] = [above, row];
  }
  return above[b.length]!;
}
