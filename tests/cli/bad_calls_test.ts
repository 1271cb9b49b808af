import assert from "node:assert/strict";
import { MODES } from "../../lib/cli/flags.ts";
import { parseInvocation } from "../../lib/cli/invocation.ts";
import { Sandbox, text } from "../support/sandbox.ts";

Deno.test("each bad call is named, with the way out", () => {
  for (
    const [args, message, hint] of [
      ["--froce", "unknown option `--froce`", "did you mean `--force`?"],
      ["--dry", "unknown option `--dry`", "did you mean `--dry-run`?"],
      ["-x", "unknown option `-x`", "see `dmk --help`"],
      ["-status", "unknown option `-status`", "did you mean `--status`?"],
      ["-force", "unknown option `-force`", "did you mean `--force`?"],
      ["--constructor", "unknown option `--constructor`", "see `dmk --help`"],
      ["-f", "`-f` needs a value: `-f FILE`"],
      ["--home -n", "`--home` needs a value: `--home DIR`"],
      ["--file=", "`--file` needs a value: `--file FILE`"],
      ["--force=yes", "`--force` takes no value"],
      ["-j 0", "`-j` takes a whole number from 1 up, not `0`"],
      ["-j laptop", "`-j` takes a whole number from 1 up, not `laptop`"],
      ["-q -v", "`-q` and `-v` cannot be used together"],
      ["--undo --status", "`--status` and `--undo` cannot be used together"],
      ["--dot", "`--dot` goes only with `--graph`"],
      ["--edit a --edit b", "`--edit` can be given only once"],
      ["email=x", "variable names are upper-case, and `email` is not", "did you mean `EMAIL=x`?"],
    ]
  ) {
    assert.throws(() => parseInvocation(args.split(" ")), (error) => {
      assert.deepEqual([error.message, error.details.hint], [message, hint]);
      return true;
    }, args);
  }
});

Deno.test("a bad call exits with 2 and changes nothing, in text or in JSON", async () => {
  using box = new Sandbox({ Dmkfile: "all:\n  .mkdir ~/a\n" });
  assert.deepEqual(await box.dmk("all --froce"), {
    code: 2,
    stdout: "",
    stderr: "dmk: error: unknown option `--froce`\n  hint: did you mean `--force`?\n",
  });
  const { code, stdout } = await box.dmk("--froce --json");
  const [error, summary] = stdout.trim().split("\n").map((line) => JSON.parse(line)).slice(-2);
  assert.deepEqual([code, error.message, summary.exitCode], [2, "unknown option `--froce`", 2]);
  assert.match(await box.fails(2, "--as dotbto"), /takes one of .*\n.*did you mean `dotbot`/);
  assert.deepEqual(box.tree(), {});
});

Deno.test("a mode's name as a target points to the mode, in every format and with no file", async () => {
  for (
    const repo of [
      {},
      { Dmkfile: "host a:\nhost b:\n" },
      { "install.conf.yaml": "- create: [~/a]\n" },
      { "homemaker.toml": "[tasks.default]\n" },
      { "meta/configs/a": "", "meta/parts/": "", "meta/hosts/h": "a\n" },
      { "config.m4": "DEFINE_COMPUTER(LAPTOP)\n", "configs/": "" },
    ]
  ) {
    using box = new Sandbox(repo);
    assert.equal(
      await box.fails(2, "status"),
      text`
        dmk: error: unknown target \`status\`
          hint: did you mean \`dmk --status\`?
        `,
    );
    assert.deepEqual(box.tree(), {});
  }
});

Deno.test("no mode's name is reserved, and the hint keeps the rest of the call", async () => {
  const names = Object.keys(MODES);
  using box = new Sandbox({ Dmkfile: `${names.join(" ")}:\n  .mkdir ~/$@\n` });
  await box.ok(names);
  assert.equal(Object.keys(box.tree()).length, names.length);
  box.writeRepo({ Dmkfile: "status:\n" });
  assert.match(await box.fails(2, "status adopt .vimrc"), /`dmk status --adopt \.vimrc`/);
});

Deno.test("a wrong file or folder is reported as that, whatever the target is called", async () => {
  using box = new Sandbox({ Dmkfile: "list:\n" });
  assert.match(await box.fails(2, "-f Dmkfil list"), /the rule file Dmkfil does not exist/);
  assert.match(await box.fails(2, "-C nowhere list"), /the folder \S+nowhere does not exist/);
});
