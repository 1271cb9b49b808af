// The Windows archive under Wine, and dmk by Windows' rules. Wine makes no symbolic links, and its
// cmd is not Microsoft's.

import assert from "node:assert/strict";
import { join, relative } from "node:path";
import { trial } from "../../../scripts/executable/smoke_test.ts";
import { text, type Tree } from "../../support/sandbox.ts";
import { Wine } from "./wine.ts";

let wine: Wine;
Deno.test.beforeAll(() => void (wine = new Wine()));
Deno.test.afterAll(() => wine[Symbol.dispose]());

/** Makes `C:\NAME\repo` and `C:\NAME\home`. */
function user(name: string, files: Tree) {
  const [repo, home] = [`${name}/repo`, `${name}/home`];
  wine.write(repo, files);
  wine.write(home, {});
  const atHome = (args: string[]) => ["--home", `C:\\${name}\\home`, ...args];
  return {
    writeRepo: (tree: Tree) => wine.write(repo, tree),
    writeHome: (tree: Tree) => wine.write(home, tree),
    repo: () => wine.tree(repo),
    /** Without dmk's state. */
    home: () =>
      Object.fromEntries(
        Object.entries(wine.tree(home)).filter(([path]) => !path.startsWith(".local/")),
      ),
    dmk: (args: string[] = [], env?) => wine.dmk(repo, atHome(args), env),
    ok: (args: string[] = [], env?) => wine.ok(repo, atHome(args), env),
  };
}

Deno.test("Windows, under Wine: the trial", async () => {
  const onDrive = (arg: string) => arg.replace(wine.drive, "C:").replaceAll("/", "\\");
  await trial(join(wine.drive, "trial"), {
    lacksLinks: true,
    run: (args, { cwd }) => wine.ok(relative(wine.drive, cwd), args.map(onDrive)),
  });
});

Deno.test("dmk.cmd hands on the arguments, the environment and the exit code", async () => {
  const me = user("launcher", {
    Dmkfile: "all:\n\t.template ~/env env.liquid\n",
    "env.liquid": "{{ WORD }}|{{ env.NODE_OPTIONS }}|{{ env.DENO_DIR | default: 'unset' }}",
  });
  const NODE_OPTIONS = '--require "a & b.js"';
  await me.ok(["WORD=hi, you!"], { NODE_OPTIONS });
  assert.deepEqual(me.home(), { env: `hi, you!|${NODE_OPTIONS}|unset` });
  assert.equal((await me.dmk(["no-such-target"])).code, 2);
});

Deno.test("the home is the profile, and --home keeps out of it", async () => {
  const me = user("profile", {
    rc: "rc\n",
    Dmkfile: "all:\n\t.copy ~/rc rc\n\t.copy $APPDATA/rc rc\n\t.copy $LocalAppData/rc rc\n" +
      "\t.copy $XDG_CONFIG_HOME/rc rc\n",
  });
  const copies = ["AppData/Local/rc", "AppData/Roaming/rc", "config/rc", "rc"];
  const env = { XDG_CONFIG_HOME: "c:/USERS/tester/config" };
  const inProfile = () =>
    wine.box.sh("cd users/tester; find . -name rc", wine.drive).match(/\w.*/g)?.sort();
  await me.ok([], env);
  assert.deepEqual([Object.keys(me.home()).sort(), inProfile()], [copies, undefined]);
  await wine.ok("profile/repo", [], env);
  assert.deepEqual(inProfile(), copies);
});

Deno.test("the names of environment variables ignore case, in every format", async () => {
  const me = user("names", {
    rc: "rc\n",
    "t.liquid": "{{ env.FOO }} {{ env.bar }}",
    Dmkfile: text`
      export BAR = exported
      all:
        .copy ~/read-$FOO-$(FOO)-$bar rc
        .template ~/template t.liquid
        .env FOO
        .env Baz one
        .env BAZ two
        .copy ~/unset-\${Foo:-gone}-$baz rc
        echo "[$FOO] $BAR $BAZ" > ~/script
    `,
    "install.conf.yaml": "- create: ['~/dotbot-%FOO%-$foo']\n",
    "homemaker.toml": text`
      [tasks.default]
      envs = [["BAR", "set"]]
      templates = [["homemaker-$FOO-$Bar", "rc"]]
    `,
  });
  for (const file of ["Dmkfile", "install.conf.yaml", "homemaker.toml"]) {
    await me.ok(["-f", file], { Foo: "foo", Bar: "inherited" });
  }
  assert.deepEqual(me.home(), {
    "read-foo-foo-exported": "rc\n",
    "template": "foo exported",
    "unset-gone-two": "rc\n",
    "script": "[] exported two\n",
    "dotbot-foo-foo/": "",
    "homemaker-foo-set": "rc\n",
  });
});

Deno.test("--convert writes slashes", async () => {
  const me = user("convert", {
    "git/config": "",
    "bin/sub/tool": "",
    "install.conf.yaml": text`
      - link:
          ~/.gitconfig: git/config
          '%APPDATA%\git\config': git\config
          ~/bin: { glob: true, path: bin/sub/* }
    `,
    "homemaker.toml": "[tasks.default]\nlinks = [['$APPDATA\\git\\config', 'git\\config']]\n",
  });
  const fromDotbot = await me.ok(["--convert", "-f", "install.conf.yaml"]);
  assert.match(fromDotbot, /^ +\.link ~\/.gitconfig git\/config$/m);
  assert.match(fromDotbot, /^ +\.link \$APPDATA\/git\/config git\/config$/m);
  assert.match(fromDotbot, /^ +\.link ~\/bin\/ bin\/sub\/\* /m);
  const fromHomemaker = await me.ok(["--convert", "-f", "homemaker.toml"]);
  assert.match(fromHomemaker, /^ +\.link \$\{APPDATA:-\}\/git\/config git\/config\b/m);
});

Deno.test("--adopt writes slashes", async () => {
  const files = { Dmkfile: "all:\n", "install.conf.yaml": "- create: []\n" };
  for (const [name, content] of Object.entries(files)) {
    const me = user(`adopt-${name}`, { [name]: content });
    me.writeHome({ ".config/git/config": "mine\n" });
    // It fails at its last step, the link, which Wine cannot make. The undo still has to work.
    await me.dmk(["--adopt", "..\\home\\.config\\git\\config"]);
    assert.match(me.repo()[name], /^[^\\]*~\/.config\/git\/config\b[^\\]*git\/config\b[^\\]*$/);
    await me.ok(["--undo"]);
    assert.deepEqual([me.home(), me.repo()], [{ ".config/git/config": "mine\n" }, {
      [name]: content,
    }]);
  }
});

Deno.test("a backslash separates folders, and one before a wildcard gets a hint", async () => {
  const me = user("backslash", {
    "home/rc": "rc\n",
    Dmkfile: "all:\n\t.copy ~/rc home\\rc\n\t.copy ~/ home\\*\n",
  });
  const { code, stderr } = await me.dmk();
  assert.deepEqual(stderr.match(/hint: write `.*?`/g), ["hint: write `home/*`"]);
  assert.deepEqual([code, me.home()], [1, { rc: "rc\n" }]);
});

Deno.test("a path in another case is the same path", async () => {
  const me = user("case", { rc: "one\n", Dmkfile: "all:\n\t.copy ~/rc rc\n" });
  const build = (...args: string[]) => wine.ok("case", ["-C", ...args]);
  await build("C:\\case\\repo", "--home", "C:\\case\\home");
  assert.doesNotMatch(await build("C:\\case\\repo", "--home", "c:\\CASE\\home"), /\brc\b/);
  assert.deepEqual(me.home(), { rc: "one\n" });

  me.writeRepo({ rc: "two\n" });
  await build("c:\\case\\REPO", "--home", "C:\\case\\home");
  assert.deepEqual(me.home(), { rc: "two\n" });

  me.writeRepo({ Dmkfile: "all:\n\t.copy ~/RC rc\n" });
  await me.ok();
  assert.deepEqual(Object.values(me.home()), ["two\n"]);
});

Deno.test("cmd gets every line of a script, with its quotes as written", async () => {
  const me = user("cmd", { Dmkfile: 'SHELL = cmd\nall:\n\t@echo "a b"\n\t@echo second\n' });
  assert.match(await me.ok(), /^"a b"\r\nsecond\r\n/);
  me.writeRepo({ Dmkfile: "SHELL = cmd\nall:\n\t@cmd /c exit 3\n\t@echo second\n" });
  assert.match((await me.dmk()).stderr, /failed with status 3/);
});

Deno.test("steps and file rules are up to date after one build, and can be undone", async () => {
  const me = user("steps", {
    "src/a.txt": "a\n",
    "src/sub/b.txt": "b\n",
    "src/sub/c.bak": "c\n",
    Dmkfile: text`
      all: ~/out/sub/b.up
        .copy ~/all src/** --exclude sub/*.bak
        .copy ~/private src/a.txt --mode 600
        .copy ~/tree src/sub
        .concat ~/joined src/sub/*
        .mkdir ~/folder --mode 700
      ~/out/%.up: src/%.txt
        .copy $@ $<
    `,
  });
  await me.ok();
  assert.deepEqual(me.home(), {
    "out/sub/b.up": "b\n",
    "all/a.txt": "a\n",
    "all/sub/b.txt": "b\n",
    "private": "a\n",
    "tree/b.txt": "b\n",
    "tree/c.bak": "c\n",
    "joined": "b\nc\n",
    "folder/": "",
  });
  await me.ok(["--status"]);
  await me.ok(["--undo"]);
  assert.deepEqual(me.home(), {});
  await me.ok(["c:\\STEPS\\home\\out\\a.up"]);
  assert.deepEqual(me.home(), { "out/a.up": "a\n" });
});
