// Keeps the values of secrets, and the passwords in URLs, out of whatever is shown.

const MASK = "***";

/** A line of a secret is masked by itself unless it is so short that it tells nothing. */
const SHORTEST_LINE = 4;

/**
 * `://USER:PASSWORD@`. People leave `@` and `/` in a password unencoded, so those are taken too,
 * unless what follows the colon reads as a port.
 */
const URL_PASSWORD =
  /(:\/\/[^\s/:["]{0,256}:)(?:[^\s/"?#]{1,999}|(?!\$|\d*[/?#,'])[^\s@"]{1,999})(?=@)/g;
/** Git hosts take a token in the place of the user's name. */
const URL_TOKEN = /(:\/\/)[\w-]{20,999}(?=(?::[\w*-]*)?@)/g;
/** The end of a piece of output, if a URL's password may be yet to come or to end. */
const OPEN_URL = /(?:(?<=https?):|:\/|:\/\/\S{0,2000})$/;

export class Secrets {
  /** Longest first, so that a secret inside another leaves nothing of the outer one. */
  #values: string[] = [];

  add(value: string): void {
    const lines = value.split("\n").map((line) => line.trim());
    const others = [...lines, ...encodingsOf(value.trim())];
    const forms = [value.trim(), ...others.filter((form) => form.length >= SHORTEST_LINE)];
    this.#values = [...new Set([...this.#values, ...forms])]
      .filter((form) => form !== "")
      .sort((a, b) => b.length - a.length);
  }

  get any(): boolean {
    return this.#values.length > 0;
  }

  /** Whether `after` holds some secret more often than `before`. */
  areAdded(before: string, after: string): boolean {
    return this.#values.some((value) => after.split(value).length > before.split(value).length);
  }

  occurIn(text: string): boolean {
    return this.#values.some((value) => text.includes(value));
  }

  mask(text: string): string {
    for (const value of this.#values) text = text.replaceAll(value, MASK);
    if (!text.includes("://")) return text;
    return text.replace(URL_PASSWORD, `$1${MASK}`).replace(URL_TOKEN, `$1${MASK}`);
  }

  /** Masks a piece of a stream, and returns apart the end that may be the start of a secret. */
  maskPiece(text: string): [ready: string, held: string] {
    let cut = OPEN_URL.exec(text)?.index ?? text.length;
    for (const value of this.#values) {
      for (let start = Math.max(0, text.length - value.length + 1); start < cut; start++) {
        if (text[start] === value[0] && value.startsWith(text.slice(start))) cut = start;
      }
    }
    // The cut must not fall inside a whole secret, whose two halves would both get out.
    for (let moved = true; moved;) {
      moved = false;
      for (const value of this.#values) {
        const start = text.indexOf(value, Math.max(0, cut - value.length + 1));
        if (start !== -1 && start < cut) [cut, moved] = [start, true];
      }
    }
    return [this.mask(text.slice(0, cut)), text.slice(cut)];
  }
}

/** The spellings that a value has in the parts of a URL, in JSON and in Base64. */
function encodingsOf(text: string): string[] {
  if (text.length < SHORTEST_LINE) return [];
  const value = text.toWellFormed();
  const site = "http://host/";
  const inUrl = (before: string) =>
    new URL(site + before + value).href.slice((site + before).length);
  const asPassword = Object.assign(new URL(site), { password: value }).password;
  const inUrls = [inUrl("x"), inUrl("?"), /^https?:/i.test(value) && URL.parse(value)?.href || ""];
  return [
    // A request leaves out what follows a `#`.
    ...inUrls.flatMap((form) => [form, form.split("#")[0]!]),
    asPassword,
    encodeURI(value),
    encodeURIComponent(value),
    String(new URLSearchParams({ "": value })).slice(1),
    JSON.stringify(value).slice(1, -1),
    ...[value, `${value}\n`].map((form) => new TextEncoder().encode(form).toBase64()),
  ];
}
