import assert from "node:assert/strict";
import { buildIn, built } from "../support/in_process.ts";
import { Sandbox, text } from "../support/sandbox.ts";

const block = (body, name = "") => `# >>> dmk ${name}>>>\n${body}# <<< dmk ${name}<<<\n`;
const rules = (...steps) => ({ Dmkfile: `all:\n${steps.map((it) => `  ${it}\n`).join("")}` });
const RC = { ...rules(".block ~/.rc rc"), rc: "one\n" };

Deno.test("a block follows its source, and leaves the rest of the file to others", async () => {
  using box = new Sandbox(RC, { ".rc": { text: "mine", mode: 0o640 } });
  assert.match((await box.dmk("--diff")).stdout, /\+# >>> dmk >>>\n\+one\n/);
  await built(box);
  assert.deepEqual([box.tree(), box.mode(".rc")], [{ ".rc": `mine\n${block("one\n")}` }, 0o640]);

  box.sh("echo installer >> ~/.rc");
  assert.doesNotMatch(await box.ok("--status"), /\.rc/);
  box.writeRepo({ rc: "two" });
  assert.equal((await built(box)).backups, 0);
  assert.equal(box.tree()[".rc"], `mine\n${block("two\n")}installer\n`);

  box.sh("echo later >> ~/.rc");
  await box.ok("--undo");
  assert.equal(box.tree()[".rc"], `mine\n${block("one\n")}installer\nlater\n`);
  await box.ok("--undo");
  assert.equal(box.tree()[".rc"], "mine\ninstaller\nlater\n");
});

Deno.test("pruning gives back the bytes, and removes only a file that dmk made", async () => {
  const home = { ".rc": "\uFEFFa\r\nb", "empty": "", "run": "#!/bin/sh\nmain\n" };
  using box = new Sandbox({
    ...rules(
      ".block ~/.rc rc",
      ".block ~/.rc rc --name second",
      ".block ~/empty rc",
      ".block ~/run rc --top",
      ".block ~/new/init.lua rc",
      ".block ~/a.css rc",
    ),
    rc: "one\n",
  }, home);
  await built(box);
  assert.deepEqual(box.tree(), {
    ".rc": `\uFEFFa\nb\n${block("one\n")}${block("one\n", "second ")}`.replaceAll("\n", "\r\n"),
    "empty": block("one\n"),
    "run": `#!/bin/sh\n${block("one\n")}main\n`,
    "new/init.lua": "-- >>> dmk >>>\none\n-- <<< dmk <<<\n",
    "a.css": "/* >>> dmk >>> */\none\n/* <<< dmk <<< */\n",
  });
  assert.equal((await built(box)).changed, 0);
  box.writeRepo(rules());
  await built(box);
  assert.deepEqual(box.tree(), home);
});

Deno.test("an edit inside a block is a conflict, and is never pruned", async () => {
  using box = new Sandbox(RC, { ".rc": "mine\n" });
  await built(box);
  const edited = { ".rc": `mine\n${block("edited\n")}` };
  box.writeHome(edited);
  const { errors } = await buildIn(box);
  assert.match(errors[0], /conflict: ~\/.rc: the block was changed after dmk set it/);
  assert.match(await box.fails(1, "--undo"), /has been changed since, at the block/);
  assert.equal((await built(box, { force: true })).backups, 1);
  assert.equal(box.tree()[".rc"], `mine\n${block("one\n")}`);

  box.writeHome(edited);
  box.writeRepo(rules());
  assert.match(
    (await built(box)).warnings[0],
    /the block was changed after dmk set it, so it stays/,
  );
  assert.deepEqual(box.tree(), edited);
});

Deno.test("a new --comment or --top changes the block that is there", async () => {
  using box = new Sandbox(RC, { ".rc": "mine\n" });
  await built(box);
  box.writeRepo(rules(".block ~/.rc rc --comment ';;' --top"));
  await built(box);
  assert.equal(box.tree()[".rc"], ";; >>> dmk >>>\none\n;; <<< dmk <<<\nmine\n");
  box.writeHome({ ".rc": `above\n${box.tree()[".rc"]}` });
  assert.equal((await built(box)).changed, 0);
});

Deno.test("mistakes change nothing, even with --force", async () => {
  const lone = "a\n# >>> dmk >>>\nb\n";
  for (
    const [steps, home, error] of [
      [[".block ~/.rc rc"], lone, /^.rc:2:1: the block starts here, but has no end marker/],
      [[".block ~/.rc marked"], "", /^marked:1:1: a block cannot hold one of dmk's markers/],
      [[".block ~/.rc rc --comment ''"], "", /`--comment` takes/],
      [[".block ~/.rc rc --name 'a >>>'"], "", /`--name` takes/],
      [[".block ~/x.json rc"], "", /JSON has no comments/],
      [[".block ~/.rc none"], "", /does not exist/],
      [[".block ~/.rc rc"], "-> ../repo/marked", /it is the repository's own/],
      [[".block ~/.rc rc"], "-> ../repo/new", /would land in the repository/],
    ]
  ) {
    using box = new Sandbox({ ...rules(...steps), rc: "one\n", marked: block("") }, {
      ".rc": home,
    });
    const repo = box.tree(box.repo);
    assert.match((await buildIn(box, { force: true })).errors[0], error);
    assert.deepEqual([box.tree(), box.tree(box.repo)], [{ ".rc": home }, repo]);
  }
});

Deno.test("rules share a file by name, and clash without one", async () => {
  const Dmkfile = (names) =>
    `all: a b\na:\n  .block ~/.rc a ${names[0]}\nb:\n  .block ~/.rc b ${names[1]}\n`;
  using box = new Sandbox({
    Dmkfile: Dmkfile(["--name host", "--name host2"]),
    a: "1\n",
    b: "2\n",
  });
  await built(box, { jobs: 8 });
  assert.equal(box.tree()[".rc"], block("1\n", "host ") + block("2\n", "host2 "));
  await box.ok("--unlink a");
  assert.equal(box.tree()[".rc"], block("2\n", "host2 "));
  box.writeRepo({ Dmkfile: Dmkfile(["", ""]) });
  assert.match(await box.fails(2, "--check"), /both want the block in ~\/.rc/);
  assert.match(
    (await buildIn(box)).errors[0],
    /both want the block in ~\/.rc \| give each a `--name`/,
  );
});

Deno.test("two repositories keep their own blocks in one file", async () => {
  using box = new Sandbox({
    "home/Dmkfile": "all:\n  .block ~/.rc rc --name home\n",
    "home/rc": "1\n",
    "work/Dmkfile": "all:\n  .block ~/.rc rc --name work\n",
    "work/rc": "2\n",
  });
  const [home, work] = ["home", "work"].map((name) => ({ cwd: `${box.repo}/${name}` }));
  for (const repository of [home, work, home]) await built(box, repository);
  box.writeRepo({ "work/Dmkfile": "all:\n  .block ~/.rc rc --name home\n" });
  assert.match((await buildIn(box, work)).errors[0], /belongs to another repository/);
  await box.ok("--unlink", home);
  assert.deepEqual(box.tree(), { ".rc": block("2\n", "work ") });
});

Deno.test("a link at DEST is followed", async () => {
  const home = { ".rc": "-> sync/rc", "sync/rc": "mine\n" };
  using box = new Sandbox(RC, home);
  await built(box);
  assert.deepEqual(box.tree(), { ...home, "sync/rc": `mine\n${block("one\n")}` });
  await box.ok(["--undo", `${box.home}/.rc`]);
  assert.deepEqual(box.tree(), home);
});

Deno.test("a whole file becomes a block and back, unless it holds the user's text", async () => {
  using box = new Sandbox(RC);
  for (const step of ["link", "block", "copy", "block", "link", "block"]) {
    box.writeRepo(rules(`.${step} ~/.rc rc`));
    await built(box);
    const expected = { link: "-> $BOX/repo/rc", copy: "one\n", block: block("one\n") }[step];
    assert.deepEqual([box.tree()[".rc"], box.tree(box.repo).rc], [expected, "one\n"]);
  }
  box.sh("echo mine >> ~/.rc");
  await built(box);
  box.writeRepo(rules(".copy ~/.rc rc"));
  assert.match((await buildIn(box)).errors[0], /conflict/);
  box.writeRepo(rules(".block ~/.rc rc", ".link ~/.rc rc"));
  assert.match((await buildIn(box)).errors[0], /want different things/);
});

Deno.test("a new .bash_profile that would hide .profile is warned of", async () => {
  using box = new Sandbox({ ...RC, ...rules(".block ~/.bash_profile rc") }, { ".profile": "" });
  assert.match((await built(box)).warnings[0], /keeps bash from reading your .profile/);
});

Deno.test("macros and plugin steps called block and merge win over the built-in ones", async () => {
  using box = new Sandbox({
    "Dmkfile": text`
      plugin steps.ts
      macro block:
        echo macro $(1)
      all:
        .block a
        .merge ~/b
    `,
    "steps.ts": text`
      export default { merge: { usage: "DEST", plan: ({ args: [path] }) => [{ kind: "file", path, content: "plugin" }] } };
    `,
  });
  assert.deepEqual([(await built(box)).output, box.tree()], ["macro a\n", { b: "plugin" }]);
});

Deno.test("--forget leaves a block to the user, also behind a link, until it is undone", async () => {
  using box = new Sandbox(RC, { ".rc": "-> real", "real": "mine\n" });
  await built(box);
  await box.ok(["--forget", `${box.home}/.rc`]);
  assert.doesNotMatch(box.tree(box.repo).Dmkfile, /\.block/);
  assert.equal((await built(box)).changed, 0);
  box.sh("echo later >> ~/.rc");
  await box.ok("--undo");
  await box.ok("--unlink");
  assert.deepEqual(box.tree(), { ".rc": "-> real", "real": "mine\nlater\n" });
});

Deno.test("a marker cannot span lines", async () => {
  for (const option of ["--comment", "--name"]) {
    const Dmkfile = `all:\n  .block ~/.rc rc ${option} "$(TEXT)"\n`;
    using box = new Sandbox({ ...RC, Dmkfile }, { ".rc": "mine\n" });
    const { stderr } = await box.dmk(["TEXT=a\nb"]);
    assert.match(stderr, new RegExp(`\`${option}\` takes`));
    assert.deepEqual(box.tree(), { ".rc": "mine\n" });
  }
});
