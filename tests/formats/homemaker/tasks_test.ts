import assert from "node:assert/strict";
import { Sandbox, text } from "../../support/sandbox.ts";
import { run } from "./support.ts";

const configured = (toml: string, others = {}, home = {}) =>
  new Sandbox({ "homemaker.toml": toml, ...others }, home);

Deno.test("TOML, YAML and JSON make the same links, and a second run changes nothing", async () => {
  const configs = {
    "config.toml": '[tasks.default]\nlinks = [[".vimrc"], [".ssh/config", "ssh", "0700"]]',
    "homemaker.yml":
      "tasks:\n  default:\n    links:\n    - [.vimrc]\n    - [.ssh/config, ssh, 0700]",
    "config.json": '{"Tasks": {"default": {"Links": [[".vimrc"], [".ssh/config", "ssh", "448"]]}}}',
  };
  for (const [name, config] of Object.entries(configs)) {
    using box = new Sandbox({ [name]: config, ".vimrc": "", ssh: "" });
    assert.deepEqual((await run(box)).problems, []);
    assert.deepEqual(box.tree(), {
      ".vimrc": "-> $BOX/repo/.vimrc",
      ".ssh/config": "-> $BOX/repo/ssh",
    });
    assert.equal(box.mode(".ssh"), 0o700);
    assert.equal((await run(box)).changed, 0);
  }
});

Deno.test("a task goes in Homemaker's order, whatever the order of its keys", async () => {
  using box = configured(
    text`
    [macros.look]
    deps = ["of-macro"]
    prefix = ["ls", "-m"]

    [tasks.default]
    Cmds_Post = [["ls", "-m"]]
    templates = [["template", "link"]]
    links = [["link"]]
    cmds = [["@look"]]
    cmdspre = [["touch", "$NAME"]]
    envs = [["NAME", "pre"]]
    deps = ["b", "a", "b"]

    [tasks.a]
    cmds = [["echo", "a"]]
    [tasks.b]
    cmds = [["echo", "b"]]
    [tasks.of-macro]
    cmds = [["echo", "macro"]]
  `,
    { link: "" },
  );
  assert.equal((await run(box)).printed, "b\na\nmacro\npre\nlink, pre, template\n");
});

Deno.test("commands are argument lists with no shell, run in the home, with the HM_ variables", async () => {
  using box = configured(
    text`
    [tasks.show]
    cmds = [
      ["pwd"],
      ["printf", "[%s]", "a b; c", "*", "~", "$UNSET", "$1$$", "a$", "$(x)", "\${X}y", "\${X:-y}"],
      ["echo", "", "$HM_CONFIG", "$HM_TASK", "$HM_SRC", "$HM_DEST"],
      ["./here", "x"],
    ]
  `,
    {},
    { here: { text: "#!/bin/sh\necho $HM_VARIANT", mode: 0o755 } },
  );
  const { printed } = await run(box, { targets: ["show"], variants: ["v"], variables: { X: "x" } });
  assert.equal(
    printed,
    text`
    $BOX/home
    [a b; c][*][~][][][a$][$(x)][xy][] $BOX/repo/homemaker.toml show $BOX/repo $BOX/home
    v
  `,
  );
});

Deno.test("envs set, join, unset and capture, for all that follows, dependencies' names included", async () => {
  using box = configured(
    text`
    [tasks.default]
    deps = ["setup", "use-$KIND"]
    [tasks.setup]
    envs = [
      ["LIST", "a", "b"],
      ["USER"],
      ["KIND", "!printf", "\n%s\r\n", "two"],
      ["PATH", "$HM_SRC/bin:$PATH"],
    ]
    [tasks.use-two]
    cmds = [["show"]]
    links = [[".$KIND", "bin/show"]]
  `,
    { "bin/show": { text: "#!/bin/sh\necho $LIST ${USER-unset}", mode: 0o755 } },
  );
  assert.equal((await run(box)).printed, "a,b unset\n");
  assert.deepEqual(box.tree(), { ".two": "-> $BOX/repo/bin/show" });
});

Deno.test("variants pick tasks and macros, and an override names one outright", async () => {
  using box = configured(text`
    [macros.say]
    prefix = ["echo", "plain"]
    [macros.say__arch]
    prefix = ["@say__", "arch"]
    suffix = ["end"]

    [tasks.default]
    deps = ["vim", "tmux__server"]
    [tasks.vim]
    cmds = [["@say", "vim"]]
    [tasks.vim__arch]
    deps = ["vim__"]
    cmds = [["echo", "vim on arch"]]
    [tasks.tmux__server]
    cmds = [["echo", "tmux"]]
  `);
  assert.equal((await run(box)).printed, "plain vim\ntmux\n");
  assert.equal((await run(box, { variants: ["other"] })).printed, "plain vim\ntmux\n");
  assert.equal(
    (await run(box, { variants: ["arch"] })).printed,
    "plain arch vim end\nvim on arch\ntmux\n",
  );
});

Deno.test("a probe skips its task with its deps, and one that cannot start has failed", async () => {
  using box = configured(text`
    [tasks.default]
    deps = ["rejected", "unaccepted", "admitted", "no-macro"]
    [tasks.rejected]
    rejects = [["false"], ["echo", "unseen"]]
    deps = ["dependency", "no-such-task"]
    [tasks.unaccepted]
    accepts = [["true"], ["no-such-program"]]
    cmds = [["@no-such-macro"]]
    [tasks.admitted]
    rejects = [["no-such-program"]]
    cmds = [["echo", "admitted"]]
    [tasks.no-macro]
    accepts = [["@test"]]
    deps = ["dependency"]
    [tasks.dependency]
    cmds = [["echo", "dependency"]]
  `);
  const { exitCode, printed, problems } = await run(box);
  assert.deepEqual([exitCode, printed], [0, "admitted\n"]);
  assert.deepEqual(problems, ["13:12 unknown macro `test`, so this probe fails"]);
});

Deno.test("a skipped task is asked again when another needs it, and a loop counts as done", async () => {
  using box = configured(text`
    [tasks.default]
    deps = ["later", "prepare", "later"]
    [tasks.prepare]
    deps = ["default"]
    cmds = [["touch", "ready"]]
    [tasks.later]
    accepts = [["test", "-e", "ready"]]
    cmds = [["echo", "later"]]
  `);
  assert.equal((await run(box)).printed, "later\n");
});

Deno.test("a link replaces any link, the last one wins, and undo puts the first back", async () => {
  using box = configured(
    '[tasks.default]\nlinks = [[".rc", "a"], [".rc", "b"]]',
    { a: "", b: "" },
    { ".rc": "-> /gone" },
  );
  await box.ok();
  assert.deepEqual(box.tree(), { ".rc": "-> $BOX/repo/b" });
  await box.ok("--undo");
  assert.deepEqual(box.tree(), { ".rc": "-> /gone" });
});

Deno.test("a template replaces its own last result, and never writes through a link", async () => {
  using box = configured('[tasks.default]\ntemplates = [[".rc", "rc"]]', {
    rc: { text: "{{.Env.WHO}}", mode: 0o755 },
  }, { ".rc": "-> ../repo/rc" });
  for (const WHO of ["one", "two"]) {
    assert.deepEqual((await run(box, { variables: { WHO } })).problems, []);
    assert.deepEqual(box.tree(), { ".rc": WHO });
  }
  assert.equal(box.mode(".rc") & 0o111, 0);
  assert.equal(box.tree(box.repo).rc, "{{.Env.WHO}}");
});

Deno.test("a preview runs no command, and does not fail on what one would have made", async () => {
  using box = configured(text`
    [tasks.default]
    cmds = [["mkdir", "vim"]]
    links = [[".vim", "$HM_DEST/vim"]]
  `);
  const { exitCode, scripts, changed } = await run(box, { dryRun: true });
  assert.deepEqual([exitCode, scripts, changed, box.tree()], [0, 1, 1, {}]);
  await run(box);
  assert.deepEqual(box.tree(), { "vim/": "", ".vim": "-> $BOX/home/vim" });
});

Deno.test("with no terminal, a failed command ends the build", async () => {
  using box = configured(text`
    [tasks.default]
    deps = ["bad", "next"]
    [tasks.bad]
    cmds = [["false"], ["touch", "after"]]
    [tasks.next]
    cmds = [["touch", "next"]]
  `);
  const { exitCode, problems } = await run(box);
  assert.deepEqual([exitCode, box.tree()], [1, {}]);
  assert.match(problems.join(), /^4:9 .*`bad` failed with status 1/);
});

Deno.test("with -j, tasks overlap, and each sees the variables of its own dependencies", async () => {
  using box = configured(
    text`
    [tasks.default]
    deps = ["a", "b"]
    [tasks.a]
    deps = ["set-a"]
    cmds = [["$HM_SRC/meet", "a", "b"]]
    [tasks.b]
    envs = [["B", "b"]]
    cmds = [["$HM_SRC/meet", "b", "a"]]
    [tasks.set-a]
    envs = [["A", "a"]]
  `,
    {
      meet: {
        text:
          '#!/bin/sh\necho "A=$A B=$B" >$1\nfor _ in $(seq 600); do [ -e $2 ] && exit; sleep 0.1; done; exit 1',
        mode: 0o755,
      },
    },
  );
  assert.deepEqual((await run(box, { jobs: 2 })).problems, []);
  assert.deepEqual(box.tree(), { a: "A=a B=\n", b: "A= B=b\n" });
});

Deno.test("a chain of 20,000 tasks does not exhaust the stack", async () => {
  const chain = Array.from(
    { length: 20_000 },
    (_, at) => `[tasks.t${at}]\ndeps = ["t${at + 1}"]\n`,
  );
  using box = configured(`${chain.join("")}[tasks.t20000]\ncmds = [["echo", "end"]]`);
  assert.equal((await run(box, { targets: ["t0"] })).printed, "end\n");
});

Deno.test("--list shows each task once, with its variants", async () => {
  using box = configured("[tasks.git]\n[tasks.vim]\n[tasks.vim__server]\n[tasks.brew__mac]");
  assert.match(await box.ok("--list"), /git\n +vim +variants: server\n +brew +only in: mac\n/);
});

Deno.test("with -j, a value set further down wins over one that another dependency passes on", async () => {
  using box = configured(text`
    [tasks.default]
    deps = ["overrides", "inherits"]
    cmds = [["echo", "$X"]]
    [tasks.base]
    envs = [["X", "base"]]
    [tasks.overrides]
    deps = ["base"]
    envs = [["X", "overridden"]]
    [tasks.inherits]
    deps = ["base"]
  `);
  assert.equal((await run(box, { jobs: 4 })).printed, "overridden\n");
});

Deno.test("with -j, each side of a diamond sees the base and itself, and the top sees both", async () => {
  const show = (name: string) => `cmds = [["touch", "${name}:$BASE,$GONE,$LEFT,$RIGHT"]]`;
  using box = configured(text`
    [tasks.default]
    deps = ["left", "right"]
    ${show("top")}
    [tasks.left]
    deps = ["base"]
    envs = [["LEFT", "l"], ["GONE"]]
    ${show("left")}
    [tasks.right]
    deps = ["base", "after-left"]
    envs = [["RIGHT", "r"]]
    ${show("right")}
    [tasks.base]
    envs = [["BASE", "b"], ["GONE", "g"]]
    ${show("base")}

    # Holds the right side back until a leak from the left would show.
    [tasks.after-left]
    cmds = [["sh", "-c", "for _ in $(seq 600); do ls left:* && exit; sleep 0.1; done >/dev/null 2>&1; exit 1"]]
  `);
  assert.deepEqual((await run(box, { jobs: 4 })).problems, []);
  assert.deepEqual(Object.keys(box.tree()).sort(), [
    "base:b,g,,",
    "left:b,,l,",
    "right:b,g,,r",
    "top:b,,l,r",
  ]);
});
