import assert from "node:assert/strict";
import { join } from "node:path";
import { buildIn, built } from "../../support/in_process.ts";
import { withM4 } from "../../support/needing.ts";
import { text } from "../../support/sandbox.ts";
import { executable, m4, repository } from "./repository.ts";

withM4.test("MAKE_FILE_EXECUTABLE takes no line, and a generated file is written once", async () => {
  using box = repository({
    "configs/a.m4": m4`
      CONFIG_FILE(script, ~/bin/hello)
      #!/bin/sh
      MAKE_FILE_EXECUTABLE(~/bin/hello)
      echo hello
      MAKE_FILE_EXECUTABLE($HOME/bin/later)
      CONFIG_FILE(not here, ~/bin/server, SERVER)
      MAKE_FILE_EXECUTABLE(~/bin/server)
    `,
    "configs/b.m4": "CONFIG_FILE(script, ~/bin/later)\n",
  });
  const { changed, warnings } = await built(box);
  assert.deepEqual([changed, warnings], [3, []]);
  assert.deepEqual(box.tree(), { "bin/hello": "#!/bin/sh\necho hello\n", "bin/later": "" });
  assert.deepEqual([box.mode("bin/hello") & 0o766, box.mode("bin/later") & 0o766], [0o700, 0o700]);
  assert.equal((await built(box)).changed, 0);
});

withM4.test("MAKE_FILE_EXECUTABLE on another's file can be undone, and on none it warns", async () => {
  using box = repository(
    { "configs/a.m4": "MAKE_FILE_EXECUTABLE(~/mine)\nMAKE_FILE_EXECUTABLE(~/gone)\n" },
    { mine: { text: "x", mode: 0o600 } },
  );
  assert.deepEqual((await built(box)).warnings, [
    "a.m4:2:1: ~/gone is not a file, so it was not made executable",
  ]);
  assert.equal(box.mode("mine") & 0o700, 0o700);
  await box.ok("--undo");
  assert.deepEqual([box.tree(), box.mode("mine")], [{ mine: "x" }, 0o600]);
});

withM4.test("INSTALL_BINARY copies files, links and folders from beside the template", async () => {
  using box = repository({
    "configs/art/a.m4": text`
      INSTALL_BINARY(font.ttf, ~/.fonts/)
      INSTALL_BINARY(font.ttf, ~/deep/renamed.ttf)
      INSTALL_BINARY(font.ttf, ~/present)
      INSTALL_BINARY(font.ttf, ~/tool)
      MAKE_FILE_EXECUTABLE(~/tool)
      INSTALL_BINARY(icons, ~/.local/)
      INSTALL_BINARY(icons, ~/pictures)
      INSTALL_BINARY(icons/., ~/present)
    `,
    "configs/art/font.ttf": { text: "font", mode: 0o640 },
    "configs/art/icons/a.png": "a",
    "configs/art/icons/b.png": "-> a.png",
  }, { "present/kept": "kept", ".fonts/font.ttf": "older" });
  assert.equal((await built(box)).backups, 1);
  const icons = (folder) => ({ [`${folder}/a.png`]: "a", [`${folder}/b.png`]: "-> a.png" });
  assert.deepEqual(box.tree(), {
    ".fonts/font.ttf": "font",
    "deep/renamed.ttf": "font",
    "present/font.ttf": "font",
    "present/kept": "kept",
    "tool": "font",
    ...icons(".local/icons"),
    ...icons("pictures"),
    ...icons("present"),
  });
  assert.deepEqual([box.mode(".fonts/font.ttf"), box.mode("tool") & 0o700], [0o640, 0o700]);
  assert.equal((await built(box)).changed, 0);

  box.sh("rm configs/art/font.ttf");
  assert.match((await buildIn(box)).errors[0], /^a.m4:1:1: the source .*font.ttf does not exist/);
});

withM4.test("GIT_REPO clones, pulls on every run, and is left out by -g", async () => {
  using box = repository({ "configs/a.m4": "GIT_REPO(~/.vim/pack, ~/../upstream)\n" });
  const commit = (version) =>
    box.sh(
      `git init -q upstream; cd upstream; echo ${version} > v; git add v; git commit -qm v`,
      box.dir,
    );
  const version = () => Deno.readTextFileSync(join(box.home, ".vim/pack/v"));
  commit(1);
  await box.ok("--as conman -g");
  assert.deepEqual(box.tree(), {});
  await built(box);
  assert.equal(version(), "1\n");
  commit(2);
  await box.ok("--as conman -g");
  assert.equal(version(), "1\n");
  await built(box);
  assert.equal(version(), "2\n");
});

withM4.test("a stock plugin's script gives way to dmk's step, and one's own takes its place", async () => {
  const plugin = (name) =>
    executable(`${name}() { echo "$1" > ~/by-script; }\nadd_m4_command INSTALL_BINARY ${name}\n`);
  const files = { "configs/a.m4": "INSTALL_BINARY(data, ~/data)\n", "configs/data": "data" };
  using stock = repository({ ...files, "plugins/binary.sh": plugin("install_binary") });
  await built(stock);
  assert.deepEqual(stock.tree(), { data: "data" });
  using own = repository({ ...files, "plugins/binary.sh": plugin("my_installer") });
  await built(own);
  assert.deepEqual(own.tree(), { "by-script": "data\n" });
});

withM4.test("an .m4 plugin is read before each template, and can queue a shell line", async () => {
  using box = repository({
    "plugins/deep/macros.m4": m4`
      define(«DOTFILE», «CONFIG_FILE($1, ~/.$1)»)
      define(«COPY», «ADD_TO_SCRIPT(cp SCRIPT_ARGS($@))dnl»)
    `,
    "configs/a.m4": "DOTFILE(rc)\nLAPTOP\nCOPY(~/.rc, $HOME/copy)\n",
  });
  await built(box);
  assert.deepEqual(box.tree(), { ".rc": "1\n", copy: "1\n" });
});

const NOTE = executable(text`
  declare -a MARKS=('<' '>')
  note() { printf "\${MARKS[0]}%s\${MARKS[1]}" "$@" >> ~/notes; echo >> ~/notes; }
  add_m4_command NOTE note
`);

withM4.test("a shell plugin's arguments stay text, but for a leading ~", async () => {
  using box = repository({
    "plugins/note.sh": NOTE,
    "configs/a.m4": m4`
      NOTE(two words, ~/x, a~, «one, comma», «#fff», , last)
      NOTE(it's "so", $HOME; touch ran, $(touch ran) *)
      NOTE()
      NOTE(1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11)
    `,
  });
  await built(box);
  assert.deepEqual(box.tree().notes.split("\n"), [
    "<two words><$BOX/home/x><a~><one, comma><#fff><><last>",
    `<it's "so"><$HOME; touch ran><$(touch ran) *>`,
    "<>",
    "<1><2><3><4><5><6><7><8><9><10><11>",
    "",
  ]);
  assert.equal(box.tree(box.repo).ran, undefined);
});

withM4.test("a shell plugin loads once, runs in order, and has M4_FILE and M4_INCLUDE", async () => {
  using box = repository({
    "plugins/x/seal.sh": executable(m4`
      echo loaded >> "$CONMAN_DIR/log"
      echo 'define(GREETING, hello)' >> "$M4_INCLUDE"
      seal() { chmod 400 "$1"; echo "$M4_FILE" | cat - "$1" > ~/seen; }
      add_m4_command SEAL seal
      false
    `),
    "plugins/off.sh": "exit 1\n",
    "configs/a.m4": "CONFIG_FILE(f, ~/a)\nGREETING\nSEAL(~/a) dropped\nSEAL(~/a)\n",
  });
  await built(box);
  assert.deepEqual(box.tree(), { a: "hello\n", seen: "$BOX/repo/configs/a.m4\nhello\n" });
  assert.equal(box.tree(box.repo).log, "loaded\n");

  // The plugin's chmod is not taken for an edit.
  box.writeRepo({ "configs/a.m4": "CONFIG_FILE(f, ~/a)\nbye\n" });
  await built(box);
  assert.deepEqual([box.tree().a, box.mode("a")], ["bye\n", 0o400]);
});

withM4.test("a preview and --no-scripts call no plugin function", async () => {
  using box = repository({ "plugins/note.sh": NOTE, "configs/a.m4": "NOTE(a, b)\n" });
  assert.match(await box.ok("-n"), /^run +configs\/a.m4: NOTE\(a, b\)\n/);
  await built(box, { noScripts: true });
  assert.deepEqual(box.tree(), {});
});

withM4.test("a function's failure is told and the build goes on; its `exit` fails the build", async () => {
  using box = repository({
    "plugins/a.sh": executable("add_m4_command FAIL false\nadd_m4_command QUIT 'exit 4; :'\n"),
    "configs/a.m4": "FAIL()\nCONFIG_FILE(f, ~/a)\n",
  });
  assert.equal((await built(box)).output, "warning: FAIL ended with status 1\n");
  assert.deepEqual(box.tree(), { a: "" });
  box.writeRepo({ "configs/b.m4": "\nQUIT()\n" });
  assert.match((await buildIn(box)).errors[0], /^b.m4:2:1: .* failed with status 4/);
});

Deno.test("a plugin that cannot load stops the run before its macros are written as text", async () => {
  const cases = {
    "ok=1\nif then\n": /^a.sh:2:1: bash cannot read this plugin: syntax error/,
    "note() {\r\n  :\r\n}\r\n":
      /^a.sh:1:1: bash cannot read this plugin: .* \| it has CRLF line ends/s,
    "exit 3\n": /^a plugin ended the run with status 3$/,
    "echo not today; exit 0\n": /^a plugin ended the run while it was loading: not today$/,
  };
  for (const [script, error] of Object.entries(cases)) {
    using box = repository({
      "plugins/a.sh": executable(script),
      "configs/a.m4": "CONFIG_FILE(f, ~/a)\nNOTE(x)\n",
    });
    const { exitCode, errors } = await buildIn(box);
    assert.deepEqual([exitCode, box.tree()], [2, {}], script);
    assert.match(errors[0], error);
  }
});

withM4.test("a plugin may turn on bash's strict options and extended patterns", async () => {
  using box = repository({
    "plugins/a.sh": executable(text`
      set -eu
      shopt -s extglob
      IFS=:
      kind() { case $1 in +([0-9])) echo number;; *) echo word;; esac >> ~/kinds; }
      add_m4_command KIND kind
    `),
    "configs/a.m4": "KIND(12)\nKIND(x)\n",
  });
  assert.equal((await built(box)).output, "");
  assert.deepEqual(box.tree(), { kinds: "number\nword\n" });
});
