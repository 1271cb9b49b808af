// What `--adopt` moves, and what it refuses.

import assert from "node:assert/strict";
import { join } from "node:path";
import { Sandbox, text } from "../../support/sandbox.ts";

const both = (box) => [box.tree(), box.tree(box.repo)];
const Dmkfile = (box) => box.tree(box.repo).Dmkfile;

Deno.test("files and folders move in, are linked and recorded, and one undo takes all back", async () => {
  using box = new Sandbox({ Dmkfile: "default:\n  .link ~/.bashrc bashrc\n", bashrc: "b" }, {
    ".vimrc": "set number\n",
    ".config/fish/config.fish": "f",
    ".config/fish/functions/": "",
    "bin/note": { text: "#!/bin/sh\n", mode: 0o755 },
  });
  await box.ok();
  const before = both(box);

  await box.ok("--adopt .vimrc .config/fish bin/note", { cwd: box.home });
  assert.deepEqual(both(box), [{
    ".bashrc": "-> $BOX/repo/bashrc",
    ".vimrc": "-> $BOX/repo/vimrc",
    ".config/fish": "-> $BOX/repo/config/fish",
    "bin/note": "-> $BOX/repo/bin/note",
  }, {
    Dmkfile: text`
      default:
        .link ~/.bashrc bashrc
        .link ~/.vimrc vimrc
        .link ~/.config/fish config/fish
        .link ~/bin/note bin/note
      `,
    "bashrc": "b",
    "vimrc": "set number\n",
    "config/fish/config.fish": "f",
    "config/fish/functions/": "",
    "bin/note": "#!/bin/sh\n",
  }]);
  assert.equal(box.mode("../repo/bin/note"), 0o755);
  assert.equal(await box.ok(), "Nothing to do.\n");

  await box.ok("--undo", { cwd: box.dir });
  assert.deepEqual(both(box), before);
  assert.equal(box.mode("bin/note"), 0o755);
  assert.equal(await box.ok(), "Nothing to do.\n");
});

Deno.test("a preview tells what the run does, and writes nothing", async () => {
  using box = new Sandbox({ Dmkfile: "default:\n" }, { ".config/git/config": "g" });
  const before = box.tree(box.dir);
  const preview = await box.ok("--adopt ~/.config/git/config -n");
  assert.deepEqual(box.tree(box.dir), before);
  assert.equal(preview.replace("Dry run", "Done"), await box.ok("--adopt ~/.config/git/config"));
});

Deno.test("a managed path is left as it is, and a folder gives up only its other files", async () => {
  using box = new Sandbox({
    Dmkfile: "default:\n  .link ~/.app/a a\n  .link ~/.vim vim\n  .template ~/.t t\n",
    "a": "a",
    "vim/vimrc": "v",
    "t": "t",
  }, { ".app/b": "b" });
  await box.ok();
  assert.equal(
    await box.ok("--adopt ~/.app/a ~/.vim/vimrc ~/.t"),
    text`
      ~/.app/a is already managed by \`default\`
      ~/.vim/vimrc is already in the repository, as vim/vimrc
      ~/.t is already managed by \`default\`
      Nothing to do.
      `,
  );
  await box.ok("--adopt ~/.app");
  assert.equal(box.tree()[".app/a"], "-> $BOX/repo/a");
  assert.equal(box.tree()[".app/b"], "-> $BOX/repo/app/b");
});

Deno.test("edits to a copy are taken back, and after an undo they are protected again", async () => {
  using box = new Sandbox({ Dmkfile: "default:\n  .copy ~/.rc rc --mode 600\n", rc: "one" });
  await box.ok();
  box.writeHome({ ".rc": "two" });
  await box.ok("--adopt ~/.rc");
  assert.deepEqual([box.tree(box.repo).rc, box.mode("../repo/rc") & 0o044], ["two", 0o044]);
  assert.equal(await box.ok(), "Nothing to do.\n");

  await box.ok("--undo");
  assert.equal(box.tree(box.repo).rc, "one");
  assert.match(await box.fails(1), /~\/\.rc was changed after dmk made it/);
  assert.deepEqual([box.tree(), box.mode(".rc")], [{ ".rc": "two" }, 0o600]);
});

Deno.test("a source that has changed is never overwritten without --force", async () => {
  using box = new Sandbox({ Dmkfile: "default:\n  .copy ~/.rc rc\n", rc: "one" });
  await box.ok();
  box.writeRepo({ rc: "pulled" });
  assert.match(await box.ok("--adopt ~/.rc"), /already managed/);
  box.writeHome({ ".rc": "edited" });
  assert.match(await box.fails(1, "--adopt ~/.rc"), /~\/\.rc and .*rc have both changed/);
  assert.equal(box.tree(box.repo).rc, "pulled");
  await box.ok("--adopt ~/.rc --force");
  assert.equal(box.tree(box.repo).rc, "edited");
  await box.ok("--undo");
  assert.equal(box.tree(box.repo).rc, "pulled");
});

Deno.test("a declared link gets its missing source, and a link into the repository its line", async () => {
  using box = new Sandbox(
    { Dmkfile: "default:\n  .link ~/.vimrc vim/rc\n  .link ~/.b b\n", "stow/.a": "a", "b": "old" },
    { ".vimrc": "v", ".a": "-> ../repo/stow/.a", ".b": "new" },
  );
  assert.match(await box.fails(2, "--adopt ~/.b"), /~\/\.b is not what `default` makes from b/);
  await box.ok("--adopt ~/.vimrc ~/.a ~/.b --force");
  assert.deepEqual(box.tree(box.repo), {
    Dmkfile: "default:\n  .link ~/.vimrc vim/rc\n  .link ~/.b b\n  .link ~/.a stow/.a\n",
    "stow/.a": "a",
    "vim/rc": "v",
    "b": "new",
  });
  assert.equal(await box.ok(), "Nothing to do.\n");
});

Deno.test("what was private stays private, with a warning", async () => {
  using box = new Sandbox({ Dmkfile: "default:\n" }, { ".ssh/key": { text: "k", mode: 0o600 } });
  Deno.chmodSync(join(box.home, ".ssh"), 0o700);
  const { stderr } = await box.dmk("--adopt ~/.ssh/key");
  assert.match(stderr, /warning: only you may read ~\/\.ssh\/key/);
  assert.deepEqual([box.mode("../repo/ssh"), box.mode("../repo/ssh/key")], [0o700, 0o600]);
  assert.equal(Dmkfile(box), "default:\n    .copy ~/.ssh/key ssh/key --mode 600 --dir-mode 700\n");
});

Deno.test("one path that cannot be adopted stops them all, before anything moves", async () => {
  using box = new Sandbox({ Dmkfile: "default:\n" }, {
    ".good": "g",
    ".away": "-> /etc/passwd",
    ".app/up": "-> ../.good",
    "two\nlines": "t",
    "../outside": "o",
  });
  const before = both(box);
  for (
    const [args, message] of [
      [["~/.gone"], "~/.gone does not exist"],
      [["~"], "cannot adopt ~: it is the home"],
      [["."], "it is the repository"],
      [["../outside"], "cannot adopt $BOX/outside: it is outside the home"],
      [["~/.away"], "it is a link to /etc/passwd, outside the repository"],
      [["~/.app"], "~/.app/up is a link to ../.good, which the move would break"],
      [["~/two\nlines"], "which holds a line break"],
      [["--into", "a/b"], "`--into` takes the name of a task"],
    ]
  ) {
    const error = await box.fails(2, ["--adopt", "~/.good", ...args]);
    assert.ok(error.includes(message), error);
  }
  assert.deepEqual(both(box), before);
  box.sh("mkdir .gnupg && mkfifo .gnupg/agent", box.home);
  assert.match(await box.fails(2, "--adopt ~/.gnupg"), /agent is a socket, pipe or device/);
});

Deno.test("if the repository cannot be written, the file stays in the home", async () => {
  using box = new Sandbox({ Dmkfile: "default:\n" }, { ".vimrc": "v" });
  const preload = join(box.dir, "full_disk.js");
  Deno.writeTextFileSync(
    preload,
    text`
      const { renameSync } = Deno;
      Deno.renameSync = (from, to) => {
        if (to.endsWith(Deno.env.get("FAIL_AT"))) throw new Error("No space left on device");
        renameSync(from, to);
      };
      `,
  );
  const before = both(box);
  for (const FAIL_AT of ["repo/vimrc", "repo/Dmkfile", "home/.vimrc"]) {
    assert.match(await box.fails(1, "--adopt ~/.vimrc", { preload, env: { FAIL_AT } }), /No space/);
    assert.deepEqual(box.tree(), { ".vimrc": "v" });
    await box.ok("--undo");
    assert.deepEqual(both(box), before);
  }
});

Deno.test("an undo keeps what was written through the link since", async () => {
  using box = new Sandbox({ Dmkfile: "default:\n" }, { ".vimrc": "old" });
  await box.ok("--adopt ~/.vimrc");
  box.writeHome({ ".vimrc": "new work" });
  assert.match(await box.fails(1, "--undo"), /vimrc has been changed since/);
  assert.equal(Deno.readTextFileSync(join(box.home, ".vimrc")), "new work");
  assert.equal(await box.ok(), "Nothing to do.\n");

  await box.ok("--undo --force");
  assert.deepEqual(both(box), [{ ".vimrc": "old" }, { Dmkfile: "default:\n" }]);
  assert.equal(box.tree(box.state)["runs/1/0-vimrc.undone"], "new work");
});

Deno.test("what another repository made is refused, also behind its link", async () => {
  using box = new Sandbox({
    "Dmkfile": "default:\n",
    "../work/Dmkfile": "all:\n  .link ~/.config/app app\n",
    "../work/app/conf": "c",
  }, { ".config/mine": "m" });
  await box.ok("-C ../work");
  for (const path of ["~/.config/app", "~/.config/app/conf"]) {
    assert.match(await box.fails(2, ["--adopt", path]), /belongs to another repository, .*work/);
  }
  await box.ok("--adopt ~/.config");
  assert.deepEqual(box.tree(), {
    ".config/app": "-> $BOX/work/app",
    ".config/mine": "-> $BOX/repo/config/mine",
  });
});

Deno.test("a shell that stands in the folder is told to follow it", async () => {
  using box = new Sandbox({ Dmkfile: "default:\n" }, { ".app/a": "a" });
  await box.ok();
  const { code, stderr } = await box.dmk("--adopt .", { cwd: join(box.home, ".app") });
  assert.deepEqual([code, box.tree()], [0, { ".app": "-> $BOX/repo/app" }]);
  assert.match(stderr, /the working folder has moved into the repository\n.*cd "\$PWD"/);
});

Deno.test("it works in a home that is a link, with the repository inside", async () => {
  using box = new Sandbox({}, { "dots/Dmkfile": "default:\n", ".vimrc": "v" });
  Deno.symlinkSync(box.home, join(box.dir, "alias"));
  const options = { cwd: join(box.home, "dots"), env: { HOME: join(box.dir, "alias") } };
  await box.ok("--adopt ../.vimrc", options);
  assert.deepEqual(box.tree(), {
    "dots/Dmkfile": "default:\n    .link ~/.vimrc vimrc\n",
    "dots/vimrc": "v",
    ".vimrc": "-> $BOX/home/dots/vimrc",
  });
});
