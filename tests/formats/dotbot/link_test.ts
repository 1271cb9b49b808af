import assert from "node:assert/strict";
import { Sandbox, text } from "../../support/sandbox.ts";
import { dotbotBox, install } from "./support.ts";

Deno.test("plain dmk previews, builds, checks and undoes a Dotbot repository", async () => {
  using box = dotbotBox(
    text`
      - link:
          ~/.vimrc:
          ~/.vim: vim/
          ~/.dotfiles: ''
          ~/.zshrc: { force: true }
    `,
    { vimrc: "", "vim/": "", zshrc: "theirs\n" },
    { ".zshrc": "mine\n" },
  );
  assert.match(await box.ok("-n"), /link +~\/\.vimrc -> vimrc/);
  assert.match((await box.dmk("--diff")).stdout, /-mine/);
  assert.deepEqual(box.tree(), { ".zshrc": "mine\n" });
  await box.ok();
  assert.deepEqual(box.tree(), {
    ".vimrc": "-> $BOX/repo/vimrc",
    ".vim": "-> $BOX/repo/vim",
    ".dotfiles": "-> $BOX/repo/.",
    ".zshrc": "-> $BOX/repo/zshrc",
  });
  await box.ok("--status");
  await box.ok("--undo");
  assert.deepEqual(box.tree(), { ".zshrc": "mine\n" });
});

Deno.test("a JSON file in the 2015 form, with a leading dot, is found and run", async () => {
  const tasks = [
    { clean: ["~"] },
    { link: { "~/.config/term": { create: true, path: "term/" } } },
    { shell: [["mkdir -p ~/downloads", "Making room"]] },
  ];
  using box = new Sandbox({ ".install.conf.json": JSON.stringify(tasks, null, "\t"), "term/": "" });
  assert.match(await box.ok(), /^Making room$/m);
  assert.deepEqual(box.tree(), { ".config/term": "-> $BOX/repo/term", "downloads/": "" });
});

Deno.test("only relink replaces a link, only force a file, and the rest goes on", async () => {
  using box = dotbotBox(
    text`
      - link:
          ~/plain-link: a
          ~/same-bytes: a
          ~/relink-link: { path: a, relink: true }
          ~/relink-file: { path: a, relink: true }
          ~/force-folder: { path: a, force: true }
          ~/no-source: { path: absent, force: true }
    `,
    { a: "A" },
    {
      "plain-link": "-> gone",
      "same-bytes": "A",
      "relink-link": "-> gone",
      "relink-file": "mine",
      "force-folder/x": "mine",
      "no-source": "mine",
    },
  );
  const { exitCode, errors } = await install(box);
  assert.equal(exitCode, 1);
  assert.deepEqual(errors.map((error) => parseInt(error)), [2, 3, 5, 7]);
  assert.deepEqual(box.tree(), {
    "plain-link": "-> gone",
    "same-bytes": "A",
    "relink-link": "-> $BOX/repo/a",
    "relink-file": "mine",
    "force-folder": "-> $BOX/repo/a",
    "no-source": "mine",
  });
});

Deno.test("relink leaves a folder alone even if dmk made it", async () => {
  using box = dotbotBox(
    "- link: { ~/d/a: { path: a, create: true } }\n- link: { ~/d: { path: a, relink: true } }",
    { a: "" },
  );
  assert.equal((await install(box)).exitCode, 1);
  assert.deepEqual(box.tree(), { "d/a": "-> $BOX/repo/a" });
});

Deno.test("force does not clear the way for a parent folder", async () => {
  using box = dotbotBox("- link: { ~/d: a, ~/d/a: { path: a, create: true, force: true } }", {
    a: "",
  });
  assert.equal((await install(box)).exitCode, 1);
  assert.deepEqual(box.tree(), { d: "-> $BOX/repo/a" });
});

Deno.test("parents are made only with create, even for a source that is missing or dead", async () => {
  using box = dotbotBox(
    text`
      - link:
          ~/no/a: a
          ~/missing/a: { path: absent, create: true }
          ~/dead/a: { path: dead, create: true }
          ~/ignored: { path: absent, ignore-missing: true }
    `,
    { a: "", dead: "-> nowhere" },
  );
  const { errors } = await install(box);
  assert.match(errors[0], /^2: the folder ~\/no does not exist \| .*`create: true`/);
  assert.match(errors[1], /^3: the source .*absent does not exist/);
  assert.match(errors[2], /^4: the source dead is a dead link/);
  assert.deepEqual(box.tree(), { "missing/": "", "dead/": "", ignored: "-> $BOX/repo/absent" });
});

Deno.test("defaults replace earlier ones, and anchors, merges and repeated keys work", async () => {
  using box = dotbotBox(
    text`
      - defaults: { link: { relative: yes } }
      - link:
          ~/one: &shared { path: a }
          ~/two: absent
          ~/two: { <<: *shared, relative: no }
      - defaults: { link: { create: true } }
      - link: { ~/d/three: a }
    `,
    { a: "" },
  );
  assert.equal((await install(box)).exitCode, 0);
  assert.deepEqual(box.tree(), {
    one: "-> ../repo/a",
    two: "-> $BOX/repo/a",
    "d/three": "-> $BOX/repo/a",
  });
});

Deno.test("variables are expanded, and one that is not set stays as written", async () => {
  using box = dotbotBox("- link: { $HOME/$NAME: '${NAME}rc', ~tester/$UNSET: virc }", { virc: "" });
  box.env.NAME = "vi";
  await install(box);
  assert.deepEqual(box.tree(), { vi: "-> $BOX/repo/virc", $UNSET: "-> $BOX/repo/virc" });
});

Deno.test("a test runs in $SHELL in the base folder, after the links before it", async () => {
  using box = dotbotBox(
    text`
      - link:
          ~/first: { path: a, if: '[[ -e a ]]' }
          ~/never: { path: a, if: 'false' }
          ~/second: { path: a, if: '[[ -L ~/first ]]' }
    `,
    { a: "" },
  );
  box.env.SHELL = "bash";
  assert.equal((await install(box)).exitCode, 0);
  assert.deepEqual(Object.keys(box.tree()).sort(), ["first", "second"]);
});

Deno.test("globs follow Python's rules", async () => {
  const repo = {
    "d/x": "",
    "d/y.conf": "",
    "d/.hidden": "",
    "d/in/z": "",
    "d/out": "-> ../other",
    "d/in/loop": "-> ..",
    "other/o": "",
  };
  const cases = [
    ["path: d/*", ["in", "out", "x", "y.conf"]],
    ["path: d/.*", [".hidden"]],
    ["path: d/**", ["in/z", "out/o", "x", "y.conf"]],
    ["path: d/**, exclude: [d/in/**, ./d/x, d/out]", ["out/o", "y.conf"]],
    ["path: 'd/[!y-z]', prefix: .", [".x"]],
    ["path: 'd/[z-a]'", []],
    ["path: '*/*.conf'", ["d/y.conf"]],
    ["path: none/*", []],
  ];
  for (const [options, expected] of cases) {
    using box = dotbotBox(`- link: { ~/: { glob: true, create: true, ${options} } }`, repo);
    assert.deepEqual((await install(box)).errors, []);
    assert.deepEqual(Object.keys(box.tree()).sort(), expected, options);
  }
});

Deno.test("backup leaves a dated copy beside the link, once, and undo takes it back", async () => {
  using box = dotbotBox(
    "- defaults: { link: { backup: true } }\n- link: { ~/.a: , ~/hard: { path: a, type: hardlink } }",
    { a: "A" },
    { ".a/inner": "mine" },
  );
  await install(box);
  assert.equal((await install(box)).changed, 0);
  const { ".a": link, hard, ...rest } = box.tree();
  assert.deepEqual([link, hard], ["-> $BOX/repo/a", "A"]);
  assert.equal(Deno.statSync(`${box.repo}/a`).nlink, 2);
  assert.match(JSON.stringify(rest), /^{".a.dotbot-backup.\d{8}-\d{6}\/inner":"mine"}$/);
  await box.ok("--undo");
  assert.deepEqual(box.tree(), { ".a/inner": "mine" });
});

Deno.test("neither force nor backup touches the home or a source seen through a link", async () => {
  using box = dotbotBox(
    text`
      - defaults: { link: { force: true, backup: true } }
      - link:
          ~/.vim: vim
          ~/.vim/vimrc: vim/vimrc
          ~/: vim
    `,
    { "vim/vimrc": "precious" },
  );
  const { errors } = await install(box);
  assert.match(errors.join("\n"), /^4: refusing .*\n5: refusing .* is the home/);
  assert.deepEqual(box.tree(`${box.repo}/vim`), { vimrc: "precious" });
  assert.deepEqual(box.sh("ls", box.dir), "home\nrepo\nstate\n");
});

Deno.test("links that Dotbot made, today or with an older trailing slash, are right", async () => {
  using box = dotbotBox("- link: { ~/.vim: vim/, ~/up: ../repo/vim, ~/.d: '' }", { "vim/": "" });
  box.writeHome({
    ".vim": `-> ${box.repo}/vim/`,
    up: `-> ${box.repo}/../repo/vim`,
    ".d": `-> ${box.repo}/.`,
  });
  assert.deepEqual(await install(box), { exitCode: 0, changed: 0, errors: [], warnings: [] });
});

Deno.test("a link that is right is taken over, but still fails if its source is gone", async () => {
  using box = dotbotBox("- link:\n    ~/a:\n    ~/gone:", { a: "" });
  box.writeHome({ a: `-> ${box.repo}/a`, gone: `-> ${box.repo}/gone` });
  assert.match((await install(box)).errors.join(), /^3: the source .*gone does not exist/);
  await box.ok("--unlink");
  assert.deepEqual(box.tree(), { gone: "-> $BOX/repo/gone" });
});

Deno.test("a relative link works from a folder that is itself a link", async () => {
  using box = dotbotBox("- link: { ~/short/a: { path: a, relative: true } }", { a: "A" }, {
    "very/long/": "",
    short: "-> very/long",
  });
  await install(box);
  assert.equal(Deno.readTextFileSync(`${box.home}/short/a`), "A");
});

Deno.test("without canonicalize a link keeps the name that the repository was reached by", async () => {
  using box = dotbotBox("- link: { ~/a: , ~/b: { path: a, canonicalize-path: false } }", { a: "" });
  Deno.symlinkSync(box.repo, box.env.PWD = `${box.dir}/alias`);
  await install(box);
  assert.deepEqual(box.tree(), { a: "-> $BOX/repo/a", b: "-> $BOX/alias/a" });
});
