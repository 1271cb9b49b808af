import assert from "node:assert/strict";
import { join } from "node:path";
import { withTmux } from "../support/needing.ts";
import { Pty, quote } from "../support/pty.ts";
import { exists, Sandbox, text, until } from "../support/sandbox.ts";

/** A script line that waits until the test makes this file in the repository. */
const hold = (file: string) => `until [ -e ${file} ]; do sleep 0.05; done`;

const SLOW = text`
  all: quick slow
  quick:
      .link ~/.a a
  slow: quick
      sh slow.sh
`;

const slowBox = (first = "echo first; echo second") =>
  new Sandbox({ Dmkfile: SLOW, a: "", "slow.sh": `${first}\n${hold("go")}\n` });

const START = "link    ~/.a -> a\nrun     slow: sh slow.sh\n";
const DONE = "Done: 1 change, 1 script.\n";
const COUNT = /\d\/\d rules/;

withTmux.test("the view shows running rules, their time and last line, and leaves only plain lines", async () => {
  using box = slowBox();
  using pty = Pty.dmk(box);
  await pty.waitFor(
    /\n\n +\d+\.\ds slow {2}second\n\[={6} {14}\] 1\/3 rules, 1 change, [\d.]+s\n$/,
  );
  const time = () => /([\d.]+)s slow/.exec(pty.screen())?.[1];
  const earlier = Number(time());
  await until(() => Number(time()) > earlier);
  box.writeRepo({ go: "" });
  assert.deepEqual(await pty.exit(), { code: 0, screen: `${START}first\nsecond\n${DONE}` });
});

withTmux.test("a view that starts in the screen's corner leaves no frame in the scrollback", async () => {
  using box = new Sandbox({ Dmkfile: `a:\n  @${hold("go")}\n` });
  using pty = Pty.dmk(box);
  await pty.waitFor("0/1 rule");
  box.writeRepo({ go: "" });
  assert.equal((await pty.exit()).screen, "Done: 0 changes, 1 script.\n");
});

withTmux.test("a script's colours and cursor movements do not reach the view", async () => {
  using box = slowBox(String.raw`printf '10%%\r\033[2J\033[31m20%%\tof\033[0m it\010'`);
  using pty = Pty.dmk(box);
  assert.ok((await pty.waitFor(/slow {2}20% of it\\x08\n/)).startsWith(START));
});

withTmux.test("in a narrow window each rule takes one row, wide characters included", async () => {
  using box = slowBox(`echo ${"日本語".repeat(20)}`);
  using pty = Pty.dmk(box, [], { columns: 26 });
  await pty.waitFor(/s slow {2}日本語日\.\.\.\n1\/3 rules, 1 change/);
  box.writeRepo({ go: "" });
  assert.equal((await pty.exit()).screen, `${START}${"日本語".repeat(20)}\n${DONE}`);
});

withTmux.test("a resized window is filled anew, and keeps no piece of an old frame", async () => {
  const long = "word ".repeat(30).trim();
  using box = slowBox(`echo ${long}`);
  // Rewrapping pushes rows off the top, where nothing can erase them. These are the ones to go.
  const above = "earlier\n".repeat(10);
  using pty = new Pty(box, ["sh", "-c", `printf '${above}'; ${quote(box.command())}`]);
  await pty.waitFor(/word.*\n\[=/);
  pty.resize(30, 30);
  await pty.waitFor(/slow {2}word word wo\.\.\.\n1\/3 rules/);
  pty.resize(200, 20);
  await pty.waitFor(`slow  ${long}\n[=`);
  box.writeRepo({ go: "" });
  assert.equal((await pty.exit()).screen, `${above}${START}${long}\n${DONE}`);
});

withTmux.test("rules that do not fit a low window are counted", async () => {
  using box = new Sandbox({ Dmkfile: `all: a b c d e f\na b c d e f:\n  @${hold("go")}\n` });
  using pty = Pty.dmk(box, [], { rows: 4 });
  await pty.waitFor(/^\n.*s a\n.*s b\n.*0\/7 rules, 4 more running/);
  box.writeRepo({ go: "" });
  assert.equal((await pty.exit()).screen, "Done: 0 changes, 6 scripts.\n");
});

withTmux.test("keys pressed during a run leave nothing of the view behind", async () => {
  using box = slowBox("true");
  using pty = Pty.dmk(box);
  await pty.waitFor(COUNT);
  pty.type("\n");
  await pty.waitFor(/slow\.sh\n\n\n +[\d.]+s slow/);
  box.writeRepo({ go: "" });
  assert.equal((await pty.exit()).screen, `${START}\n${DONE}`);
});

withTmux.test("Ctrl-C clears the view, shows the output so far and leaves the terminal as it was", async () => {
  using box = slowBox();
  using pty = Pty.dmk(box);
  await pty.waitFor("slow  second");
  pty.type("\x03");
  const { code, screen } = await pty.exit();
  assert.equal(code, 130);
  assert.equal(screen.replace("Terminated\n", ""), `${START}first\nsecond\nInterrupted.\n`);
  assert.deepEqual([pty.ask("cursor_flag"), pty.ask("wrap_flag")], ["1", "1"]);
});

withTmux.test("after Ctrl-C only the end of a runaway script's output is shown", async () => {
  using box = slowBox("seq 500000");
  using pty = Pty.dmk(box);
  await pty.waitFor("slow  500000");
  pty.type("\x03");
  const { screen } = await pty.exit();
  assert.match(screen, /slow.sh\n\(earlier output is left out\)\n49\d{4}\n[^]*\n500000\n/);
  assert.ok(screen.length < 17_000);
});

withTmux.test("Ctrl-C is heard while a finished script's long output scrolls by", async () => {
  using box = new Sandbox({ Dmkfile: "all: loud\nloud:\n  yes scrolling | head -c 300000000\n" });
  using pty = Pty.dmk(box);
  await pty.waitFor("scrolling\nscrolling\n");
  pty.type("\x03");
  const { code, screen } = await pty.exit();
  assert.equal(code, 130);
  assert.match(screen, /\(earlier output is left out\)\n(scrolling\n)+Interrupted.\n$/);
});

withTmux.test("Ctrl-C ends a run that is stuck in a plugin", async () => {
  using box = new Sandbox({
    Dmkfile: "plugin p.ts\na:\n  .hang\n",
    "p.ts":
      `export const hang = { usage: "", plan: () => new Promise(() => setInterval(Date, 99)) };`,
  });
  using pty = Pty.dmk(box);
  await pty.waitFor("0/1 rule");
  pty.type("\x03");
  await pty.waitFor("stopping, 0/1 rule");
  assert.deepEqual(await pty.exit(), { code: 130, screen: "Interrupted.\n" });
});

if (Deno.build.os === "linux") {
  withTmux.test("Ctrl-Z clears the view, which stays away in the background and returns with fg", async () => {
    using box = slowBox();
    using pty = new Pty(box, ["bash", "--norc", "-i"], { env: { PS1: "ready> " } });
    pty.type(`${quote(box.command())}\n`);
    await pty.waitFor("slow  second");
    pty.type("\x1a");
    assert.doesNotMatch(await pty.waitFor(/Stopped[^]*ready>/), COUNT);
    pty.type("bg; sleep 0.5; echo $((6 * 7))\n");
    assert.doesNotMatch(await pty.waitFor("\n42\n"), COUNT);
    pty.type("fg\n");
    await pty.waitFor("slow  second");
    box.writeRepo({ go: "" });
    assert.doesNotMatch(await pty.waitFor(DONE), COUNT);
  });
}

withTmux.test("Ctrl-Z does not stop a run that no shell could resume", async () => {
  using box = slowBox();
  using pty = Pty.dmk(box);
  await pty.waitFor("slow  second");
  pty.type("\x1a");
  box.writeRepo({ go: "" });
  assert.equal((await pty.exit()).code, 0);
});

withTmux.test("closing the window ends the run and its scripts", async () => {
  using box = slowBox("trap 'touch ended; exit' TERM; echo waiting");
  {
    using pty = Pty.dmk(box);
    await pty.waitFor("slow  waiting");
  }
  await until(() => exists(join(box.repo, "ended")));
  await until(async () => (await box.ok("--history")).includes("failed"));
});

withTmux.test("output that is shown as it comes keeps its unfinished line", async () => {
  using box = slowBox("printf 'working... '; sleep 0.5; printf 'still'");
  using pty = Pty.dmk(box, "-j1");
  assert.equal(await pty.waitFor("still"), `${START}working... still\n`);
  box.writeRepo({ go: "" });
  assert.equal((await pty.exit()).screen, `${START}working... still\n${DONE}`);
});

withTmux.test("output that other rules' lines have parted from its script is labelled", async () => {
  using box = new Sandbox({
    Dmkfile: "all: a b\na:\n  sh a.sh\nb:\n  touch go\n",
    "a.sh": `${hold("go")}; echo from a`,
  });
  using pty = Pty.dmk(box);
  assert.match((await pty.exit()).screen, /touch go\noutput {2}a:\nfrom a\nDone/);
});

withTmux.test("errors print above the view while other rules go on", async () => {
  using box = new Sandbox({
    Dmkfile: `all: a b\na:\n  @${hold("fail")}; false\nb:\n  @${hold("go")}\n`,
  });
  using pty = Pty.dmk(box);
  await pty.waitFor("0/3 rules");
  box.writeRepo({ fail: "" });
  await pty.waitFor(/^Dmkfile:3:\d+: error: .*\n.*\n.*\^\n\n.*s b\n.*1\/3 rules, 1 failed/);
  box.writeRepo({ go: "" });
  assert.match((await pty.exit()).screen, /\^\nFailed: 0 changes, 2 scripts, 1 failed.\n$/);
});

withTmux.test("there is no view with -q, with --json, on a dumb terminal or without a keyboard", async () => {
  using box = new Sandbox({ Dmkfile: "a:\n  sleep 0.5\n" });
  const dmk = quote(box.command());
  const script = `${dmk} -q; ${dmk} --json; TERM=dumb ${dmk}; ${dmk} </dev/null; echo end`;
  using pty = new Pty(box, ["sh", "-ec", script]);
  await until(() => (pty.screen(), pty.raw().includes("\nend")));
  assert.ok(!pty.raw().split("\nend")[0].includes("\x1b"), pty.raw());
});

withTmux.test("Ctrl-C again ends a run whose plugin never finishes loading", async () => {
  using box = new Sandbox({
    Dmkfile: "plugin p.ts\na:\n",
    "p.ts": `console.log("loading"); await new Promise(() => setInterval(Date, 99));`,
  });
  using pty = Pty.dmk(box);
  await pty.waitFor("loading");
  await until(() => (pty.type("\x03"), pty.ask("pane_title").startsWith("exit")));
  assert.equal((await pty.exit()).code, 130);
});
