import assert from "node:assert/strict";
import { join } from "node:path";
import { buildIn, built } from "../../support/in_process.ts";
import { withM4 } from "../../support/needing.ts";
import { fc, seeded } from "../../support/property.ts";
import { m4, repository } from "./repository.ts";

/** The home that one template gives. */
async function homeFrom(template: string, others = {}, options = {}) {
  using box = repository({ "configs/a.m4": template, ...others });
  assert.deepEqual((await built(box, options)).warnings, []);
  return box.tree();
}

withM4.test("a template makes several files, each from its CONFIG_FILE line to the next", async () => {
  using box = repository({
    "configs/shell/bash.m4": m4`
      Text up here belongs to no file.
      define(«EDITOR_NAME», «vim»)
      CONFIG_FILE(Your Name's bashrc, ~/.bashrc) the rest of this line is dropped
      export EDITOR=EDITOR_NAME
      CONFIG_FILE(empty, ~/.hushlogin)
      CONFIG_FILE(only for servers, ~/.motd, HEADLESS)
      welcome
      CONFIG_FILE(profile, ~/.config/sh/profile, GRAPHICAL & !DESKTOP)
      VISUAL=EDITOR_NAME
    `,
  });
  assert.match(await box.ok(), /^write +~\/.bashrc <- configs\/shell\/bash.m4\n/);
  assert.deepEqual(box.tree(), {
    ".bashrc": "export EDITOR=vim\n",
    ".hushlogin": "",
    ".config/sh/profile": "VISUAL=vim\n",
  });
  assert.equal(box.mode(".bashrc"), 0o600);
  assert.equal(await box.ok(), "Nothing to do.\n");
});

withM4.test("sections nest, and IF_COMPUTER chooses within a line", async () => {
  const template = m4`
    CONFIG_FILE(rc, ~/rc)
    ON_COMPUTER(GRAPHICAL)
    ON_COMPUTER(LAPTOP)
    battery
    ELSE_COMPUTER()
    mains
    END_COMPUTER()
    ELSE_COMPUTER()
    ON_COMPUTER(LAPTOP)
    never
    ELSE_COMPUTER()
    no screen
    END_COMPUTER()
    END_COMPUTER()
    font=IF_COMPUTER(LAPTOP|SERVER, «small, thin», «large»);IF_COMPUTER(DESKTOP, !)
  `;
  const on = async (computer) => (await homeFrom(template, {}, { targets: [computer] })).rc;
  assert.equal(await on("LAPTOP"), "battery\nfont=small, thin;\n");
  assert.equal(await on("DESKTOP"), "mains\nfont=large;!\n");
  assert.equal(await on("SERVER"), "no screen\nfont=small, thin;\n");
});

withM4.test("a section hides only text: a file begun in it is made, as in ConMan", async () => {
  const home = await homeFrom(m4`
    CONFIG_FILE(outer, ~/outer)
    one
    ON_COMPUTER(SERVER)
    hidden
    CONFIG_FILE(inner, ~/inner)
    two
    ELSE_COMPUTER()
    three
    END_COMPUTER()
    four
  `);
  assert.deepEqual(home, { outer: "one\nthree\nfour\n", inner: "two\n" });
});

withM4.test("macros, loops, includes and esyscmd can make files and their paths", async () => {
  const home = await homeFrom(
    m4`
      include(lib/hosts.inc.m4)
      define(«FOLDER», «hosts»)
      each(alpha, beta)
    `,
    {
      "configs/lib/hosts.inc.m4": m4`
        define(«host», «CONFIG_FILE($1, «~/FOLDER/$1»)
        esyscmd(echo $1 | tr a-z A-Z)dnl
        »)
        define(«each», «ifelse($1, , , «host($1)each(shift($@))»)»)
        CONFIG_FILE(made once, ~/from-include)
      `,
    },
  );
  assert.deepEqual(home, {
    "from-include": "\n\n",
    "hosts/alpha": "ALPHA\n",
    "hosts/beta": "BETA\n\n",
  });
});

withM4.test("each template is expanded once, however many files it makes", async () => {
  const files = Array.from({ length: 12 }, (_, n) => `CONFIG_FILE(f, ~/${n})\nfile ${n}\n`);
  using box = repository({ "configs/a.m4": `esyscmd(echo ran >> log)\n${files.join("")}` });
  await built(box);
  assert.equal(box.tree(box.repo).log, "ran\n");
  assert.deepEqual(box.tree(), Object.fromEntries(files.map((_, n) => [n, `file ${n}\n`])));
});

withM4.test("templates are expanded at the same time", async () => {
  // Each waits for the other to have begun.
  const meet = (me, other) =>
    `CONFIG_FILE(f, ~/${me})\nesyscmd(touch ${me}; for n in $(seq 600); do ` +
    `[ -e ${other} ] && echo met && break; sleep 0.1; done)`;
  using box = repository({ "configs/a.m4": meet("a", "b"), "configs/b.m4": meet("b", "a") });
  await built(box);
  assert.deepEqual(box.tree(), { a: "met\n", b: "met\n" });
});

withM4.test("a template that steers m4's output itself gets ConMan's bytes", async () => {
  const one = "CONFIG_FILE(f, ~/a)\ndivert(1)last\ndivert(-1)lost\ndivert(0)at divnum\n";
  assert.deepEqual(await homeFrom(one), { a: "at 0\nlast\n" });
  const several = m4`
    divert(0)shared head
    CONFIG_FILE(f, ~/a)
    pushdef(«was», divnum)divert(-1)lost
    divert(was)only a
    CONFIG_FILE(f, ~/b)
    only b
    syscmd(echo shared tail)dnl
  `;
  assert.deepEqual(await homeFrom(several), {
    a: "shared head\nonly a\nshared tail\n",
    b: "shared head\nonly b\nshared tail\n",
  });
});

withM4.test("one expansion for all files gives what one for each file does", async () => {
  const condition = fc.constantFrom("LAPTOP", "SERVER", "GRAPHICAL", "!GRAPHICAL");
  const line = fc.oneof(
    fc.constantFrom("FILE", "FILE, SERVER", "ELSE_COMPUTER()", "END_COMPUTER()", "TEXT", "TEXT"),
    condition.map((test) => `ON_COMPUTER(${test})`),
  );
  const templates = fc.array(fc.array(line, { minLength: 8, maxLength: 24 }), { minLength: 10 });
  await fc.assert(
    fc.asyncProperty(templates, async (all) => {
      const homeWith = async (head: string) => {
        using box = repository(Object.fromEntries(all.map((lines, t) => {
          const written = lines.map((line, n) =>
            line.replace(/^FILE(.*)/, `CONFIG_FILE(f, ~/${t}-${n}$1)`).replace("TEXT", `text ${n}`)
          );
          return [`configs/${t}.m4`, `${head}\n${written.join("\n")}\n`];
        })));
        await built(box);
        return box.tree();
      };
      assert.deepEqual(await homeWith(""), await homeWith("divnum"));
    }),
    seeded(4),
  );
});

withM4.test("bytes that are not text, CRLF and a last line without its end all come through", async () => {
  const bytes = (text: string) => Uint8Array.from(text, (character) => character.charCodeAt(0));
  const content = "caf\xe9 \x1d\x1e\x1f\r\nno end";
  using box = repository({
    "local_config.m4": "\ufeffSET_COMPUTER(LAPTOP)\r\n",
    "configs/a.m4": bytes(
      `\xef\xbb\xbfCONFIG_FILE(f, ~/a)\r\nx\r\nCONFIG_FILE(f,\t~/b ,\r\n LAPTOP)\r\n${content}`,
    ),
  });
  await built(box);
  assert.equal(box.tree().a, "x\r\n");
  assert.deepEqual(Deno.readFileSync(join(box.home, "b")), bytes(content));
});

withM4.test("a template may change m4's quotes and comments, and define any plain word", async () => {
  const home = await homeFrom(m4`
    define(«file», «F»)define(«call», «C»)changecom(«;»)
    CONFIG_FILE(f, ~/a)
    # file ; call
    CONFIG_FILE(f, ~/b)
    changequote([, ])echo «date» [file]
  `);
  assert.deepEqual(home, { a: "# F ; call\n", b: "echo `date' file\n" });
});

withM4.test("a path takes variables, defaults, quotes and escapes as ConMan's shell does", async () => {
  const paths = [
    "$HOME/a",
    "${UNSET:-$HOME/.config}/b",
    "${UNSET:-${HOME}}/c",
    '\\"$HOME/d d\\"',
    "~/e\\ e",
    "~/$PLACE/f",
    "~/g; touch g",
  ];
  const template = paths.map((path) => `CONFIG_FILE(f, ${path})\n`).join("");
  const home = await homeFrom(template, {}, { variables: { PLACE: "here" } });
  const expected = [".config/b", "a", "c", "d d", "e e", "g; touch g", "here/f"];
  assert.deepEqual(Object.keys(home).sort(), expected);
});

withM4.test("M4_FILE is the template's path, and only *.m4 but *.inc.m4 are templates", async () => {
  const named = (name) => `CONFIG_FILE(f, ~/${name})\nM4_FILE\n`;
  const home = await homeFrom(named("a"), {
    "configs/.hidden/b c.m4": named("b"),
    "configs/c.inc.m4": named("c"),
    "configs/d.txt": named("d"),
    "configs/.#a.m4": "-> an editor's lock",
  });
  assert.deepEqual(home, {
    a: "$BOX/repo/configs/a.m4\n",
    b: "$BOX/repo/configs/.hidden/b c.m4\n",
  });
});

withM4.test("of two CONFIG_FILEs for one path the last wins, and a second run is idle", async () => {
  using box = repository({
    "configs/a.m4": "CONFIG_FILE(f, ~/rc)\nfirst\n",
    "configs/b.m4": "CONFIG_FILE(f, ~/rc)\nsecond\nCONFIG_FILE(f, ~/rc, LAPTOP)\nthird\n",
  });
  const { warnings, changed } = await built(box);
  assert.deepEqual(warnings, ["a.m4:1:1: configs/b.m4 also generates ~/rc, and wins"]);
  assert.deepEqual([changed, box.tree()], [1, { rc: "third\n" }]);
  assert.equal((await built(box)).changed, 0);
});

withM4.test("when m4 fails on a template, none of its files change and the others are built", async () => {
  const bad = (n) => `CONFIG_FILE(f, ~/a)\n${n}\nCONFIG_FILE(f, ~/b)\n${n}\n`;
  using box = repository({
    "configs/bad.m4": bad(1),
    "configs/good.m4": "CONFIG_FILE(f, ~/c)\n1\n",
  });
  await box.ok();
  box.writeRepo({
    "configs/bad.m4": `${bad(2)}echo \`date\`\n`,
    "configs/good.m4": "CONFIG_FILE(f, ~/c)\n2\n",
  });
  const stderr = await box.fails(1);
  assert.match(stderr, /^configs\/bad.m4:5:1: error: m4: end of file in string\n.*echo `date`\n/);
  assert.match(stderr, /hint: a backtick opens an m4 quote/);
  assert.deepEqual(box.tree(), { a: "1\n", b: "1\n", c: "2\n" });
});

withM4.test("each mistake in a template is named at its line, and nothing of it is written", async () => {
  const cases = {
    "include(gone.inc.m4)": /^a.m4:3:1: m4: cannot open `gone.inc.m4'/,
    "len(": /^a.m4:3:1: m4: end of file in argument list \| close this macro's parenthesis$/,
    "m4exit(3)": /^m4 failed on .*configs\/a.m4 with status 3$/,
    "CONFIG_FILE(~/b)": /^a.m4:3:1: `CONFIG_FILE` needs a name and then a path/,
    "CONFIG_FILE(f, $UNSET/b)": /^a.m4:3:1: \$UNSET is not set, and the path \$UNSET\/b needs it/,
    "CONFIG_FILE(f, ~/$(touch ran))": /^a.m4:3:1: dmk does not expand `\$\(` in the path/,
    "CONFIG_FILE(f, ~/*.default/b)": /^a.m4:3:1: dmk does not expand `\*` in the path/,
    "CONFIG_FILE(f, ~other/b)": /^a.m4:3:1: dmk does not look up another user's home/,
    "CONFIG_FILE(f, ~/b/)": /^a.m4:3:1: ~\/b\/ names a folder, not a file$/,
    "CONFIG_FILE(f, ~/caf`'format(%c, 233))": /^a.m4:3:1: .* not valid UTF-8 text/,
    "GIT_REPO(~/clone)": /^a.m4:3:1: `GIT_REPO` is written `GIT_REPO\(FOLDER, URL\)`$/,
    "changequote([,])CONFIG_FILE(f, ~/b)": /ConMan's macros work only with m4's usual quotes/,
  };
  for (const [line, error] of Object.entries(cases)) {
    using box = repository({ "configs/a.m4": `CONFIG_FILE(f, ~/a)\ntext\n${line}\n` });
    const { exitCode, errors } = await buildIn(box);
    assert.deepEqual([exitCode, errors.length, box.tree()], [1, 1, {}], line);
    assert.match(errors[0], error);
    assert.equal(box.tree(box.repo).ran, undefined);
  }
});

withM4.test("a file that a failed template would have overridden is left as it is", async () => {
  using box = repository({
    "configs/a.m4": "CONFIG_FILE(f, ~/rc)\ngood\n",
    "configs/b.m4": "CONFIG_FILE(f, ~/rc)\nbad `\n",
  });
  assert.equal((await buildIn(box)).exitCode, 1);
  assert.deepEqual(box.tree(), {});
});

withM4.test("a UTF-16 template is refused by name, where m4 would silently make nothing", async () => {
  const wide = new Uint8Array(
    Uint16Array.from("\ufeffCONFIG_FILE(f, ~/a)\n", (c) => c.charCodeAt(0)).buffer,
  );
  using box = repository({ "configs/a.m4": wide });
  assert.deepEqual((await buildIn(box)).errors, [
    "$BOX/repo/configs/a.m4 is UTF-16 text, in which m4 finds no macros | save the file as UTF-8",
  ]);
});

withM4.test("CR line ends are refused by name, where m4 would make an empty file", async () => {
  using box = repository({ "configs/a.m4": "CONFIG_FILE(f, ~/a)\rtext\r" });
  assert.deepEqual((await buildIn(box)).errors, [
    "$BOX/repo/configs/a.m4 has CR line ends, so m4 reads it as one line | save the file with LF line ends",
  ]);
  assert.deepEqual(box.tree(), {});
});

withM4.test("a mistyped condition is false with a warning, and what a template prints is shown", async () => {
  using box = repository({
    "configs/a.m4": m4`
      CONFIG_FILE(f, ~/a)
      ON_COMPUTER(SERVER | LAPTPO)
      hidden
      END_COMPUTER()
      END_COMPUTER()
      errprint(«a word from the template
      »)shown
    `,
    "configs/b.m4": "syscmd(echo a word from a command)",
  });
  const { warnings, events } = await built(box);
  assert.deepEqual(warnings, [
    "a.m4:2:1: `LAPTPO` is no computer or group, so this condition is false; did you mean `LAPTOP`?",
    "a.m4:5:1: `END_COMPUTER` has no `ON_COMPUTER` before it",
  ]);
  const said = events.filter(({ type }) => type === "message").map(({ text }) => text);
  assert.deepEqual(said, ["a word from the template", "a word from a command"]);
  assert.deepEqual(box.tree(), { a: "shown\n" });
});

Deno.test("without m4, the error says how to install it", async () => {
  using box = repository({ "configs/a.m4": "CONFIG_FILE(f, ~/a)\n" });
  const stderr = await box.fails(2, "", { env: { PATH: box.home } });
  assert.match(stderr, /need GNU m4, which is not installed.*\n.*sudo apt install m4/);
});

withM4.test("a macro that was added to header.m4 is pointed out", async () => {
  using box = repository({ "header.m4": "define(ON_COMPUTER, `')\ndefine(`MINE', 1)\n" });
  const { warnings } = await built(box);
  assert.equal(warnings.length, 1);
  assert.match(
    warnings[0],
    /^header.m4:2:1: dmk does not read header.m4, so `MINE` is not defined/,
  );
});
