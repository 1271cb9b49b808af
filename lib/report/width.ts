// How many terminal columns text takes. Terminals disagree about the rare cases, so this is for
// lining things up, and nothing may depend on it being exact.

const ASCII = /^[ -~]*$/;

// Kept as text: compiling Unicode properties costs start-up time, and most runs never need them.
const NARROW_KANA = "[\\uff61-\\uffdc]";
const WIDE = `(?!${NARROW_KANA})` +
  "[\\p{sc=Han}\\p{sc=Hangul}\\p{Emoji_Presentation}\\u3000-\\u30ff\\uff01-\\uff60]";
const INVISIBLE = "[\\p{Mn}\\p{Me}\\p{Cf}]";

export function widthOf(text: string): number {
  if (ASCII.test(text)) return text.length;
  const visible = text.replace(new RegExp(INVISIBLE, "gu"), "");
  return [...visible.replace(new RegExp(WIDE, "gu"), "  ")].length;
}

/** `text` if it fits in `columns`, else as much of it as does, ending in `...`. */
export function fit(text: string, columns: number): string {
  if (widthOf(text) <= columns) return text;
  const dots = columns > 3 ? "..." : "";
  let room = columns - dots.length;
  let kept = "";
  for (const character of text) {
    if ((room -= widthOf(character)) < 0) break;
    kept += character;
  }
  return kept + dots;
}
