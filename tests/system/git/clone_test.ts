// dmk under the settings and variables that people really give git.

import assert from "node:assert/strict";
import { includesFor } from "../../../lib/system/git/includes.ts";
import { buildIn, built } from "../../support/in_process.ts";
import { exists, Sandbox } from "../../support/sandbox.ts";

const HELPERS = `
  commit() { echo "$2" > "$1/file"; git -C "$1" add -A; git -C "$1" commit -qm "$2"; }
  create() { git init -q -b main "$1"; echo 'all:' > "$1/Dmkfile"; commit "$1" 1; }
`;

/** The repository holds `up`, which has one commit, and a Dmkfile that clones it. */
function upstream(...settings: string[]) {
  const box = new Sandbox({ Dmkfile: "all:\n  .git ~/clone up\n" });
  box.env.GIT_ALLOW_PROTOCOL = "file";
  const git = (script) => box.sh(HELPERS + script).trim();
  git(`create up; ${settings.map((setting) => `git config --global ${setting}`).join("\n")}`);
  return Object.assign(box, {
    git,
    init: ["--init", `${box.repo}/up`],
    inClone: { cwd: `${box.home}/.dotfiles` },
  });
}

Deno.test("no merge setting makes a pull stash, squash or merge", async () => {
  using box = upstream("merge.ff false", "pull.rebase true", "color.ui always");
  await box.ok(box.init);
  box.git("commit up 2; echo mine > ~/.dotfiles/file");
  for (const setting of ["merge.autoStash true", "branch.main.mergeOptions --autostash"]) {
    box.git(`git config --global ${setting}`);
    assert.match(
      await box.fails(1, "--pull", box.inClone),
      /git could not update .*overwritten by merge: file\. Please commit[^\\]*$/,
    );
    assert.equal(box.git("cat ~/.dotfiles/file"), "mine");
  }
  box.git("git config --global branch.main.mergeOptions --squash; echo 1 > ~/.dotfiles/file");
  await box.ok("--pull", box.inClone);
  assert.equal(box.git("git -C ~/.dotfiles rev-parse HEAD"), box.git("git -C up rev-parse HEAD"));
});

Deno.test("a clone is known by any remote's name and by an alias", async () => {
  using box = upstream("clone.defaultRemoteName hub", 'url."$PWD/up".insteadOf my:dots');
  await box.ok(["--init", "my:dots"]);
  await box.ok(box.init);
  box.git("commit up 2; git clone -q my:dots ~/clone; commit up 3");
  await box.ok("--pull", box.inClone);
  assert.deepEqual((await built(box, { refresh: true })).warnings, []);
  assert.equal(box.git("cat ~/.dotfiles/file ~/clone/file"), "3\n3");
});

Deno.test("a new file keeps a clone from being pruned, though `git status` hides it", async () => {
  using box = upstream("status.showUntrackedFiles no", "status.showStash true");
  await built(box);
  box.writeHome({ "clone/notes": "mine" });
  box.writeRepo({ Dmkfile: "all:\n" });
  await built(box);
  assert.ok(exists(`${box.home}/clone/notes`));
});

Deno.test("none of the variables that git sets for a hook misleads dmk", async () => {
  using box = upstream("safe.bareRepository explicit");
  box.git("create plugin; git -C up submodule -q add ../plugin; commit up 2");
  const names = box.git("git rev-parse --local-env-vars").split("\n")
    .filter((name) => !/^GIT_CONFIG_(COUNT|PARAMETERS)$/.test(name));
  const env = Object.fromEntries(
    [...names, "GIT_QUARANTINE_PATH", "GIT_NAMESPACE"].map((name) => [name, `${box.dir}/wrong`]),
  );
  await box.ok(box.init, { env });
  box.git("commit up 3");
  await box.ok("--pull", { ...box.inClone, env });
  assert.equal(box.git("cat ~/.dotfiles/file ~/.dotfiles/plugin/file"), "3\n1");
  assert.ok(!exists(`${box.dir}/wrong`));
});

Deno.test("a script under a git hook works in the repository that it names", async () => {
  using box = upstream();
  box.writeRepo({ Dmkfile: "all:\n  git -C up rev-parse --absolute-git-dir > ~/seen\n" });
  box.git("create other");
  const env = { GIT_DIR: `${box.repo}/other/.git` };
  await box.ok([], { env: { ...env, GIT_EXEC_PATH: box.git("git --exec-path") } });
  assert.deepEqual(box.tree().seen, "$BOX/repo/up/.git\n");
  await box.ok([], { env });
  assert.deepEqual(box.tree().seen, "$BOX/repo/other/.git\n");
});

Deno.test("inner submodules are found whatever the user calls a remote", async () => {
  using box = upstream("clone.defaultRemoteName upstream");
  box.git("create inner; create outer; git -C outer submodule -q add ../inner; commit outer 2");
  box.git("git -C up submodule -q add ../outer; commit up 2");
  await box.ok(box.init);
  assert.equal(box.git("cat ~/.dotfiles/outer/inner/file"), "1");
});

Deno.test("a repository that git refuses as another user's is refused, in git's words", async () => {
  using box = upstream();
  await box.ok(box.init);
  box.git("git clone -q up ~/clone; commit up 2");
  const env = { GIT_TEST_ASSUME_DIFFERENT_OWNER: "1" };
  const refusal = /dubious ownership.*git config --global --add safe\.directory/;
  assert.match(await box.fails(2, "--pull", { ...box.inClone, env }), refusal);
  assert.match((await buildIn(box, { refresh: true, env })).errors[0], refusal);
  box.git("git config --global safe.directory '*'");
  await box.ok("--pull", { ...box.inClone, env });
});

Deno.test("a clone gets the settings of the folder that it is going to", async () => {
  using box = upstream("'includeIf.gitdir:~/work/.path' .work");
  box.git(`git config -f ~/.work 'includeIf.gitdir/i:P/.path' .inner`);
  box.git(`git config -f ~/.inner url."$PWD/up".insteadOf work:up`);
  box.writeRepo({ Dmkfile: "all:\n  .git ~/work/p work:up\n" });
  await built(box);
  assert.equal(box.git("cat ~/work/p/file"), "1");
});

Deno.test("a setting that follows an `includeIf` wins over it, as in git", async () => {
  using box = upstream("core.autocrlf false", "'includeIf.gitdir:~/work/.path' '~/.work'");
  box.git("git config -f ~/.work clone.defaultRemoteName included");
  box.git("git config -f ~/.work core.autocrlf true");
  box.git("git config --global clone.defaultRemoteName later");
  box.writeRepo({ Dmkfile: "all:\n  .git ~/work/p up\n" });
  await built(box);
  assert.equal(box.git("git -C ~/work/p remote"), "later");
  assert.equal(Deno.readTextFileSync(`${box.home}/work/p/file`), "1\r\n");
});

Deno.test("`gitdir:` conditions match as they do in git", () => {
  using box = upstream();
  const conditions = "~/w/ ~/w ~/w/* ~/w/*/.git ~/*/b/ w/ b/.git ./w/ **/a.b/ ~/[vw]/ ~/[!w]/ " +
    "~/?/a*/ ~/w/**/.git ~/W/ ~/w**/.git ~/[/";
  for (const [index, condition] of conditions.split(" ").entries()) {
    box.git(`git config --global 'includeIf.gitdir:${condition}.path' ~/${index}`);
    box.writeHome({ [index]: `[seen]\nfile = ${index}\n` });
  }
  for (const folder of ["w", "w/b", "w/a.b/c", "v/axb"]) {
    const path = `${box.home}/${folder}`;
    const seen = box.git(`git init -q ${path}; git -C ${path} config --get-all seen.file`);
    const files = includesFor(path, `${box.dir}/scratch`, box.env).join(" ").match(
      /(?<=\/)\d+(?= |$)/g,
    );
    assert.deepEqual(files, seen.split("\n"), folder);
  }
});

Deno.test("a branch that is gone upstream is reported, pruned or not, shallow or not", async () => {
  using box = upstream();
  box.writeRepo({ Dmkfile: "all:\n  .git ~/clone up\n  .git ~/shallow up --depth 1\n" });
  await built(box);
  await box.ok(box.init);
  box.git("git -C up branch -m trunk; commit up 2");
  assert.match(await box.fails(2, "--pull", box.inClone), /`main`, which is gone from origin/);
  box.git("git config --global fetch.prune true");
  const { warnings } = await built(box, { refresh: true });
  assert.deepEqual(warnings.map((text) => /gone from origin/.test(text)), [true, true]);
  box.git("git -C ~/.dotfiles branch -u origin/trunk");
  await box.ok("--pull", box.inClone);
  assert.equal(box.git("cat ~/.dotfiles/file"), "2");
});

Deno.test("a clone with nothing checked out is an error, or a warning if there is nothing", async () => {
  using box = upstream();
  box.git("git -C up symbolic-ref HEAD refs/heads/gone; git init -q empty");
  for (const words of ["up", "up --depth 1"]) {
    box.writeRepo({ Dmkfile: `all:\n  .git ~/clone ${words}\n` });
    assert.match((await buildIn(box)).errors[0], /default branch .* does not exist.*: main/s);
    assert.deepEqual(box.tree(), {});
  }
  box.writeRepo({ Dmkfile: "all:\n  .git ~/clone empty\n" });
  for (const _ of ["cloned", "found"]) {
    assert.match((await built(box)).warnings[0], /nothing checked out/);
  }
});

Deno.test("submodules are completed by a repeated `--init` and by a pull with nothing new", async () => {
  using box = upstream();
  box.git(`create a; create b; for name in a b; do git -C up submodule -q add ../$name; done
    commit up 2; mv b away`);
  assert.match(await box.fails(1, box.init), /could not update the submodules/);
  box.git("mv away b");
  await box.ok(box.init);
  assert.equal(box.git("cd ~/.dotfiles; cat a/file b/file; git submodule -q deinit a"), "1\n1");
  assert.match(await box.ok("--pull", box.inClone), /git submodule/);
  assert.equal(box.git("cat ~/.dotfiles/a/file"), "1");

  box.git("commit ~/.dotfiles/a mine");
  const { stdout, stderr } = await box.dmk("--pull", box.inClone);
  assert.match(stderr, /submodule ~\/.dotfiles\/a is ahead/);
  assert.doesNotMatch(stdout, /git submodule/);
  assert.equal(box.git("cat ~/.dotfiles/a/file"), "mine");
});

Deno.test("a pull follows an inner submodule to its new address, and back to an older commit", async () => {
  using box = upstream("submodule.recurse true");
  box.git(`create outer; create inner; git -C outer submodule -q add ../inner; commit outer 2
    git -C up submodule -q add ../outer; commit up 2`);
  await box.ok(box.init);
  box.git(`mv inner fork; commit fork 2; git -C outer submodule -q set-url inner ../fork
    git -C outer/inner pull -q; commit outer 3; git -C up/outer pull -q --no-recurse-submodules
    commit up 3`);
  await box.ok("--pull", box.inClone);
  assert.equal(box.git("cat ~/.dotfiles/outer/inner/file"), "2");
  box.git("git -C up/outer checkout -q --no-recurse-submodules HEAD~2; commit up 4");
  await box.ok("--pull", box.inClone);
  assert.equal(box.git("cat ~/.dotfiles/outer/file"), "1");
});

Deno.test("a broken clone is never taken for the repository around it", async () => {
  for (const folder of ["plain", "with:colon"]) {
    using box = upstream();
    box.writeRepo({ Dmkfile: `all:\n  .git ~/${folder}/clone up\n` });
    await built(box, { env: { DMK_STATE_DIR: `${box.dir}/${folder}` } });
    box.git(`create ~/${folder}; rm ~/${folder}/clone/.git/HEAD`);
    assert.match((await buildIn(box, { refresh: true })).errors[0], /not a git repository/);
  }
});
