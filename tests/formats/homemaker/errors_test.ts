import assert from "node:assert/strict";
import { Sandbox, text } from "../../support/sandbox.ts";
import { run } from "./support.ts";

const FIRST = '[tasks.first]\ncmds = [["touch", "ran"]]\n[tasks.default]\ndeps = ["first", "x"]\n';

Deno.test("a mistake in a task that is sure to run is found, with its place, before any work", async () => {
  const cases = {
    'deps = ["frist"]': "6:9 unknown task `frist` (did you mean `first`?)",
    'deps = ["y"]\n[tasks.y__mac]':
      "6:9 the task `y` exists only in the variant mac (choose one, as in `--variant mac`)",
    'cmds = [["@instal"]]\n[macros.install]':
      "6:9 unknown macro `instal` (did you mean `install`?)",
    'cmds = [["@m"]]\n[macros.m]\nprefix = ["@m"]': "7:9 the macro `m` leads back to itself",
    "cmds = [[]]": '6:9 this command is empty (write `["program", "argument"]`)',
    "envs = [[]]": '6:9 this names no variable (write `["NAME", "value"]`)',
    'lnks = [["a"]]': "6:1 unknown key `lnks` (did you mean `links`?)",
    "[macros.m]\nargs = []": "7:1 unknown key `args` (a macro may have deps, prefix, suffix)",
    "[macro.m]": "6:2 unknown key `macro` (did you mean `macros`?)",
    'links = [".a"]':
      '6:10 each item of `links` must be a list (write `[[".vimrc", "vim/vimrc"]]`)',
    'deps = "first"': '6:1 `deps` must be a list (write `["task"]`)',
    'deps = [["first"]]': "6:9 this must be text (there is one pair of brackets too many)",
    'links = [["a", "b", 700]]': "6:21 this must be text (put it in quotes)",
    'links = [["a", "b", "0700", "d"]]':
      "6:10 a link has one to three items, and this has 4 (write `[destination, source, folder mode]`, one list for each link)",
    'templates = [["a", "b", "c"]]':
      '6:14 the folder mode `c` is not a number (the third item is the mode of the folders to make, such as "0700"; give each template its own list)',
  };
  for (const [body, expected] of Object.entries(cases)) {
    using box = new Sandbox({ "homemaker.toml": `${FIRST}[tasks.x]\n${body}` });
    const { exitCode, problems } = await run(box);
    assert.deepEqual([exitCode, problems, box.tree()], [2, [expected], {}]);
  }
});

Deno.test("a mistake behind a probe or a variable is reported when it is reached", async () => {
  const cases = {
    'accepts = [["true"]]\ndeps = ["nothing"]': /^7:9 unknown task `nothing`/,
    'accepts = [["true"]]\nlinks = [[]]': /^7:10 a link has one to three items/,
    'envs = [["M", "@m"]]\ncmds = [["$M"]]': /^7:9 unknown macro `m`/,
    'envs = [["V", "!sh", "-c", "echo why >&2; exit 3"]]':
      /^6:9 .*sets `V`, failed with status 3: why/,
    'links = [["a", "nothing"]]': /^6:10 the source .*nothing does not exist/,
    'links = [["$UNSET", "homemaker.toml"]]': /^6:10 refusing to replace ~: it is the home/,
  };
  for (const [body, expected] of Object.entries(cases)) {
    using box = new Sandbox({ "homemaker.toml": `${FIRST}[tasks.x]\n${body}` });
    const { exitCode, problems } = await run(box, { force: true });
    assert.match(problems.join("\n"), expected);
    assert.deepEqual([exitCode, box.tree()], [1, { ran: "" }]);
  }
});

Deno.test("YAML's unknown keys, which Homemaker passes over, are warned about", async () => {
  using box = new Sandbox({
    "homemaker.yaml": text`
      shared: &shared [[echo, yes, 1.10, 010]]
      tasks:
        empty:
        default:
          deps: [empty]
          cmdsPre: [[echo, never]]
          cmds: *shared
    `,
  });
  const { exitCode, printed, problems } = await run(box);
  assert.deepEqual([exitCode, printed], [0, "yes 1.10 010\n"]);
  assert.deepEqual(problems, [
    "6:5 the unknown key `cmdsPre` has no effect (did you mean `cmdspre`?)",
  ]);
});

Deno.test("a folder mode that lacks its leading zero is warned about", async () => {
  using box = new Sandbox({
    "homemaker.toml": '[tasks.default]\nlinks = [["a", "a", "700"]]',
    a: "",
  });
  assert.deepEqual((await run(box)).problems, [
    '2:10 `700` is decimal, and means the mode 0274; write "0700"',
  ]);
});

Deno.test("a config.toml with no tasks is not taken for Homemaker's", async () => {
  using box = new Sandbox({ "config.toml": 'title = "A site"\n[params]\nnote = "[tasks]"' });
  assert.match((await run(box)).problems.join(), /^no Dmkfile in/);
  assert.deepEqual((await run(box, { file: "config.toml" })).problems, [
    "1:1 this is not a Homemaker configuration: it has no `tasks`",
  ]);
});

Deno.test("a call that names no task of the file, or two variants, is refused", async () => {
  using box = new Sandbox({ "homemaker.toml": "[tasks.laptop]\n[tasks.server]" });
  assert.deepEqual((await run(box)).problems, [
    "unknown task `default` (the tasks are laptop, server)",
  ]);
  assert.deepEqual((await run(box, { variants: ["a", "b"] })).problems, [
    "a Homemaker configuration is built in one variant at a time",
  ]);
});

Deno.test("a file saved with a byte-order mark, CRLF or UTF-16 reads like a clean one", async () => {
  const config = '\uFEFF[tasks.default]\r\ncmds = [["echo", "é"]]\r\n';
  const utf16 = new Uint8Array(Uint16Array.from(config, (unit) => unit.charCodeAt(0)).buffer);
  for (const saved of [config, utf16]) {
    using box = new Sandbox({ "config.toml": saved });
    assert.equal((await run(box)).printed, "é\n");
  }
});
