// Writes plain text into a template, so that Liquid gives it back as it is.

/** A pair of delimiters on one line, or else an opening one alone. */
const MARKUP = /\{\{.*?\}\}|\{%.*?%\}|\{[{%]/g;

/** `before` and `after` are the template around the text, whose tags may trim or extend it. */
export function escapeText(text: string, before = "", after = ""): string {
  const isTrimmed = { left: /-[%}]\}\s*$/.test(before), right: /^\s*\{[{%]-/.test(after) };
  const head = isTrimmed.left ? /^\s*/.exec(text)![0] : "";
  const rest = text.slice(head.length);
  const last = isTrimmed.right ? /\s+$|\{+$/ : after.startsWith("{") ? /\{+$/ : undefined;
  const tail = last?.exec(rest)?.[0] ?? "";
  const middle = rest.slice(0, rest.length - tail.length);
  // A brace just before the tail would join the tag that protects it.
  const braces = tail && /\{*$/.exec(middle)![0];
  const body = middle.slice(0, middle.length - braces.length);
  return raw(head) + body.replace(MARKUP, raw) + raw(braces + tail);
}

/** For text that is already between `{% raw %}` and `{% endraw %}`. */
export function escapeInRaw(text: string): string {
  return text.replace(/(\{%-?\s*end)(raw)/g, "$1{% endraw %}{% raw %}$2");
}

function raw(text: string): string {
  return text && `{% raw %}${escapeInRaw(text)}{% endraw %}`;
}
