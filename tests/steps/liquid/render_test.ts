import assert from "node:assert/strict";
import { buildIn } from "../../support/in_process.ts";
import { Sandbox, text } from "../../support/sandbox.ts";

/** Each template's result, or its error, followed by any warnings. */
async function check(name: string, data: string, cases: Record<string, string | RegExp>) {
  using box = new Sandbox({ [name]: data, Dmkfile: `data ${name}\nall:\n  .template ~/o t\n` });
  for (const [t, expected] of Object.entries(cases)) {
    box.writeRepo({ t });
    const { errors, warnings } = await buildIn(box, { variants: ["work"] });
    const result = [errors[0] ?? box.tree().o, ...warnings].join("\n");
    if (typeof expected === "string") assert.equal(result, expected, t);
    else assert.match(result, expected, t);
  }
}

Deno.test("text that Liquid would drop is an error at its line", async () => {
  const dropped = [
    '{{ "(", ")" }, { "[", "]" }}',
    "{{1, 2}}",
    "{{ USER USER }}",
    "{{ USER) x }}",
    "{{ USER == }}",
    "{{ USER. }}",
    "{{ 'a'. }}",
    "{{ USER | }}",
    "{{ USER | append: }}",
    "{{ USER | upcase, x }}",
    "{{ data.list[0 junk] }}",
    "{{ data.list[] }}",
    "{{ { a = 1 } }}",
    "{{ a",
    "{% if USER is 1 %}{% endif %}",
    "{% if USER, x %}{% endif %}",
    "{% unless USER %}{% else if x %}{% endunless %}",
    "{% assign a = 1, 2 %}",
    "{% assign a = 'open %}",
    "{% capture a b %}{% endcapture %}",
    "{% for a in data.list junk %}{% endfor %}",
    "{% case 1 %}{% when 1 2 %}{% endcase %}",
    "{% cycle 1 2 %}",
    "{% increment a b %}",
    "{% include 'd.json' = 3 %}",
    "{% include 'd.json' for data.list %}",
    "{% raw junk %}{% endraw %}",
    "{% liquid echo 1 2 %}",
  ];
  await check("d.json", '{"list": [2, 1]}', {
    ...Object.fromEntries(dropped.map((t) => [`\n${t}`, /^t:2:.*\{% raw %\}/])),
    "{% for a in data.list | sort %}{% endfor %}": /^t:1:.*`assign` its result/,
    "{% case 1 %}lost{% when 1 %}{% endcase %}": /^t:1:.*before the first `when`/,
    "{% unless 1 %}{% else %}{% else %}{% endunless %}": /^t:1:.*never reached/,
    '{{ "C:\\Users" }}': /^t:1:.*drop a backslash/,
    '{{ data.list | where_exp: "n", "n is 1" }}': /^t:1:.*does not understand `is 1`/,
    "{{ data | append: '' }}": /^t:1:.*this is a table/,
  });
});

Deno.test("sound Liquid of every kind still renders", () =>
  check("d.json", '{"list": [2, 1], "a b": {"c": "d"}}', {
    "{% raw %}{{1, 2}}{% endraw %}{% comment %}{{ a b }}{% endcomment %}{% # a b %}": "{{1, 2}}",
    "{{- data['a b'].c }}{{ data.list[ -1 ] }}{{ data.list[data.list[1]] -}} {{ 'a\\\\'.size }}":
      "d112",
    "{% for n in (1..data.list[0]) reversed, limit: 2 offset:0 %}{{ n }}{% else %}{% endfor %}":
      "21",
    "{% case 2 %}\n{% comment %}c{% endcomment %}{% when 1, 3 or 2 %}y{% else %}n{% endcase %}":
      "y",
    "{% if not nope and 1 <= 2 or 'a' contains 'b' %}y{% elsif a %}{% else %}{% endif %}": "y",
    "{% liquid\n # note\n assign a = false | default: 1, allow_false: true\n echo a\n%}": "false",
    "{% cycle 'g': 1, 2 %}{% cycle 'g': 1, 2 %}{% capture 'c' %}{% increment n %}{% endcapture %}":
      "12",
    "{% capture a %}{% render 'd.json' for data.list as n, x: 1 %}{% include 'd.json' with 1, y: 2 %}{% endcapture %}":
      "",
  }));

Deno.test("a missing key is undefined whatever its name, and filters may test one", () =>
  check("d.toml", 'font = { name = "F" }\nhosts = [{ name = "a" }, { name = "b", work = 1 }]', {
    "{{ data.font.size | default: 11 }} {{ data.font | size }} {{ data.hosts.size }}": "11 1 2",
    "{{ data.font.size }}": /undefined variable: data.font.size.*`data.font \| size`/s,
    "{{ data.font.first }}": /undefined variable: data.font.first/,
    "{{ data.font.constructor }}": /undefined variable/,
    "{{ toString }}": /undefined variable/,
    "{{ data.hosts | where: 'work' | map: 'name' }}": "b",
    "{{ data.hosts | where: 'size' | size }} {{ data.hosts | map: 'size' | compact | size }}":
      "0 0",
    "{{ data.hosts | reject: 'work' | map: 'name' }}": "a",
    "{{ data.hosts | where_exp: 'h', 'h.work' | map: 'name' }}": "b",
    "{{ data.hosts | reject_exp: 'h', 'h.work and work' | map: 'name' }}": "a",
    "{{ data.hosts | find_index: 'work', 1 }} {{ data.hosts | has: 'x.y' }}": "1 false",
    "{{ data.hosts | group_by: 'work' | size }}": "2",
  }));

Deno.test("YAML values print as typed, and test and count as YAML 1.1 reads them", () =>
  check(
    "d.yaml",
    text`
      list: [1.10, 0644, 12:30, 000000, 0x1F, +1, 1234567890123456789, 2024-03-05 07:30:00]
      country: no
      on: { 010: yes }
      home: ~
      many: 1_000
      color: #ff0000
      none: # a comment
      base: &base { off: 1.0 }
      merged: { <<: *base, items: [{ use: yes }, { use: no }] }
    `,
    {
      "{{ data.list | join }}":
        "1.10 0644 12:30 000000 0x1F +1 1234567890123456789 2024-03-05 07:30:00",
      "{% for v in data.list limit: 2 %}{% echo v %}{{ v | append: '|' }}{% endfor %}":
        "1.101.10|06440644|",
      "{{ data.list[1] | plus: 1 }} {{ data.list[0] | default: 2 }}": "421 1.10",
      "{% assign v = data.list[0] %}{{ v == 1.1 }} {{ v == '1.10' }} {{ v > 1 }} {{ 2 < v }}":
        "true true true false",
      "{{ data.list[6] | plus: 1 }}": /d.yaml:1\) is too long to calculate with/,
      "{{ data.list[1] | json }}": /^420\n.*`0644` .* becomes 420 in JSON/,
      "{% if data.country %}y{% else %}n{% endif %} {{ data.country == false }}": "n true",
      "{{ data.country == 'no' }} {{ data.home == nil }} {{ data.home | default: 1 }}":
        "true true 1",
      "{{ data.country }}": /^false\n.*`no` \(.*d.yaml:2\) is read as false; .*in quotes/,
      "{% echo data.country %}": /^false\n.*`no`/,
      "{{ data.country | upcase }}": /^FALSE\n.*`no`/,
      "{{ data.country | default: 'us' }}": /^us\n.*`no`/,
      "{{ data.home }}": /^\n.*`~` .* is read as null/,
      "{{ data.color }}": /^\n.*`#ff0000` .* is read as null/,
      "{{ data.none }}{{ data.many | plus: 1 }}": "1001",
      "{{ data.many }}": /^1000\n.*`1_000` .* is read as 1000/,
      "{% for pair in data.on %}{{ pair[0] }}{% endfor %} {{ data['true'][8] == true }}":
        "010 true",
      "{{ data.merged.off }} {{ data.merged.items | where: 'use', true | size }}": "1.0 1",
    },
  ));

Deno.test("a number finds its item or key however it was typed", () =>
  check("d.yaml", "n: 01\nv: 1.10\nlist: [a, b]\nby: { 1: one, 1.1: old, '1.10': new }", {
    "{{ data.list[data.n] }} {{ data.by[data.n] }} {{ data.by[data.v] }}": "b one new",
  }));

Deno.test("`uniq` and `group_by` see that two values are typed alike", () =>
  check("d.yaml", "h: [{ v: 1.10, on: yes }, { v: 1.1, on: no }, { v: 1.10, on: true }]", {
    "{{ data.h | map: 'v' | uniq | join }} {{ data.h | map: 'on' | uniq | size }}": "1.10 1.1 2",
    "{% assign all = data.h | group_by: 'v' %}{{ all[0].name }} {{ all[0].items.size }}": "1.10 2",
    "{{ data.h | group_by_exp: 'it', 'it.on' | size }}": "2",
  }));

Deno.test("TOML and JSON numbers print as typed", async () => {
  const numbers = "1.10, 1234567890123456789, 1e3, -0.0, 7";
  const cases = {
    "{{ data.n | join: ', ' }}": numbers,
    "{{ data.n | json }}": `[${numbers.replaceAll(" ", "")}]`,
    "{{ data.n[1] == 1234567890123456789 }}": "true",
  };
  await check("d.json", `{"n": [${numbers}]}`, cases);
  await check("d.toml", `n = [${numbers}] # c\n[[a.b]]\n"c.d" = 0o644\n[[a.b]]\ne.f = 0xFF`, {
    ...cases,
    "{{ data.a.b[0]['c.d'] }} {{ data.a.b[1].e.f }}": "0o644 0xFF",
  });
});

Deno.test("a date with no zone keeps its day and hour in any time zone", async () => {
  using box = new Sandbox({
    "a.toml": "a = [2024-03-05, 07:30:00, 2024-03-05 07:30:00, 2024-03-05T07:30:00-05:00]",
    "b.yaml": "b: [2024-03-05, 19:30, 2024-03-05 07:30:00, '2024-03-05']",
    "t": "{% assign all = data.a | concat: data.b %}" +
      "{% for d in all %}{{ d | date: '%d %H:%M' }},{% endfor %} {{ data.a[0] < data.a[3] }}",
    "Dmkfile": "data a.toml b.yaml\nall:\n  .template ~/o t\n",
  });
  await box.ok([], { env: { TZ: "America/New_York" } });
  assert.equal(
    box.tree().o,
    "05 00:00,01 07:30,05 07:30,05 07:30,05 00:00,01 19:30,05 07:30,05 00:00, true",
  );
});

Deno.test("hashes, Base64 and the names of months are as Liquid defines them", async () => {
  await check("d.toml", "", {
    "{{ 'abc' | sha256 | slice: 0, 16 }}": "ba7816bf8f01cfea",
    "{{ 'what do ya want for nothing?' | hmac_sha256: 'Jefe' | slice: 0, 8 }}": "5bdcc146",
    "{{ '' | hmac_sha256: '' | slice: 0, 8 }}": "b613679a",
    "{{ 'é' | base64_encode }} {{ 'w6k=' | base64_decode }}": "w6k= é",
    "{{ '2020-03-15' | date: '%B' }}": new Date(2020, 2, 15).toLocaleString([], { month: "long" }),
  });
});
