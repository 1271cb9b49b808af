// Edits of a template's result, taken back into the template.

import assert from "node:assert/strict";
import { encodeAs } from "../../../lib/base/encoding.ts";
import { render } from "../../../lib/steps/liquid/render.ts";
import { reverseTemplate } from "../../../lib/steps/liquid/reverse.ts";
import { fc, seeded } from "../../support/property.ts";

const VARIABLES = { NAME: "Ada", EDITOR: "vim", SIZE: "12", EMPTY: "", TOKEN: "hunter2" };
const utf8 = (text) => new TextEncoder().encode(text);
const decoded = (bytes) => new TextDecoder("utf-8", { ignoreBOM: true }).decode(bytes);

/** A step's context over files in memory. The template is `/r/t`. */
function contextOf(files) {
  const bytes = (path) => {
    const content = files[path.slice("/r/".length)];
    return typeof content === "string" ? utf8(content) : content;
  };
  return {
    root: "/r",
    home: "/h",
    files: { read: bytes, follow: (path) => bytes(path) && { kind: "file", mode: 0o644 } },
    scope: {
      variable: (name) => Promise.resolve(name in VARIABLES ? [VARIABLES[name]] : undefined),
      tag: (name) => name === "on",
    },
    holdsSecret: (text) => text.includes("hunter2"),
    isSecretFile: () => false,
  };
}

const rendered = async (files) => (await render("/r/t", contextOf(files))).content;
const reversed = (files, wanted) =>
  reverseTemplate({ path: "/h/x", source: "/r/t", secret: false }, wanted, contextOf(files));

/** The files that change when `from` becomes `to` in the result. */
async function edit(files, from, to) {
  const result = decoded(await rendered(files));
  assert.notEqual(result.replace(from, to), result);
  const edits = await reversed(files, utf8(result.replace(from, to)));
  return Object.fromEntries(edits.map(({ path, content }) => [path.slice(3), decoded(content)]));
}

const RAW = (text) => `{% raw %}${text}{% endraw %}`;

Deno.test("an edit to literal text goes to where that text stands", async () => {
  const branches = "a\n{% if off %}\nb\n{% else %}\nb\n{% endif %}\nc\n";
  const trimmed = "a\n{%- if on %}\nb\n{%- endif %}\nc\n";
  const loop = "{% for n in (1..2) %}item {{ n }}\n{% endfor %}";
  const cases = [
    ["x = {{ NAME }}\ny = 1\n", "y = 1", "y = 2", "x = {{ NAME }}\ny = 2\n"],
    ["x = {{ NAME }}\n", "x =", "z =", "z = {{ NAME }}\n"],
    ["x = {{ NAME }}\n", "Ada", "Ada # me", "x = {{ NAME }} # me\n"],
    ["x = {{ NAME }}\n", "x", "# x", "# x = {{ NAME }}\n"],
    ["{{ SIZE }}px\n", "px", "em", "{{ SIZE }}em\n"],
    ["{{ NAME }}", /^(.*)$/, "top\n$1\nend\n", "top\n{{ NAME }}\nend\n"],
    ["", /^/, "new\n", "new\n"],
    // A value that the user types elsewhere is plain text.
    ["e = {{ EDITOR }}\n", /$/, "pager = vim\n", "e = {{ EDITOR }}\npager = vim\n"],
    [branches, "b", "B", branches.replace("else %}\nb", "else %}\nB")],
    [branches, "b\n", "b\nn\n", branches.replace("else %}\nb", "else %}\nb\nn")],
    [branches, "b\n", "", branches.replace("else %}\nb", "else %}")],
    [trimmed, "b\n", "b\nn\n", trimmed.replace("b\n", "b\nn\n")],
    [trimmed, "b\nc", "B\nC", trimmed.replace("b", "B").replace("c", "C")],
    ["x={% if on %}1{% endif %}\n", /$/, "y\n", "x={% if on %}1{% endif %}\ny\n"],
    ["{% if on -%}\nb\n{% endif %}", "b", "  b", `{% if on -%}\n${RAW("  ")}b\n{% endif %}`],
    [loop, /item/g, "entry", loop.replace("item", "entry")],
    [loop, /$/, "last\n", `${loop}last\n`],
    [loop, /\n/g, "\n-\n", loop.replace("\n", "\n-\n")],
    [
      "{% capture c %}hi {{ NAME }}{% endcapture %}{{ c }}\n",
      "hi",
      "hello",
      "{% capture c %}hello {{ NAME }}{% endcapture %}{{ c }}\n",
    ],
    ["a\n", /$/, "{{ x }} {% y\n", `a\n${RAW("{{ x }}")} ${RAW("{%")} y\n`],
    [`${RAW("{{ a }}")}\n`, "a", "b", `${RAW("{{ b }}")}\n`],
    ["\uFEFFa\r\n{{ NAME }}\r\n", "a\r\n", "a\r\nb\r\n", "\uFEFFa\r\nb\r\n{{ NAME }}\r\n"],
  ];
  for (const [t, from, to, expected] of cases) {
    assert.deepEqual(await edit({ t }, from, to), { t: expected });
  }
});

Deno.test("an edit goes into the included file, which keeps its encoding", async () => {
  for (const tag of ["include", "render"]) {
    const files = { t: `top\n{% ${tag} "p" %}end\n`, p: "\uFEFFone\n" };
    assert.deepEqual(await edit(files, "one\n", "1\n2\n"), { p: "\uFEFF1\n2\n" });
  }
  const wide = (text) => encodeAs("utf-16le", `\uFEFF${text}`);
  assert.deepEqual(await reversed({ t: wide("é {{ NAME }}\r\n") }, wide("è Ada\r\n")), [
    { path: "/r/t", content: wide("è {{ NAME }}\r\n") },
  ]);
});

Deno.test("an edit to computed or repeated text is refused", async () => {
  const cases = [
    ["n = {{ NAME }}\n", "Ada", "Bob", /line 1 of ~\/x changes what `{{ NAME }}` computes/],
    ["n = {{ NAME }}\n", "Ada", "Ada Lovelace", /NAME/],
    ["a\nn = {{ NAME }}\n", "n = Ada\n", "", /NAME/],
    ["e = {{ EDITOR }}\n", "vim", "nvim", /EDITOR/],
    ["e = {{ EDITOR }}\n", "vim\n", "nano\npager = vim\n", /EDITOR/],
    ["{{ SIZE }}px\n", "12", "120", /SIZE/],
    ["s = {{ SIZE }}\n", "12", "12.5", /SIZE/],
    ["e = {{ EMPTY }}\n", "= ", "= x", /EMPTY/],
    ["p = {{ TOKEN }}\n", "2", "2:x", /TOKEN/],
    ["{% capture c %}hi{% endcapture %}{{ c | upcase }}\n", "HI", "HO", /c \| upcase/],
    ["{% for n in (1..2) %}item {{ n }}\n{% endfor %}", "item", "x", /the template repeats/],
    ["{% capture c %}hi{% endcapture %}{{ c }} {{ c | size }}", "hi", "hey", /used elsewhere/],
  ];
  for (const [t, from, to, message] of cases) await assert.rejects(edit({ t }, from, to), message);
});

Deno.test("any lines can be added around any template, and its variables stay", async () => {
  const words = ["a", "b c", " ", "\t", "é", "{", "}", "%", "-", "{{", "}}", "{%", "%}"];
  const line = fc.array(fc.constantFrom(...words, "{% raw %}", "{% endraw %}", "endraw"))
    .map((parts) => `${parts.join("")}\n`);
  const part = fc.constantFrom(
    ...["one\n", "two\r\n", "  three\n", "\n", "k = {{ NAME }}\n", "{{- EDITOR -}}\n;\n"],
    ...["{% if on %}\nyes\n{% else %}\nno\n{% endif %}\n", "{% if on -%}\n y\n{% endif -%}\n"],
    ...["x\n{%- if on %}\nz\n{%- endif %}\n", "{% if off %}no{% endif %}", `${RAW("{{ r }}\n")}`],
    ...["{% comment %}c{% endcomment -%}\n", "{% assign v = 1 %}"],
  );
  const scene = [fc.array(part, { maxLength: 6 }), fc.array(line, { maxLength: 3 }), fc.nat()];
  const property = fc.asyncProperty(...scene, async (parts, added, place) => {
    const t = parts.join("");
    const lines = decoded(await rendered({ t })).match(/.*\r?\n/g) ?? [];
    const wanted = utf8(lines.toSpliced(place % (lines.length + 1), 0, ...added).join(""));
    const after = decoded((await reversed({ t }, wanted))[0]?.content ?? utf8(t));
    assert.deepEqual(await rendered({ t: after }), wanted);
    const names = (text) => text.match(/NAME|EDITOR|if o\w+|\bno\b/g);
    assert.deepEqual(names(after), names(t));
  });
  await fc.assert(property, seeded(300));
});
