// INI and its dialects, such as git's, systemd's and KDE's. No library keeps their lines as they are.
//
// A key is `["[section]", name]`, or `[name]` above the first section. The lines of a repeated name
// are one value, like a list.

import { indentAt } from "../../base/lines.ts";
import { type Key, keyId } from "../../model/part.ts";
import type { Source } from "../../model/span.ts";
import {
  type Document,
  type Editor,
  insert,
  type Range,
  replace,
  type Splice,
  syntaxError,
  type Value,
} from "./editor.ts";
import {
  aboveComments,
  appendSection,
  dedent,
  indent,
  lineEnd,
  removeLines,
  removeSection,
} from "./lines.ts";

export const editor: Editor = { parse: (source) => new IniDocument(source) };

const COMMENT = /^\s*[#;]/;
const HEADER = /^\[(.*?)\]\s*(?:[#;].*)?$/;
const SETTING = /^([\w.-]+)(\s*:\s+)(.*)$|^([^=]*?)(\s*=\s*)(.*)$/;
/** A `#` or `;` is common in values, so it starts a comment only with space on both sides. */
const UNCOMMENTED = /^(?:"(?:[^"\\]|\\.)*"|[^])*?(?=\s+[#;]\s.*$|$)/;

interface Setting {
  readonly key: Key;
  readonly start: number;
  end: number;
  readonly nameEnd: number;
  /** Empty for a name that stands alone. */
  readonly separator: string;
}

interface Section extends Range {
  readonly name: string;
  readonly settings: Setting[];
}

/** The text of a Value, for each of its lines. */
type Written = [separator: string, value: string];

class IniDocument implements Document {
  readonly values: Value[] = [];
  readonly tables: Key[];
  readonly #text: string;
  readonly #top: Setting[] = [];
  readonly #sections: Section[] = [];
  readonly #byKey: Map<string, Setting[]>;

  constructor(source: Source) {
    this.#text = source.text;
    this.#read(source);
    this.tables = this.#sections.map(({ name }) => [name]);
    const settings = [...this.#top, ...this.#sections.flatMap(({ settings }) => settings)];
    this.#byKey = Map.groupBy(settings, ({ key }) => keyId(key));
    for (const lines of this.#byKey.values()) {
      const written = lines.map((line): Written => [line.separator, this.#valueOf(line)]);
      const data = written.map(([separator, value]) =>
        separator ? uncommented(value).replace(/\n\s+/g, "\n") : null
      );
      this.values.push({
        key: lines[0]!.key,
        data: JSON.stringify(data),
        text: JSON.stringify(written),
      });
    }
  }

  set({ key, text: written }: Value): Splice[] {
    const text = this.#text;
    const wanted = JSON.parse(written) as Written[];
    const present = this.#byKey.get(keyId(key)) ?? [];
    const splices = present.map((setting, at) =>
      wanted[at] ? this.#replace(setting, wanted[at]) : removeLines(text, setting)
    );
    if (wanted.length <= present.length) return splices;

    const sections = this.#sections.filter(({ name }) => name === key[0]);
    const near = key.length === 1 ? this.#top : sections.flatMap(({ settings }) => settings);
    const above = present.at(-1) ?? near.at(-1);
    const model = above ?? [...this.#byKey.values()].at(-1)?.[0];
    const margin = model && (above || key.length > 1) ? indentAt(text, model.start) : "";
    const lines = wanted.slice(present.length).map(([separator, value]) => {
      const usual = model && this.#valueOf(model) && model.separator || separator;
      return margin + indent(assignment(key.at(-1)!, separator && usual, value), margin);
    }).join("\n");
    const after = above ?? (key.length > 1 ? sections.at(-1) : undefined);
    if (after) return [...splices, insert(lineEnd(text, after.end) + 1, `${lines}\n`)];
    if (key.length > 1) return [appendSection(text, `${key[0]}\n${lines}`)];
    const [first] = this.#sections;
    return [insert(first ? aboveComments(text, first.start, COMMENT) : text.length, `${lines}\n`)];
  }

  remove(key: Key): Splice[] {
    const text = this.#text;
    const settings = this.#byKey.get(keyId(key));
    if (settings) return settings.map((setting) => removeLines(text, this.#uncommented(setting)));
    const section = this.#sections.findLast(({ name }) => keyId([name]) === keyId(key));
    return section?.settings.length === 0 ? [removeSection(text, section)] : [];
  }

  #replace(setting: Setting, [separator, value]: Written): Splice {
    const { end } = value === uncommented(value) ? this.#uncommented(setting) : setting;
    const kept = separator && (this.#valueOf(setting) && setting.separator || separator);
    const margin = indentAt(this.#text, setting.start);
    return replace({ start: setting.nameEnd, end }, indent(assignment("", kept, value), margin));
  }

  #valueOf({ start, nameEnd, separator, end }: Setting): string {
    return dedent(this.#text.slice(nameEnd + separator.length, end), indentAt(this.#text, start));
  }

  #uncommented({ start, end }: Range): Range {
    return { start, end: start + uncommented(this.#text.slice(start, end)).length };
  }

  #read(source: Source): void {
    let open: Setting | undefined;
    for (const { 1: margin, 2: rest, index } of source.text.matchAll(/([^\S\n]*)([^\n]*)\n/g)) {
      const [line, start] = [rest!.trimEnd(), index + margin!.length];
      const end = start + line.length;
      const section = this.#sections.at(-1);
      if (line === "") open = undefined;
      else if (COMMENT.test(line)) continue;
      else if (open && this.#continues(open, margin!, line)) open.end = end;
      else if (line.startsWith("[")) {
        const name = HEADER.exec(line)?.[1]?.trim().replace(/\s+/g, " ");
        if (name === undefined) {
          throw syntaxError(source, start, "this is not valid INI: the `[` is not closed");
        }
        this.#sections.push({ name: `[${name}]`, start, end, settings: [] });
        open = undefined;
      } else {
        const [name = uncommented(line), separator = ""] =
          SETTING.exec(line)?.slice(1).filter((group) => group !== undefined) ?? [];
        const key = section ? [section.name, name] : [name];
        open = { key, start, end, nameEnd: start + name.length, separator };
        (section?.settings ?? this.#top).push(open);
      }
    }
  }

  /** Indentation alone proves nothing, since git's files mix tabs and spaces. */
  #continues(setting: Setting, margin: string, line: string): boolean {
    const own = indentAt(this.#text, setting.start);
    if (!setting.separator || margin === own || !margin.startsWith(own)) return false;
    return /^(?:\n|$)|\\$/.test(this.#valueOf(setting)) || !/=|^\[.*\]$/.test(line);
  }
}

function assignment(name: string, separator: string, value: string): string {
  return name + (/^[^\n]/.test(value) ? separator : separator.trimEnd()) + value;
}

function uncommented(text: string): string {
  return UNCOMMENTED.exec(text)![0];
}
