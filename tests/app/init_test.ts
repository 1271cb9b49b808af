import assert from "node:assert/strict";
import { join } from "node:path";
import { withTmux } from "../support/needing.ts";
import { Pty } from "../support/pty.ts";
import { exists, Sandbox, text } from "../support/sandbox.ts";

/** A sandbox whose repository is the upstream to clone. */
function published(tree) {
  const box = new Sandbox(tree);
  box.sh("git init -q && git add -A && git commit -qm first");
  return box;
}

const TWO_HOSTS = {
  Dmkfile: "host work:\n  .link ~/.rc a\nhost work-2:\n  .link ~/.rc b\n",
  a: "a",
  b: "b",
};

Deno.test("the starter builds, passes the check, and is found from any folder", async () => {
  using box = new Sandbox({}, { ".vimrc": "v" });
  await box.ok("--init");
  const elsewhere = { cwd: box.home };
  assert.equal(await box.ok([], elsewhere), "Nothing to do.\n");
  assert.equal(await box.ok("--check", elsewhere), "No mistakes found.\n");
  await box.ok("--adopt .vimrc", elsewhere);
  assert.match(box.tree(box.repo).Dmkfile, /^default:\n {4}\.link ~\/\.vimrc vimrc\n\n/m);
});

Deno.test("the starter's examples are sound once they are uncommented", async () => {
  using box = new Sandbox({ "git/config.liquid": "", "git/ignore": "", "tmux.conf": "" });
  await box.ok("--init");
  box.writeRepo({ Dmkfile: box.tree(box.repo).Dmkfile.replace(/^#(?=[a-z]| {4})/gm, "") });
  assert.equal(await box.ok("--check"), "No mistakes found for laptop, server.\n");
});

Deno.test("in the home the starter gets a folder of its own, which an undo removes", async () => {
  using box = new Sandbox();
  assert.match(await box.ok("--init -n", { cwd: box.home }), /~\/\.dotfiles\/Dmkfile/);
  assert.deepEqual([box.tree(), exists(box.state)], [{}, false]);
  await box.ok("--init", { cwd: box.home });
  assert.deepEqual(Object.keys(box.tree()), [".dotfiles/Dmkfile"]);
  await box.ok("--undo");
  assert.deepEqual(box.tree(), {});
  await box.ok("--init -C new/folder");
  assert.deepEqual(Object.keys(box.tree(box.repo)), ["new/folder/Dmkfile"]);
});

Deno.test("a rule file that is there is never replaced or hidden", async () => {
  for (const name of ["Dmkfile", "install.conf.yaml"]) {
    using box = new Sandbox({ [name]: "# mine\n" });
    assert.ok((await box.fails(2, "--init --force")).includes(`already has a rule file, ${name}`));
    assert.deepEqual(box.tree(box.repo), { [name]: "# mine\n" });
  }
});

Deno.test("a URL is cloned and its host built, and doing it again changes nothing", async () => {
  using box = published(TWO_HOSTS);
  const [args, options] = [["--init", `file://${box.repo}`, "work-2"], { cwd: box.dir }];
  assert.match(await box.ok([...args, "-n"], options), /^clone +~\/\.dotfiles/);
  assert.deepEqual(box.tree(), {});

  await box.ok(args, options);
  assert.equal(Deno.readLinkSync(join(box.home, ".rc")), join(box.home, ".dotfiles/b"));
  assert.equal(await box.ok(args, options), "Nothing to do.\n");
  assert.equal(await box.ok([], options), "Nothing to do.\n");

  await box.ok("--unlink", options);
  assert.ok(exists(join(box.home, ".dotfiles/Dmkfile")), "the clone is the user's, not dmk's");
});

Deno.test("with nobody to ask, the hosts are listed and the clone is remembered", async () => {
  using box = published(TWO_HOSTS);
  const options = { cwd: box.dir };
  assert.match(await box.fails(1, "--init repo -C dots", options), /The hosts are: work, work-2/);
  await box.ok("work", options);
  assert.deepEqual(box.tree(), { ".rc": "-> $BOX/dots/a" });
  await box.ok("--undo", options);
  await box.ok("--undo", options);
  assert.deepEqual([box.tree(), exists(join(box.dir, "dots"))], [{}, false]);
});

withTmux.test("on a terminal the hosts are offered", async () => {
  using box = published(TWO_HOSTS);
  using pty = Pty.dmk(box, "--init repo -C dots", { cwd: box.dir });
  await pty.waitFor(/Which host is this machine\?\n.*work.*2/);
  pty.type("work\n");
  assert.equal((await pty.exit()).code, 0);
  assert.deepEqual(box.tree(), { ".rc": "-> $BOX/dots/a" });
});

Deno.test("another tool's repository is built too, with its submodules", async () => {
  using theme = published({ colors: "dusk" });
  using box = published({ "install.conf.yaml": "- link:\n    ~/.colors: theme/colors\n" });
  Object.assign(box.env, {
    GIT_CONFIG_COUNT: "1",
    GIT_CONFIG_KEY_0: "protocol.file.allow",
    GIT_CONFIG_VALUE_0: "always",
  });
  box.sh(`git submodule -q add '${theme.repo}' theme && git commit -qm theme`);
  await box.ok("--init repo", { cwd: box.dir });
  assert.equal(Deno.readTextFileSync(join(box.home, ".colors")), "dusk");
});

Deno.test("a bad address or an occupied folder leaves the home as it was", async () => {
  using box = published(TWO_HOSTS);
  const options = { cwd: box.dir };
  assert.equal(
    await box.fails(2, "--init laptop", options),
    text`
      dmk: error: \`laptop\` is neither a git URL nor a folder
        hint: write \`dmk --init URL [HOST]\` to clone, or \`dmk --init\` alone for a starter Dmkfile
      `,
  );
  assert.match(await box.fails(1, ["--init", `file://${box.dir}/none`]), /git could not clone/);
  assert.deepEqual(box.tree(), {});

  box.writeHome({ ".dotfiles/mine": "m" });
  assert.match(await box.fails(2, "--init repo", options), /exists, and is not an empty folder/);
  box.sh("git init -q && git remote add origin /elsewhere", join(box.home, ".dotfiles"));
  assert.match(await box.fails(2, "--init repo", options), /already holds a clone of \/elsewhere/);
  assert.ok(exists(join(box.home, ".dotfiles/mine")));
});

Deno.test("a password in the URL is not shown", async () => {
  using box = new Sandbox();
  const output = await box.ok("--init http://you:hunter22@127.0.0.1/dots.git -n --json");
  assert.match(output, /you:\*\*\*@127/);
  assert.doesNotMatch(output, /hunter22/);
});
