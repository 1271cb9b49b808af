import assert from "node:assert/strict";
import { buildIn, built } from "../support/in_process.ts";
import { Sandbox, text } from "../support/sandbox.ts";

const RULE = "all:\n  .template ~/out t/main\n";

Deno.test("a template sees variables, facts, tags, `has`, `env` and merged data", async () => {
  using box = new Sandbox({
    "a.toml": '[user]\nname = "A"\nmail = "old"\n',
    "b.yaml": "user: { mail: new }\nlist: [1, 2]\n",
    "c.json": '{ "on": true }',
    "t/main": text`
      {{ WORDS }} {{ LATE }} {{ HOST }} {{ env.E }} {{ NONE | default: "fallback" }}
      {{ laptop }} {{ server }} {{ mine }} {{ windows }} {{ has.all }} {{ has.other }}
      {% if never_named %}no{% else %}yes{% endif %} {% if env.UNSET %}no{% endif %}
      {{ data.user.name }} {{ data.user.mail }} {{ data.list | join: "+" }} {{ data.on }}
      {% assign words = WORDS | split: " " %}{% for word in words %}<{{ word }}>{% endfor %}
    `,
    "Dmkfile": text`
      data a.toml b.yaml c.json
      WORDS = a & b
      LATE != echo late
      UNUSED != touch ~/ran
      group mine = laptop
      host laptop: all
      host server:
      ${RULE}
    `,
  });
  await box.ok("laptop", { env: { E: "e" } });
  assert.deepEqual(box.tree(), {
    out: "a & b late laptop e fallback\ntrue false true false true false\nyes \n" +
      "A new 1+2 true\n<a><&><b>\n",
  });
});

Deno.test("includes are found beside the template, or from the repository", async () => {
  using box = new Sandbox({
    "t/main": '{% include "near" %} {% render "shared/far", x: 1 %}',
    "t/near": "near {{ USER }}",
    "shared/far": 'far {{ x }} {% include "./next" %}',
    "shared/next": "{{ USER }}",
    "Dmkfile": RULE,
  });
  await built(box);
  assert.equal(box.tree().out, "near tester far 1 tester");
});

Deno.test("the byte-order mark, line ends and run bit are kept", async () => {
  using box = new Sandbox({
    "t/main": { text: "\uFEFFé {{ USER }}\r\nlast", mode: 0o755 },
    "Dmkfile": RULE,
  });
  await built(box);
  const expected = new TextEncoder().encode("\uFEFFé tester\r\nlast");
  assert.deepEqual([Deno.readFileSync(`${box.home}/out`), box.mode("out")], [expected, 0o755]);
});

Deno.test("an error gives the template's line, and nothing is written", async () => {
  const cases = {
    "ok\n  {{ NOPE }}": /^main:2:6: undefined variable: NOPE \| define it/,
    "{{ data.nope }}": /^main:1:4: undefined variable: data.nope/,
    "{{ env.NOPE }}": /^main:1:4: undefined variable: env.NOPE/,
    "\n\n{{ USER | nope }}": /^main:3:1: undefined filter: nope/,
    "\n{% if linux %}": /^main:2:1: tag {% if linux %} not closed/,
    '{% include "bad" %}': /^bad:2:4: undefined variable: NOPE/,
    '\n{% include "nope" %}': /^main:2:1: cannot find the template `nope`/,
    '{% include "main" %}': /^main:1:1: .*do they form a loop\?/,
  };
  for (const [template, error] of Object.entries(cases)) {
    using box = new Sandbox({ "t/main": template, "t/bad": "\n{{ NOPE }}", "Dmkfile": RULE });
    assert.match((await buildIn(box)).errors[0], error);
    assert.deepEqual(box.tree(), {});
  }
});

Deno.test("a template is rendered again when, and only when, something that it read changes", async () => {
  // The time makes every render differ.
  const main =
    '{{ V }} {{ env.E }} {{ data.k }} {{ work }} {% include "part" %}{{ "now" | date: "%s%L" }}';
  using box = new Sandbox({
    "t/main": main,
    "part": "1",
    "d.json": '{"k": 1}',
    "Dmkfile": `data d.json\nV ?= 1\nV [work] ?= 1\n${RULE}`,
  });
  box.env.E = "1";
  let variants = [];
  const renders = async () => (await built(box, { variants })).changed === 1;
  const changes = [
    () => {},
    () => box.env.V = "2",
    () => box.env.E = "2",
    () => variants = ["work"],
    () => box.writeRepo({ "d.json": '{"k": 2}' }),
    () => box.writeRepo({ "part": "2" }),
    () => box.writeRepo({ "t/part": "nearer" }),
    () => box.writeRepo({ "t/main": `${main}!` }),
    () => box.sh("rm ~/out"),
  ];
  for (const change of changes) {
    change();
    assert.equal(await renders(), true, String(change));
    box.env.UNREAD = String(change);
    assert.equal(await renders(), false, String(change));
  }
});

Deno.test("a bad data file is refused at its line", async () => {
  using box = new Sandbox({ "d.yaml": "- a\n", "d.toml": "a = 1\nb = \n", "d.ini": "" });
  const error = async (name) => {
    box.writeRepo({ Dmkfile: `data ${name}\nall:\n` });
    return (await buildIn(box)).errors[0];
  };
  assert.match(await error("d.yaml"), /^d.yaml:1:\d: a data file must hold named values/);
  assert.match(await error("d.toml"), /^d.toml:2:/);
  assert.match(await error("d.ini"), /^Dmkfile:1:6: cannot tell the syntax/);
});

Deno.test("a date is printed as written, and a table is refused", async () => {
  using box = new Sandbox({
    "a.toml": "day = 2020-01-02\nlist = [1, 2]\n[table]\nkey = 1\n",
    "b.yaml": "since: 2021-03-04\nnone:\n",
    "t": "{{ data.day }} {{ data.since }} {{ data.list }}{{ data.none }} {{ data.table | json }}",
    "Dmkfile": "data a.toml b.yaml\nall:\n  .template ~/a t\n",
  });
  await built(box);
  assert.deepEqual(box.tree(), { a: '2020-01-02 2021-03-04 12 {"key":1}' });
  box.writeRepo({ t: "\n{{ data.table }}" });
  assert.match((await buildIn(box)).errors[0], /^t:2:1: this is a table/);
});
