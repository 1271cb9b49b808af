import assert from "node:assert/strict";
import { encodeAs } from "../../lib/base/encoding.ts";
import { diagnose } from "../../lib/model/problem.ts";
import { render } from "../../lib/steps/gotemplate/render.ts";
import { Sandbox, text } from "../support/sandbox.ts";

const ENV = { A: "one", B: "two", EMPTY: "", WIDE: "é<&> \"'\t" };

function rendered(template: string): string {
  const { content } = render("/t", new TextEncoder().encode(template), ENV);
  return new TextDecoder("utf-8", { ignoreBOM: true }).decode(content);
}

const RENDERINGS = [
  ["plain }} { text", "plain }} { text"],
  ["{{.Env.A}}-{{ .Env.B }}", "one-two"],
  ["\uFEFF{{.Env.A}}\r\n", "\uFEFFone\r\n"],
  ['{{.Env.UNSET}}|{{.Env.EMPTY}}|{{index .Env "UNSET"}}|', "<no value>|||"],
  ["a \n {{- .Env.A -}} \n b {{-3}}", "aoneb -3"],
  ["a{{/* x }}\n y */}}b {{- /* z */ -}} c", "abc"],
  ['{{"{{"}}{{`a\\n}}`}}{{"\\t\\u00e9\\x41\\101"}}', "{{a\\n}}\téAA"],
  ['{{if eq .Env.A "one"}}y{{else}}n{{end}}', "y"],
  ['{{if eq .Env.A "x" "y" "one"}}y{{end}}', "y"],
  ['{{if .Env.EMPTY}}1{{else if .Env.UNSET}}2{{else if ne .Env.A "x"}}3{{else}}4{{end}}', "3"],
  ['{{eq .Env.UNSET ""}} {{ne .Env.UNSET "x"}} {{eq (index .Env "UNSET") ""}}', "false true true"],
  ['{{and .Env.A .Env.B}} {{or .Env.EMPTY .Env.UNSET "else"}} {{not .Env.UNSET}}', "two else true"],
  ["{{or .Env.A (len .Env.UNSET)}}", "one"],
  ['{{if and (eq .Env.A "one") (not (eq .Env.B "one"))}}y{{end}}', "y"],
  ["{{lt .Env.A .Env.B}} {{le 2 2}} {{gt 010 9}} {{ge 0x10 1_6}}", "true true false true"],
  ["{{len .Env.WIDE}} {{slice .Env.A 1}} {{slice .Env.A 0 2}} {{index .Env.A 0}}", "9 ne on 111"],
  ["{{with .Env.A}}{{.}}{{$.Env.B}}{{end}}{{with .Env.UNSET}}y{{else}}n{{end}}", "onetwon"],
  ["{{with .Env}}{{.A}}{{end}} {{(.Env).B}}", "one two"],
  ['{{$x := "a"}}{{if true}}{{$x = "b"}}{{$x := "c"}}{{$x}}{{end}}{{$x}}', "cb"],
  ["{{$env := .Env}}{{if $b := $env.B}}{{$b}}{{end}}", "two"],
  ['{{.Env.A | printf "%s=%q" "k" | len}}', "7"],
  [
    '{{printf "%-5s|%5s|%03d|%t|%v|%%|%s" "é" .Env.A -7 true 1 .Env.UNSET}}',
    "é    |  one|-07|true|1|%|%!s(<nil>)",
  ],
  ['{{printf "%q" .Env.WIDE}}', '"é<&> \\"\'\\t"'],
  ['{{print 1 2 "a" 3 .Env.UNSET}}|{{println "a" "b"}}', "1 2a3 <nil>|a b\n"],
  [
    "{{html .Env.WIDE}}|{{urlquery .Env.WIDE}}",
    "é&lt;&amp;&gt; &#34;&#39;\t|%C3%A9%3C%26%3E+%22%27%09",
  ],
  [
    '{{range $k, $v := .Env}}{{if eq $k "A"}}{{continue}}{{end}}{{$k}}={{.}}{{break}}{{end}}',
    "B=two",
  ],
  ["{{range .Env.UNSET}}y{{else}}n{{end}}", "n"],
  [
    '{{template "x" .Env.A}}{{define "x"}}<{{.}}>{{end}}{{block "y" .}}{{.Env.B}}{{end}}',
    "<one>two",
  ],
];

Deno.test("a template renders as Go renders it", () => {
  for (const [template, expected] of RENDERINGS) {
    assert.equal(rendered(template), expected, template);
  }
});

Deno.test("bytes that are not UTF-8 come through a template unchanged", () => {
  const bytes = (text) => Uint8Array.from(text, (character) => character.charCodeAt(0));
  assert.deepEqual(
    render("/t", bytes("\xe9\x80{{.Env.A}}\xff"), ENV).content,
    bytes("\xe9\x80one\xff"),
  );
});

Deno.test("a mistake, or what is not supported, is named at its line and column", () => {
  const cases = [
    ["é\r\né {{upper .Env.A}}", "2:5 the template function `upper` is not supported"],
    ["{{js .Env.A}}", "1:3 the template function `js` is not supported"],
    ["{{1.5}}", "1:3 the constant `1.5` is not supported"],
    ['{{printf "%x" 1}}', "1:3 `printf` does not support `%x`"],
    ["{{.User}}", "1:3 there is no field `User` here"],
    ["{{$USER}}", "1:3 the variable `$USER` is not declared"],
    ["a {{.Env.A", "1:3 this `{{` is never closed"],
    ["{{.Env.A}", "1:9 unexpected `}` between `{{` and `}}`"],
    ['{{"a}}', "1:3 this quote is never closed"],
    ["{{/* a }}", "1:1 this comment does not end in `*/}}`"],
    ["{{}}", "1:3 expected a value here"],
    ["{{(1}}", "1:5 expected `)` here"],
    ["{{if .Env.A}}x", "1:3 this `if` has no `{{end}}`"],
    ["{{end}}", "1:3 this `end` belongs to no `if`"],
    ['{{if .Env.A eq "x"}}{{end}}', "1:6 this is not a function, so it takes no arguments"],
    ["{{eq .Env.A 1}}", "1:3 `eq` cannot compare text with a number"],
    ['{{not eq .Env.A "x"}}', "1:3 `not` has too many arguments"],
    ['{{template "x"}}', "1:12 no `define` in this file is called `x`"],
    ['{{block "x" .}}{{template "x"}}{{end}}', "1:27 templates call each other more than 64 deep"],
    [`{{${"(".repeat(9999)}}}`, "1:67 this is nested more than 64 deep, the limit"],
  ];
  for (const [template, expected] of cases) {
    assert.throws(() => rendered(template), (error) => {
      const { message, location } = diagnose(error);
      assert.equal(`${location.line}:${location.column} ${message}`, expected);
      return true;
    });
  }
});

Deno.test("a Dmkfile's .gotemplate sees the recipe's environment, and warns of an unset name", async () => {
  using box = new Sandbox({
    Dmkfile: text`
      git:
          .env EMAIL you@example.com
          .gotemplate ~/.gitconfig gitconfig --mode 600
    `,
    gitconfig: "{{.Env.EMAIL}} {{.Env.NAME}}\n",
  });
  const { code, stderr } = await box.dmk();
  assert.equal(code, 0);
  assert.match(stderr, /`NAME` is not set, so the template prints `<no value>` for it/);
  assert.deepEqual(box.tree(), { ".gitconfig": "you@example.com <no value>\n" });
  assert.equal(box.mode(".gitconfig"), 0o600);
});

Deno.test("a diff does not show a template that a secret went into, however disguised", async () => {
  using box = new Sandbox({
    Dmkfile: text`
      secret TOKEN != echo 'p@ss/word'
      netrc:
          .env TOKEN $(TOKEN)
          .gotemplate ~/.netrc netrc
    `,
    netrc: "password {{urlquery .Env.TOKEN}}\n",
  });
  const { stdout } = await box.dmk("--diff");
  assert.match(stdout, /\.netrc/);
  assert.doesNotMatch(stdout, /p%40ss/);
});

Deno.test("a UTF-16 template is rendered in UTF-16, and bytes that only start like it are kept", () => {
  for (const encoding of ["utf-16le", "utf-16be"] as const) {
    for (const mark of ["\uFEFF", ""]) {
      const { content } = render("/t", encodeAs(encoding, `${mark}a={{.Env.WIDE}}😀\r\n`), ENV);
      assert.deepEqual(content, encodeAs(encoding, `${mark}a=${ENV.WIDE}😀\r\n`));
    }
  }
  assert.equal(rendered("a\0{{.Env.A}}"), "a\0one");
  assert.equal(rendered("a\0{{.Env.A}}b"), "a\0oneb");
});

Deno.test("the result has its template's mode, but not in a Homemaker configuration", async () => {
  using box = new Sandbox({
    t: { text: "text\n", mode: 0o700 },
    Dmkfile: "default:\n  .gotemplate ~/a t\n",
    "homemaker.toml": '[tasks.default]\ntemplates = [["b", "t"]]\n',
  });
  await box.ok();
  await box.ok("-f homemaker.toml");
  assert.deepEqual([box.mode("a"), box.mode("b")], [0o700, 0o666 & ~Deno.umask()]);
});
