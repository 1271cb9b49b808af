import assert from "node:assert/strict";
import { dotbotBox, install } from "./support.ts";

const LAST = "- create: [~/last]\n";

Deno.test("a mistake in one entry names its line and cure, and the rest still runs", async () => {
  const cases = [
    ["- link:\n  ~/.a: a\n  ~/.b: b\n", /^2: `link` is empty, and `~\/.a` .* indent the entries/],
    ["- link:\n    ~/.a:\n    create: true\n", /^3: the option `create` .* indent it further/],
    ["- link: {}\n  ~/.b: b\n", /^2: nothing handles .* indent it further/],
    ["- clean: [~]\n", /^1: this path is empty .* write '~' in quotes/],
    ["- clean:\n  - ~\n", /^2: this path is empty .* write '~' in quotes/],
    ["- clean: ~\n", /^1: `clean` is empty .* write '~' in quotes/],
    ["- link:\n    ~: { glob: true, path: '*' }\n", /^2: this path is empty .* '~' in quotes/],
    ["- link:\n  - ~/.a: a\n", /^1: `link` takes a mapping, not a list .* no dash/],
    ["- link: { ~/.b: { type: soft } }\n", /^1: .* symlink or hardlink, not `soft`/],
    ["- link: { ~/.b: { if: true } }\n", /^1: .* not a boolean .* in quotes/],
    ["- defaults: { link: { type: soft } }\n- link: {}\n", /^1: .* not `soft`/],
    ["- shell: make\n", /^1: `shell` takes a list, not text/],
    ["- shell:\n  - echo note: this\n", /^2: this entry has no `command` .* in quotes/],
    ["- create:\n  - ~/a: { mode: 0700 }\n", /^2: a folder in a list cannot have options/],
    ["- create: { ~/a: { mode: '0700' } }\n", /^1: `0700` is not a mode .* without quotes/],
    ["- condition: { if: 'true' }\n", /^1: `condition` needs both/],
    ["- download: { ~/a: example.com }\n", /^1: `example.com` is not an http/],
    ["- plugins: [absent.ts]\n", /^1: the plugin absent.ts does not exist/],
    ["- lnik: {}\n", /^1: nothing handles the directive `lnik` \| did you mean `link`/],
    ["- constructor: {}\n", /^1: nothing handles the directive `constructor`/],
  ];
  for (const [mistake, expected] of cases) {
    using box = dotbotBox(mistake + LAST, { a: "" });
    const { exitCode, errors } = await install(box);
    assert.equal(errors.length, 1, `${mistake}${errors.join("\n")}`);
    assert.match(errors[0], expected);
    assert.equal(exitCode, 1);
    assert.ok("last/" in box.tree(), mistake);
  }
});

Deno.test("a mistake that leaves no sound way to run the file changes nothing", async () => {
  const cases = [
    [`${LAST}- link:\n\t~/.a: a\n`, /^3: this line is indented with a tab/],
    ["# mine\nlink:\n  ~/.a: a\n", /^2: expected a list of tasks, not a mapping .* `- link:`/],
    [`${LAST}- defaults:\n  link:\n    relink: true\n`, /^3: `defaults` is empty, and `link`/],
    [`${LAST}- defaults:\n  - link: {}\n`, /^2: `defaults` takes a mapping here, not a list/],
    [`${LAST}- link\n`, /^2: a task must be .* add a colon/],
    [`${LAST}- shell:\n- [make, Making]\n`, /^3: a task must be .* indent it further/],
    [`${LAST}- defer: &again [defer: *again]\n`, /^2: the alias `\*again` is inside/],
  ];
  for (const [configuration, expected] of cases) {
    using box = dotbotBox(configuration, { a: "" });
    const { exitCode, errors } = await install(box);
    assert.match(errors.join("\n"), expected);
    assert.deepEqual([exitCode, box.tree()], [2, {}]);
  }
});

Deno.test("what is ignored or probably not meant is a warning, said once", async () => {
  const cases = [
    ["- link: { ~/a: { relnk: true } }", /^1: `link` has no option `relnk`.* `relink`\?/],
    ["- defaults: { link: { force: 'false' } }\n- link: { ~/a: {}, ~/.a: {} }", /counts as true/],
    ["- defaults:\n    link:\n    relink: true", /^3: the default `relink` belongs to no/],
    ["- create: { ~/d: { mode: 750 } }", /decimal, and means 01356 \| write 0750 in YAML/],
    ["- shell: [[echo a, b, c]]", /holds a comma/],
    ["- link:\n    ~/a:\n      if: [ -f a ]", /^3: YAML reads these brackets as a list/],
  ];
  for (const [configuration, expected] of cases) {
    using box = dotbotBox(configuration, { a: "" });
    const { exitCode, warnings } = await install(box);
    assert.deepEqual([exitCode, warnings.length], [0, 1], configuration);
    assert.match(warnings[0], expected);
  }
});

Deno.test("an empty file, and directives whose entries are all commented out, are no work", async () => {
  for (const text of ["", "[]", "- defaults:\n- link:\n    # ~/.a: a\n  shell:\n- clean:\n"]) {
    using box = dotbotBox(text);
    assert.deepEqual(await install(box), { exitCode: 0, changed: 0, errors: [], warnings: [] });
  }
});

Deno.test("a file saved with a byte-order mark and CRLF works like a clean one", async () => {
  using box = dotbotBox("\ufeff- link:\r\n    ~/.a:\r\n- shell:\r\n  - |\r\n    touch ~/b\r\n", {
    a: "",
  });
  await install(box);
  assert.deepEqual(box.tree(), { ".a": "-> $BOX/repo/a", b: "" });
});

Deno.test("a target that a Dotbot file cannot have is refused", async () => {
  using box = dotbotBox(LAST);
  assert.match((await install(box, { targets: ["vim"] })).errors[0], /has no target `vim`/);
  assert.deepEqual(box.tree(), {});
});
