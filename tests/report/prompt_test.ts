import assert from "node:assert/strict";
import { join } from "node:path";
import { withTmux } from "../support/needing.ts";
import { Pty } from "../support/pty.ts";
import { CHECKOUT, Sandbox, text, writeTree } from "../support/sandbox.ts";

const MENU = "  [d]iff, [r]eplace, [k]eep, [a]ll?";
const question = (name: string) => `~/${name} is a file that dmk did not make\n${MENU}`;
const hold = (file: string) => `until [ -e ${file} ]; do sleep 0.05; done`;

const MINE = { ".a": "mine\n", ".b": "mine too\n" };
const conflicts = () =>
  new Sandbox({ Dmkfile: "all:\n  .copy ~/.a new\n  .copy ~/.b new\n", new: "new\n" }, MINE);

withTmux.test("conflicts that are all kept are not summed up as nothing to do", async () => {
  using box = conflicts();
  using pty = Pty.dmk(box);
  for (const name of [".a", ".b"]) {
    await pty.waitFor(question(name));
    pty.type("k\n");
  }
  assert.match((await pty.exit()).screen, /\nNothing changed; 2 paths left alone.\n$/);
});

withTmux.test("at a conflict, diff shows and asks again, replace backs up, and keep leaves alone", async () => {
  using box = conflicts();
  using pty = Pty.dmk(box);
  await pty.waitFor(question(".a"));
  pty.type("d\n");
  await pty.waitFor(`--- ~/.a\n+++ ~/.a\n@@ -1,1 +1,1 @@\n-mine\n+new\n${question(".a")}`);
  assert.deepEqual(box.tree(), MINE);
  pty.type("Replace\n");
  await pty.waitFor(question(".b"));
  pty.type("k\n");
  const { code, screen } = await pty.exit();
  assert.equal(code, 0);
  assert.match(screen, /warning: kept ~\/.b\n[^]*Done: 1 change, 1 backup.\n$/);
  assert.deepEqual(box.tree(), { ...MINE, ".a": "new\n" });
  await box.ok("--undo");
  assert.deepEqual(box.tree(), MINE);
});

withTmux.test("all answers for every later conflict, in parallel rules too", async () => {
  using box = new Sandbox(
    { Dmkfile: "all: a b\na:\n  .copy ~/.a new\nb:\n  .copy ~/.b new\n", new: "new\n" },
    MINE,
  );
  using pty = Pty.dmk(box);
  await pty.waitFor(MENU);
  pty.type("a\n");
  const { code, screen } = await pty.exit();
  assert.deepEqual([code, screen.split(MENU).length - 1], [0, 1]);
  assert.deepEqual(box.tree(), { ".a": "new\n", ".b": "new\n" });
});

withTmux.test("an empty or unknown answer decides nothing, and answers may be typed ahead", async () => {
  using box = conflicts();
  using pty = Pty.dmk(box);
  await pty.waitFor(MENU);
  pty.type("\nyes\nrm -r\nk\nr\n");
  assert.equal((await pty.exit()).code, 0);
  assert.deepEqual(box.tree(), { ...MINE, ".b": "new\n" });
});

withTmux.test("Ctrl-C at a question changes nothing and asks no other", async () => {
  using box = conflicts();
  using pty = Pty.dmk(box);
  await pty.waitFor(MENU);
  pty.type("\x03");
  assert.deepEqual(await pty.exit(), { code: 130, screen: `${question(".a")} ^C\nInterrupted.\n` });
  assert.deepEqual(box.tree(), MINE);
});

withTmux.test("the end of input, even after half an answer, fails this conflict and the rest unasked", async () => {
  using box = conflicts();
  using pty = Pty.dmk(box);
  await pty.waitFor(MENU);
  pty.type("r\x04\x04");
  const { code, screen } = await pty.exit();
  assert.deepEqual([code, screen.split(MENU).length - 1], [1, 1]);
  assert.match(screen, /error: conflict: ~\/.a[^]*error: conflict: ~\/.b[^]*`--force`/);
  assert.deepEqual(box.tree(), MINE);
});

withTmux.test("an edited file's diff comes first, and its bytes cannot drive the terminal", async () => {
  using box = new Sandbox({ Dmkfile: "all:\n  .copy ~/.a new\n", new: "new\n" });
  await box.ok();
  box.writeHome({ ".a": "\x1b[2Jmine\r\n" });
  using pty = Pty.dmk(box);
  await pty.waitFor(
    `-\\x1b[2Jmine\\r\n+new\n~/.a was changed after dmk made it\n  [d]iff, [m]erge, [r]eplace, [k]eep, [a]ll?`,
  );
});

/** The rule `a` does `work` once the view is up, while `other` runs and then prints. */
function besideAnother(work: string, home = {}) {
  const Dmkfile = text`
    all: a other
    a:
        @${hold("begin")}
        ${work.replaceAll("\n", "\n    ")}
    other:
        @${hold("speak")}; echo other speaks; touch spoke
  `;
  return new Sandbox({ Dmkfile, new: "new\n" }, home);
}

/** Brings up `prompt`, and sees that nothing is drawn or printed until it is answered. */
async function expectQuietAt(box: Sandbox, pty: Pty, prompt: string) {
  await pty.waitFor("0/3 rules");
  box.writeRepo({ begin: "" });
  const screen = await pty.waitFor(prompt);
  assert.ok(screen.endsWith(`${prompt}\n`), screen);
  assert.doesNotMatch(screen, /\d rules/);
  box.writeRepo({ speak: "" });
  box.sh(`${hold("spoke")}; sleep 0.3`);
  assert.equal(pty.screen(), screen);
}

withTmux.test("the view and other rules wait while a question is open", async () => {
  using box = besideAnother(".copy ~/.a new", MINE);
  using pty = Pty.dmk(box);
  await expectQuietAt(box, pty, MENU);
  pty.type("r\n");
  const { screen } = await pty.exit();
  assert.ok(screen.startsWith(`${question(".a")} r\nother speaks\nwrite   ~/.a`), screen);
});

withTmux.test(".interactive has the terminal to itself, and its unfinished line is kept", async () => {
  using box = besideAnother(
    `.interactive\n@test -t 0; test -t 1; printf 'Name:'; read name; printf "hi $name"`,
  );
  using pty = Pty.dmk(box);
  await expectQuietAt(box, pty, "Name:");
  pty.type("you\n");
  const screen = "Name:you\nhi you\nother speaks\nDone: 0 changes, 3 scripts.\n";
  assert.deepEqual(await pty.exit(), { code: 0, screen });
});

withTmux.test("the view returns after an interactive script", async () => {
  using box = besideAnother(".interactive\n@printf ready");
  using pty = Pty.dmk(box);
  await pty.waitFor("0/3 rules");
  box.writeRepo({ begin: "" });
  await pty.waitFor(/^ready\n\n.*s other\n.*1\/3 rules/);
});

/** Like the real one, it asks on the terminal itself, and only once. */
function fakeSudo(box: Sandbox) {
  const script = text`
    #!/bin/sh
    [ -e "$0.admitted" ] && exec "$@"
    stty -echo </dev/tty; printf '[sudo] password:' >/dev/tty
    read -r password </dev/tty; stty echo </dev/tty; echo >/dev/tty
    [ "$password" = hunter2 ] && touch "$0.admitted" && exec "$@"
  `;
  writeTree(box.dir, { "bin/sudo": { text: script, mode: 0o755 } });
  box.env.PATH = `${join(box.dir, "bin")}:${box.env.PATH}`;
}

withTmux.test("a script that calls sudo gets the terminal for its password unasked", async () => {
  using box = besideAnother(".env A b\nsudo touch ~/made");
  fakeSudo(box);
  using pty = Pty.dmk(box);
  await expectQuietAt(box, pty, "[sudo] password:");
  pty.type("hunter2\n");
  const { code, screen } = await pty.exit();
  assert.deepEqual([code, box.tree()], [0, { made: "" }]);
  assert.ok(screen.startsWith("run     a: sudo touch ~/made\n[sudo] password:\nother"), screen);
});

withTmux.test("a step with --sudo gets the terminal for the password too", async () => {
  using box = besideAnother(".copy ~/made new --sudo");
  // Root would not be asked.
  box.writeRepo({ "user.ts": "Deno.uid = () => 1000;" });
  fakeSudo(box);
  using pty = new Pty(box, box.command([], join(box.repo, "user.ts")));
  await expectQuietAt(box, pty, "[sudo] password:");
  pty.type("hunter2\n");
  const { code, screen } = await pty.exit();
  assert.deepEqual([code, box.tree()], [0, { made: "new\n" }], screen);
  assert.ok(screen.startsWith("[sudo] password:\nother speaks\nwrite   ~/made"), screen);
});

withTmux.test("Ctrl-C at sudo's prompt ends the run on a line of its own", async () => {
  using box = new Sandbox({ Dmkfile: "a:\n  sudo touch ~/made\n" });
  fakeSudo(box);
  using pty = Pty.dmk(box);
  await pty.waitFor("[sudo] password:");
  pty.type("\x03");
  const { code, screen } = await pty.exit();
  assert.deepEqual([code, box.tree()], [130, {}]);
  assert.match(screen, /password:\nInterrupted.\n$/);
});

withTmux.test("a failed Homemaker command can be retried, passed over or given up", async () => {
  using box = new Sandbox({
    "homemaker.toml": text`
      [tasks.default]
      cmds = [["test", "-e", "fixed"], ["false"], ["false"], ["touch", "never"]]
    `,
  });
  using pty = Pty.dmk(box);
  const asked = (times) =>
    pty.waitFor(RegExp(`(\\[a]bort, \\[r]etry, \\[c]ancel\\?[^]*){${times}}`));
  await asked(1);
  box.writeHome({ fixed: "" });
  pty.type("r\n");
  await asked(2);
  pty.type("c\n");
  await asked(3);
  pty.type("a\n");
  const { code, screen } = await pty.exit();
  assert.deepEqual([code, box.tree()], [1, { fixed: "" }]);
  assert.equal(screen.match(/^run .*test -e fixed/gm).length, 2);
});

withTmux.test("choices that start alike are told apart, and a whole name wins", async () => {
  using box = new Sandbox({
    "ask.ts": text`
      import { choose } from ${JSON.stringify(join(CHECKOUT, "lib/report/prompt.ts"))};
      const hosts = ["work", "work-2", "Laptop", "lab"];
      console.log([await choose("Host?", hosts), await choose("Host?", hosts)].join());
    `,
  });
  using pty = new Pty(box, [Deno.execPath(), "run", "-A", "ask.ts"]);
  await pty.waitFor("[work], [work-]2, [Lap]top, [lab]?");
  pty.type("w\nWORK\nlap\n");
  assert.match((await pty.exit()).screen, /work,Laptop\n$/);
});

withTmux.test("the diff of a question about a key masks a secret beside it", async () => {
  using box = new Sandbox({
    Dmkfile: "secret TOKEN != cat token\nall:\n  .merge ~/s.json s.json\n",
    token: "hunter22",
    "s.json": '{"a": 1}',
  }, { "s.json": '{\n"a": 0,\n"t": "hunter22"\n}\n' });
  using pty = Pty.dmk(box, "");
  await pty.waitFor("dmk did not set");
  pty.type("d\n");
  await pty.waitFor('"t": ');
  pty.type("k\n");
  assert.match((await pty.exit()).screen, /"t": "\*\*\*"/);
});
