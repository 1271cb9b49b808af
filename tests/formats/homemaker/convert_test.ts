import assert from "node:assert/strict";
import { fc, seeded } from "../../support/property.ts";
import { Sandbox, text } from "../../support/sandbox.ts";
import { run } from "./support.ts";

/** Builds `config` and its Dmkfile into fresh homes, once for each set of options. */
async function sameHome(config: string, files = {}, builds = [{}]) {
  using box = new Sandbox({ "homemaker.toml": config, a: "a", b: "b", ...files });
  const { code, stdout: dmkfile, stderr } = await box.dmk("--convert");
  assert.equal(code, 0, stderr);
  box.writeRepo({ Dmkfile: dmkfile });
  const homes = [];
  for (const options of builds) {
    const results = [];
    for (const file of ["homemaker.toml", "Dmkfile"]) {
      box.sh("rm -rf home state; mkdir home", box.dir);
      const { exitCode, problems } = await run(box, { file, ...options });
      assert.equal(exitCode, 0, `${file}: ${problems}\n${dmkfile}`);
      results.push(box.tree());
    }
    assert.deepEqual(results[1], results[0], dmkfile);
    homes.push(results[0]);
  }
  return { dmkfile, stderr, homes };
}

const TOUCH = '[macros.touch]\nprefix = ["touch"]\n';
const RECORD = {
  record: { text: '#!/bin/sh\nout=$1; shift; printf "[%s]" "$@" "$V" >>$out', mode: 0o755 },
};

Deno.test("a typical configuration becomes a readable Dmkfile that makes the same home", async () => {
  const { dmkfile, stderr } = await sameHome(
    text`
    [macros.install__one]
    prefix = ["touch"]
    [macros.install__two]
    prefix = ["mkdir", "-p"]

    [tasks.default]
    deps = ["git"]
    links = [[".ssh/config", "b", "0700"], ["$HM_DEST/My Files", "$HM_SRC/a"]]

    [tasks.git]
    rejects = [["which", "no-such-program"]]
    cmds = [["@install", "git"]]
    templates = [[".gitconfig", "gitconfig"]]
    cmdspost = [["cp", ".gitconfig", "$HM_DEST/copy"]]
  `,
    { gitconfig: "{{.Env.HM_SRC}}" },
    [{ variants: ["one"] }, { variants: ["two"] }],
  );
  assert.equal(stderr, "");
  assert.equal(
    dmkfile.slice(dmkfile.indexOf("macro install")),
    text`
    macro install [one]:
        cd ~
        touch $(ARGS)

    macro install [two]:
        cd ~
        mkdir -p $(ARGS)

    default: git
        .link ~/.ssh/config b --dir-mode 700
        .link ~/"My Files" a

    git:
        .reject which no-such-program
        .interactive
        .install git
        .gotemplate ~/.gitconfig gitconfig
        cd ~
        cp .gitconfig "$HOME/copy"
  `,
  );
});

Deno.test("variants, overrides and the dependencies of macros carry over", async () => {
  const builds = [[], ["va"], ["vb"]].map((variants) => ({ variants }));
  const { homes } = await sameHome(
    text`
    ${TOUCH}
    [macros.touch__vb]
    deps = ["tool"]
    prefix = ["@touch__", "vb"]
    [tasks.tool]
    cmds = [["@touch", "tool"]]

    [tasks.default]
    deps = ["vim", "node.js", "x__va"]
    [tasks.vim]
    cmds = [["@touch", "vim"]]
    [tasks.vim__va]
    deps = ["vim__", "x"]
    links = [["vim-va", "a"]]
    [tasks."node.js"]
    links = [["node", "a"]]
    [tasks."node.js__vb"]
    [tasks.x__va]
    links = [["x$HM_VARIANT", "a"]]
  `,
    {},
    builds,
  );
  assert.deepEqual(homes.map((home) => Object.keys(home).sort().join(" ")), [
    "node vim x",
    "node vim vim-va xva",
    "tool vb vim xvb",
  ]);
});

Deno.test("a variable with one value becomes an export, and any other is set where it is needed", async () => {
  const { dmkfile, homes } = await sameHome(
    text`
    [tasks.default]
    deps = ["env", "first", "second"]
    [tasks.env]
    envs = [["DIR", "$HOME/plain"]]
    [tasks.env__mac]
    envs = [["DIR", "$HOME/Library"]]
    [tasks.first]
    envs = [["V", "!echo", "one"]]
    links = [["$DIR/$V", "a"]]
    [tasks.second]
    envs = [["V", "$V", "two"], ["USER"]]
    cmds = [["$HM_SRC/record", "second", "$USER"]]
  `,
    RECORD,
    [{}, { variants: ["mac"] }],
  );
  assert.match(dmkfile, /^export DIR \[mac\] = ~\/Library$/m);
  assert.deepEqual(homes[1], { "Library/one": "-> $BOX/repo/a", second: "[][one,two]" });
});

Deno.test("tasks that give a shared task different values or links become hosts", async () => {
  const { dmkfile, homes } = await sameHome(
    text`
    [tasks.work]
    deps = ["work-mail", "git"]
    links = [[".ssh", "b"]]
    [tasks.play]
    deps = ["play-mail", "git"]
    [tasks.work-mail]
    envs = [["MAIL", "work"]]
    [tasks.play-mail]
    envs = [["MAIL", "play"]]
    [tasks.git]
    links = [[".ssh", "a"]]
    templates = [[".gitconfig", "gitconfig"]]
  `,
    { gitconfig: "{{.Env.MAIL}}" },
    [{ targets: ["work"] }, { targets: ["play"] }],
  );
  assert.match(dmkfile, /^host work: work-mail git$/m);
  assert.deepEqual(homes[0], { ".ssh": "-> $BOX/repo/b", ".gitconfig": "work" });
});

Deno.test("a dependency that the environment names, and a macro named like a step, carry over", async () => {
  const { homes } = await sameHome(text`
    [macros.link]
    prefix = ["touch"]
    [tasks.default]
    deps = ["for-\${USER}"]
    [tasks.for-tester]
    cmds = [["@link", "made"]]
    links = [["a"]]
  `);
  assert.deepEqual(homes, [{ made: "", a: "-> $BOX/repo/a" }]);
});

Deno.test("any words reach a command as they did, with or without a macro", async () => {
  const awkward = [
    ..."a \t\n'\"\\$`#*~%;&|(){}[]@-é",
    "$HOME",
    "${V}",
    "$(A)",
    "$(shell x)",
    "$@",
    "--x",
    ".x",
  ];
  const word = fc.array(fc.constantFrom(...awkward), { maxLength: 4 }).map((all) => all.join(""));
  // Homemaker expands a macro's words more than once, so `$$$V` has no meaning worth keeping.
  const settled = word.filter((word) =>
    !/\$[${]/.test(word.replaceAll("${V}", "")) && !word.includes("$$")
  );
  const lists = fc.array(fc.array(settled, { maxLength: 4 }), { minLength: 15, maxLength: 15 });
  await fc.assert(
    fc.asyncProperty(lists, async (lists) => {
      const cmds = lists.flatMap((
        words,
      ) => [["$HM_SRC/record", "out", ...words], ["@record", ...words]]);
      await sameHome(
        text`
      [macros.record]
      prefix = ["sh", "$HM_SRC/record", "out"]
      suffix = ${JSON.stringify(lists[0])}
      [tasks.default]
      envs = [["V", "it's a value"]]
      cmds = ${JSON.stringify(cmds)}
    `,
        RECORD,
      );
    }),
    { ...seeded(3), endOnFailure: true },
  );
});

Deno.test("what cannot carry over is a comment and a warning, and the rest still builds", async () => {
  using box = new Sandbox({
    "homemaker.toml": text`
      [tasks.default]
      deps = ["gated", "nothing"]
      links = [["dir"], ["dir/inner", "a"], ["line\nbreak", "a"], ["a", "a", "mode"]]
      [tasks.gated]
      accepts = [["true"]]
      deps = ["loop"]
      [tasks.loop]
      deps = ["default"]
      cmds = [["@none"], ["touch", "ran"]]
    `,
    "dir/": "",
    a: "",
  });
  const { stdout, stderr } = await box.dmk("--convert");
  const reasons = [
    "the order of `deps`",
    "unknown task `nothing`",
    "`dir/inner` is inside a linked folder",
    "a Dmkfile cannot name",
    "the folder mode `mode` is not a number",
    "the prerequisites of `gated` now run before its probes",
    "the dependency `default` closes a loop",
    "unknown macro `none`",
  ];
  for (const reason of reasons) {
    assert.ok(stdout.includes(`# Not converted: ${reason}`), reason);
    assert.ok(stderr.includes(`not converted: ${reason}`), reason);
  }
  box.writeRepo({ Dmkfile: stdout });
  await box.ok();
  assert.deepEqual(box.tree(), { dir: "-> $BOX/repo/dir", ran: "" });
});

Deno.test("with no default task, a plain dmk does not build the first one", async () => {
  using box = new Sandbox({ "homemaker.toml": '[tasks.laptop]\nlinks = [["a"]]', a: "" });
  box.writeRepo({ Dmkfile: await box.ok("--convert") });
  assert.match(await box.fails(1), /name a task/);
  assert.deepEqual(box.tree(), {});
});

Deno.test("HM_SRC names a source folder below the configuration, for a build and for --convert", async () => {
  using box = new Sandbox({
    "homemaker.toml": '[tasks.default]\nlinks = [[".a"], [".b", "$HM_SRC/.a"]]',
    "home/.a": "",
  });
  await box.ok("HM_SRC=home");
  assert.deepEqual(box.tree(), { ".a": "-> $BOX/repo/home/.a", ".b": "-> $BOX/repo/home/.a" });
  assert.match(
    await box.ok("--convert HM_SRC=home"),
    /\.link ~\/\.a home\/\.a\n +\.link ~\/\.b home\/\.a\n/,
  );
});

Deno.test("of two renderings to one path the last is kept, and a wider scope is warned about", async () => {
  const { homes, stderr } = await sameHome(
    text`
    [tasks.default]
    deps = ["first"]
    envs = [["V", "last"], ["LATE", "x"]]
    templates = [["out", "t"]]
    [tasks.first]
    envs = [["V", "first"]]
    cmds = [["true"]]
    templates = [["out", "t"]]
  `,
    { t: "{{.Env.V}}" },
  );
  assert.deepEqual(homes, [{ out: "last" }]);
  assert.match(stderr, /not converted: the scope of LATE; more commands see it now/);
});

Deno.test("a variant that is asked for replaces one that is named like the system", async () => {
  const { homes } = await sameHome(
    text`
    [tasks.default__linux]
    deps = ["a"]
    [tasks.default__work]
    deps = ["b"]
    [tasks.a]
    links = [["a"]]
    [tasks.b]
    links = [["b"]]
  `,
    {},
    ["work", "linux"].map((variant) => ({ variants: [variant], variables: { OS: "linux" } })),
  );
  assert.deepEqual(homes.map(Object.keys), [["b"], ["a"]]);
});

Deno.test("a captured command with a line break is left out, and the Dmkfile still reads", async () => {
  const { stderr } = await sameHome(text`
    [tasks.default]
    envs = [["V", "!printf", "one\ntwo"]]
    cmds = [["touch", "ran"]]
  `);
  assert.match(stderr, /2:9: warning: not converted: .*cannot hold a line break/);
});

Deno.test("a line for a system's variant gives way to a variant that is asked for", async () => {
  const { homes } = await sameHome(
    text`
    [tasks.default]
    deps = ["two"]
    [tasks.one]
    deps = ["two"]
    links = [["one", "a"]]
    [tasks.two]
    deps = ["one"]
    [tasks.two__work]
    deps = ["one"]
    [tasks.two__linux]
    [tasks.two__macos]
  `,
    {},
    [{ variants: ["work"] }],
  );
  assert.deepEqual(Object.keys(homes[0]), ["one"]);
});

Deno.test("a system's variant gives way even to a variant that only another task has", async () => {
  const { homes } = await sameHome(
    text`
    [tasks.default__work]
    deps = ["rc"]
    [tasks.rc]
    links = [["plain", "a"]]
    [tasks.rc__linux]
    links = [["linux", "a"]]
    [tasks.rc__macos]
    links = [["macos", "a"]]
  `,
    {},
    [{ variants: ["work"] }],
  );
  assert.deepEqual(Object.keys(homes[0]), ["plain"]);
});
