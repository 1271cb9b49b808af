import assert from "node:assert/strict";
import { join } from "node:path";
import { Sandbox, text } from "../support/sandbox.ts";

Deno.test("each rule is given its reason, in order, and nothing changes", async () => {
  const Dmkfile = text`
    all: links copies ~/.sorted ~/.kept tool once always mac
    links:
      .link ~/.a a
    copies:
      .copy ~/.c a
      .copy ~/.gone a
    ~/.sorted: list
      sort $< > $@
    ~/.kept: a
      touch $@
    tool:
      .reject true
      exit 1
    once:
      .onchange
      true
    always:
      true
    mac [macos & windows]:
      true
    `;
  using box = new Sandbox({ Dmkfile, a: "a", list: "" });
  await box.ok();
  box.writeRepo({ Dmkfile: Dmkfile.replace("  .copy ~/.gone a\n", "  .copy ~/.new a\n") });
  Deno.utimeSync(join(box.home, ".sorted"), 1, 1);
  const before = box.tree(box.dir);
  assert.equal(
    await box.ok("--explain", { cwd: box.home }),
    text`
      fresh  links      everything that it makes is in place
      run    copies     ~/.new is missing
      run    ~/.sorted  $BOX/repo/list is newer
      fresh  ~/.kept    its target is there, and no prerequisite is newer
      skip   tool       \`true\` succeeded
      skip   once       nothing has changed since it last succeeded
      run    always     a task's scripts always run
      skip   mac        not for this machine
      fresh  all        it has no recipe of its own
      prune  copies     it no longer declares ~/.gone
      `,
  );
  assert.deepEqual(box.tree(box.dir), before);
});

Deno.test("a conflict fails its rule and blocks those that need it, but no others", async () => {
  using box = new Sandbox(
    { Dmkfile: "all: vim git\nvim:\n  .link ~/.vimrc a\ngit:\n  .link ~/ [a-e]\n" },
    { ".vimrc": "mine" },
  );
  box.writeRepo({ a: "", b: "", c: "", d: "", e: "" });
  const { code, stdout } = await box.dmk("--explain --json");
  const events = stdout.trim().split("\n").map((line) => JSON.parse(line));
  assert.deepEqual(
    events.filter(({ type }) => type === "explanation").map((
      it,
    ) => [it.rule, it.verdict, it.reason]),
    [
      ["vim", "fail", "conflict: ~/.vimrc is a file that dmk did not make"],
      ["git", "run", "~/a is missing, ~/b is missing, ~/c is missing, and 2 more"],
      ["all", "blocked", "it needs `vim`, which would fail"],
    ],
  );
  assert.deepEqual([code, events.at(-1).type, events.at(-1).exitCode], [1, "summary", 1]);
});

Deno.test("a Homemaker task that is rejected takes its prerequisites with it", async () => {
  const config = '[tasks.default]\nrejects = [["true"]]\ndeps = ["a"]\n[tasks.a]\n';
  using box = new Sandbox({ "homemaker.toml": config });
  assert.match(
    await box.ok("--explain"),
    /^skip +a +no rule that needs it gets that far\nskip +def/,
  );
});
