import assert from "node:assert/strict";
import { join } from "node:path";
import { buildIn, built } from "../support/in_process.ts";
import { CHECKOUT, Sandbox, text } from "../support/sandbox.ts";

const Dmkfile = "all:\n  .merge ~/s.json s.json\n";

/** As the program that owns the file would, with its own layout. */
function save(box, change) {
  box.writeHome({ "s.json": JSON.stringify({ ...settings(box), ...change }, null, 4) });
}

const settings = (box) => JSON.parse(box.tree()["s.json"]);

Deno.test("keys follow their source, and undo keeps what the program has changed", async () => {
  using box = new Sandbox({ Dmkfile, "s.json": '{"a": 1, "t": {"b": [1]}}' }, {
    "s.json": '{"own": 1}',
  });
  await built(box);
  save(box, { own: 2 });
  assert.doesNotMatch(await box.ok("--status"), /s\.json/);
  box.writeRepo({ "s.json": '{"a": 2, "c": 3}' });
  await built(box);
  assert.deepEqual(settings(box), { own: 2, a: 2, c: 3 });

  save(box, { own: 3 });
  await box.ok("--undo");
  assert.deepEqual(settings(box), { own: 3, a: 1, t: { b: [1] } });
  await box.ok(["--undo", join(box.home, "s.json")]);
  assert.deepEqual(settings(box), { own: 3 });
});

Deno.test("a value that dmk did not set is a conflict, and --unlink gives it back", async () => {
  const home = { "s.json": '{\n  "a": "mine", // why\n  "same": 1\n}\n' };
  using box = new Sandbox({ Dmkfile, "s.json": '{"a": 1, "same": 1, "b": 2}' }, home);
  assert.match((await buildIn(box)).errors[0], /~\/s.json: `a` has a value that dmk did not set/);
  assert.deepEqual(box.tree(), home);
  const { events } = await built(box, { force: true });
  assert.equal(events.find(({ type }) => type === "change").displaced, "foreign");
  box.writeRepo({ "s.json": '{"a": 3, "same": 1, "b": 2}' });
  await built(box);
  await box.ok("--unlink");
  assert.deepEqual(box.tree(), home);
});

Deno.test("a key that the program changed stops a build and an undo, until --force", async () => {
  using box = new Sandbox({ Dmkfile, "s.json": '{"a": 1}' }, { "s.json": "{}" });
  await built(box);
  save(box, { a: 2, own: 1 });
  assert.match((await buildIn(box)).errors[0], /`a` was changed after dmk set it/);
  assert.match(await box.fails(1, "--undo"), /has been changed since, at `a`/);
  await box.ok("--undo --force");
  assert.deepEqual(settings(box), { own: 1 });
});

Deno.test("a file that does not parse is left alone by everything", async () => {
  using box = new Sandbox({ Dmkfile, "s.json": '{"a": 1}' }, { "s.json": "{}" });
  await built(box);
  const broken = { "s.json": '{"a": 1,\n oops' };
  box.writeHome(broken);
  assert.match(
    (await buildIn(box, { force: true })).errors[0],
    /^s.json:2:2: this is not valid JSON/,
  );
  assert.match(await box.fails(1, "--unlink"), /not valid JSON/);
  assert.match(await box.fails(1, "--undo --force"), /does not parse/);
  assert.deepEqual(box.tree(), broken);
  box.writeRepo({ "s.json": "{" });
  assert.match(await box.fails(2, "--check"), /not valid JSON/);
});

Deno.test("rules feed one file, a key moves between them, and two values clash", async () => {
  using box = new Sandbox({
    "Dmkfile": "all: a b\na:\n  .merge ~/s.toml a\nb:\n  .merge ~/s.toml b\n",
    "a": "[t]\nx = 1\nboth = 0\n",
    "b": "t.y = 2\nt.both = 0\n",
  }, { "s.toml": "own = 1\n" });
  await built(box, { jobs: 8 });
  assert.equal(box.tree()["s.toml"], "own = 1\n\n[t]\nx = 1\nboth = 0\ny = 2\n");
  box.writeRepo({ a: "", b: "t.y = 2\nt.both = 0\nt.x = 5\n" });
  await built(box, { targets: ["b"] });
  await built(box);
  assert.equal(box.tree()["s.toml"], "own = 1\n\n[t]\nx = 5\nboth = 0\ny = 2\n");

  box.writeRepo({ a: "t = 1\n" });
  assert.match(await box.fails(2, "--check"), /want different values for `t.y` in ~\/s.toml/);
  assert.match((await buildIn(box)).errors[0], /want different values/);
  box.writeRepo({ Dmkfile: "all:\n" });
  await built(box);
  assert.deepEqual(box.tree(), { "s.toml": "own = 1\n" });
});

Deno.test("keys may follow a seed, and the format may be named", async () => {
  using box = new Sandbox({
    Dmkfile: "all:\n  .copy ~/rc seed --once\n  .merge ~/rc keys --format yaml\n",
    seed: "own: 1\n",
    keys: "a: 2\n",
  });
  await built(box);
  assert.deepEqual([box.tree(), (await built(box)).changed], [{ rc: "own: 1\na: 2\n" }, 0]);
  box.writeRepo({ Dmkfile: "all:\n  .merge ~/rc keys\n" });
  assert.match((await buildIn(box)).errors[0], /does not tell its format \| add `--format`/);
});

Deno.test("a template's secret reaches only the file", async () => {
  using box = new Sandbox({
    "Dmkfile": text`
      secret TOKEN != cat token
      all:
        .merge ~/s.json s.json.liquid --template
    `,
    "token": "hunter2hunter2",
    "s.json.liquid": '{"token": "{{ TOKEN | upcase }}"}',
  });
  const said = [(await box.dmk("--diff")).stdout, await box.ok("--json")];
  assert.deepEqual([settings(box), box.mode("s.json")], [{ token: "HUNTER2HUNTER2" }, 0o600]);
  box.writeRepo({ token: "" });
  assert.match((await buildIn(box)).errors[0], /the secret `TOKEN` is empty/);
  box.writeRepo({ Dmkfile: "all:\n" });
  said.push((await box.dmk("--diff")).stdout, JSON.stringify(box.tree(box.state)));
  assert.doesNotMatch(said.join(), /hunter2/i);
});

Deno.test("with nothing to do, a run loads no parser and writes nothing", async () => {
  using box = new Sandbox({
    "Dmkfile": "all:\n  .merge ~/s.yaml a --template\n  .merge ~/s.yaml b\n",
    "a": "a: {{ 1 | plus: 1 }}\n",
    "b": "b: 1\n",
    "spy.ts": text`
      import { registerHooks } from "node:module";
      registerHooks({ resolve: (name, ...[context, next]) => (console.log(name), next(name, context)) });
    `,
  });
  const preload = join(box.repo, "spy.ts");
  assert.match(await box.ok([], { preload }), /yaml\.ts/);
  const state = box.tree(box.state);
  assert.doesNotMatch(await box.ok([], { preload }), /yaml\.ts|liquid(?!\/inputs)/);
  assert.deepEqual(box.tree(box.state), state);
});

Deno.test("parts are still dmk's after the home and the repository have moved", async () => {
  using box = new Sandbox({ Dmkfile, "s.json": '{"a": 1, "b": 1}' }, { "s.json": '{"own": 1}' });
  delete box.env.DMK_STATE_DIR;
  await built(box);
  box.sh("mv home home2; mv repo repo2; echo '{\"a\": 2}' > repo2/s.json", box.dir);
  const moved = { cwd: join(box.dir, "repo2"), env: { HOME: join(box.dir, "home2") } };
  await built(box, moved);
  const read = () => Deno.readTextFileSync(join(moved.env.HOME, "s.json"));
  assert.equal(read(), '{"own": 1, "a": 2}');
  await box.ok("--unlink", moved);
  assert.equal(read(), '{"own": 1}');
});

Deno.test("a run that is killed at any write is finished by the next", async () => {
  const preload = join(CHECKOUT, "tests/support/kill_at.ts");
  for (let at = 0, killed = true; killed; at += 3) {
    using box = new Sandbox({
      "Dmkfile": `${Dmkfile}  .copy ~/rc rc\n`,
      "s.json": '{"a": 1, "b": 1}',
      "rc": "x\n",
    }, { "s.json": '{"own": 1}' });
    await built(box);
    box.writeRepo({ "Dmkfile": `${Dmkfile}  .block ~/rc rc\n`, "s.json": '{"a": 2}' });
    killed = (await box.spawn([], { preload, env: { KILL_AT: `${at}` } }).output()).signal !== null;
    await built(box);
    assert.deepEqual(box.tree(), {
      "s.json": '{"own": 1, "a": 2}',
      "rc": "# >>> dmk >>>\nx\n# <<< dmk <<<\n",
    });
  }
});

Deno.test("a program may reorder and reformat dmk's keys", async () => {
  const forms = {
    "s.json": ['{"a": false, "t": {"x": 1, "y": "z"}}', '{"t":{"y":"\\u007a","x":1},"a":false}'],
    "s.toml": ['a = false\n[t]\nx = 1\ny = "z"\n', "t = { y = 'z', x = 1 }\na = false\n"],
    "s.yaml": ["a: false\nt:\n  x: 1\n  y: z\n", "t: {y: 'z', x: 1}\na: false\n"],
    "s.ini": ["[s]\na = false\n[t]\nx = 1\ny = z\n", "[t]\ny=z\nx=1\n[s]\na=false\n"],
  };
  const side = (at) =>
    Object.fromEntries(Object.entries(forms).map(([name, it]) => [name, it[at]]));
  const steps = Object.keys(forms).map((name) => `  .merge ~/${name} ${name}\n`);
  using box = new Sandbox({ Dmkfile: `all:\n${steps.join("")}`, ...side(0) });
  await built(box);
  box.writeHome(side(1));
  assert.equal(await box.ok("--status"), "Everything is up to date.\n");
  assert.deepEqual([(await built(box)).changed, box.tree()], [0, side(1)]);
});
