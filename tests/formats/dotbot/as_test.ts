import assert from "node:assert/strict";
import { Sandbox, text } from "../../support/sandbox.ts";
import { dotbotBox } from "./support.ts";

const AS = "--as dotbot -c install.conf.yaml";

Deno.test("several files are one play, in the base folder that -d names", async () => {
  using box = new Sandbox({
    "profiles/one.conf": "- defaults: { link: { create: true } }",
    "profiles/two.json": '[{"link": {"~/d/a": "a"}}]',
    "files/a": "",
  });
  await box.ok("--as dotbot -c absent -dfiles --config profiles/one.conf profiles/two.json");
  assert.deepEqual(box.tree(), { "d/a": "-> $BOX/repo/files/a" });
});

Deno.test("a configuration may come through a pipe", () => {
  using box = new Sandbox({ a: "" });
  const dmk = box.command(["--as", "dotbot", "-d", ".", "-c", "/dev/stdin"]).join("' '");
  box.sh(`echo '- link: { ~/.a: }' | '${dmk}'`);
  assert.deepEqual(box.tree(), { ".a": "-> $BOX/repo/a" });
});

Deno.test("--only and --except choose directives, and defaults always apply", async () => {
  using box = dotbotBox(
    text`
      - defaults: { link: { relative: true } }
      - link: { ~/a: }
      - unknown:
      - condition: { if: 'true', then: [shell: [touch ~/ran], create: [~/made]] }
    `,
    { a: "" },
  );
  await box.ok(`${AS} --only link`);
  assert.deepEqual(box.tree(), { a: "-> ../repo/a" });
  await box.ok(`${AS} --except shell unknown`);
  assert.deepEqual(box.tree(), { a: "-> ../repo/a", "made/": "" });
});

Deno.test("-x finishes the directive that failed, and starts no other", async () => {
  using box = dotbotBox("- link: { ~/absent: , ~/a: }\n- create: [~/later]", { a: "" });
  await box.fails(1, `${AS} -qx`);
  assert.deepEqual(box.tree(), { a: "-> $BOX/repo/a" });
});

Deno.test("-n changes nothing, -q keeps requested output, and -vv shows all", async () => {
  using box = dotbotBox(text`
    - create: [~/made]
    - shell: [echo hid''den, { command: echo as''ked, stdout: true, description: Asking }]
  `);
  assert.doesNotMatch(await box.ok(`${AS} --dry`), /asked/);
  assert.deepEqual(box.tree(), {});
  assert.equal(await box.ok(`${AS} -Q`), "asked\n");
  assert.match(await box.ok(`${AS} -vv`), /^hidden$/m);
});

Deno.test("--force-color colours dmk's own lines, and commands do not inherit it", async () => {
  using box = dotbotBox("- shell: ['echo $FORCE_COLOR > ~/seen']");
  assert.ok((await box.ok(`${AS} --force-color`)).includes("\x1b["));
  assert.deepEqual(box.tree(), { seen: "\n" });
});

Deno.test("-p loads a plugin, which can stand in for a disabled built-in", async () => {
  using box = dotbotBox("- create: [x, y]\n- clean: ['~']", {
    "mine.ts": text`
      export const create = {
        usage: "NAME...",
        plan: ({ args }, { home }) => [{ kind: "file", path: home + "/args", content: args.join() }],
      };
    `,
  });
  const errors = await box.fails(1, `${AS} --disable-built-in-plugins -p mine.ts`);
  assert.match(errors, /nothing handles `clean`/);
  assert.deepEqual(box.tree(), { args: "x,y" });
});

Deno.test("a bad call exits with 2, and a bad or missing file with 1, as in Dotbot", async () => {
  using box = dotbotBox("link:");
  const cases = [
    [2, `${AS} --quite`, /no option `--quite`[^]*`--quiet`/],
    [2, `${AS} --ex link`, /could be --except or --exit-on-failure/],
    [2, `${AS} -d`, /`-d` needs a value/],
    [2, `${AS} -q stray`, /`stray` follows no option/],
    [1, "--as dotbot", /no configuration file/],
    [1, "--as dotbot -c absent.yaml", /absent.yaml does not exist/],
    [1, `${AS} -d absent`, /base folder .* does not exist/],
    [1, `${AS} --no-color --force-color`, /cannot be used together/],
    [1, AS, /expected a list of tasks/],
  ];
  for (const [code, args, expected] of cases) assert.match(await box.fails(code, args), expected);
  assert.match(await box.ok("--as dotbot -h"), /-x, --exit-on-failure/);
});
