// Adopting what is private or secret, and editing what is encrypted.

import assert from "node:assert/strict";
import { join } from "node:path";
import { built } from "../../support/in_process.ts";
import { withAge } from "../../support/needing.ts";
import { exists, Sandbox } from "../../support/sandbox.ts";

const PRIVATE = (text) => ({ text, mode: 0o600 });

/** Commits the repository, builds a clone of it in a new home, and gives the modes of `paths`. */
async function modesOnNextMachine(box, ...paths) {
  box.sh("git init -q && git add . && git commit -qm all && git clone -q . ../clone");
  const home = join(box.dir, "next");
  const env = { HOME: home, DMK_STATE_DIR: join(box.dir, "next-state") };
  await built(box, { cwd: join(box.dir, "clone"), env });
  return paths.map((path) => Deno.statSync(join(home, path)).mode & 0o777);
}

Deno.test("private files and folders are private on the next machine too", async () => {
  for (
    const [rules, path] of [
      ["default:\n", "~/.ssh/config"],
      ["default:\n", "~/.ssh"],
      ["default:\n  .link ~/ home/**\n", "~/.ssh"],
      ["default: a b\na:\n  .link ~/.ssh/other home/.a\nb:\n", "~/.ssh/config --into b"],
    ]
  ) {
    const home = { ".ssh/config": PRIVATE("c"), ".ssh/known": "k" };
    using box = new Sandbox({ "Dmkfile": rules, "home/.a": "a" }, home);
    box.sh("chmod 700 ~/.ssh");
    await built(box);
    await box.ok(`--adopt ${path}`);
    assert.equal((await built(box)).changed, 0);
    assert.deepEqual(await modesOnNextMachine(box, ".ssh", ".ssh/config"), [0o700, 0o600]);
  }
});

Deno.test("Dotbot keeps a folder private, and dmk warns that it cannot keep a file so", async () => {
  using box = new Sandbox({ "install.conf.yaml": "- clean: []\n" }, { ".ssh/c": PRIVATE("c") });
  box.sh("chmod 700 ~/.ssh");
  assert.match((await box.dmk("--adopt ~/.ssh/c")).stderr, /git will not keep it so/);
  assert.deepEqual(await modesOnNextMachine(box, ".ssh"), [0o700]);
});

Deno.test("a source that git ignores gets a warning, and a known secret is refused", async () => {
  using box = new Sandbox(
    { "Dmkfile": "secret T = hunter2\ndefault:\n", ".gitignore": "*.local\n!ok.local\n" },
    { ".app/a.local": "a", ".ok.local": "o", ".token": "t=hunter2" },
  );
  box.sh("git init -q");
  assert.equal((await box.dmk("--adopt ~/.ok.local")).stderr, "");
  assert.match(
    (await box.dmk("--adopt ~/.app")).stderr,
    /git ignores app\/a\.local \(\.gitignore:1:\*\.local\).*\n.*`git add -f app\/a\.local`/,
  );
  assert.match(await box.fails(2, "--adopt ~/.token"), /holds the value of a secret/);
});

function withKey(rules, home) {
  const box = new Sandbox({ Dmkfile: `AGE_IDENTITY = $(ROOT)/../key\n${rules}` }, home);
  box.sh("age-keygen -o ../key");
  return box;
}

withAge.test("a file is encrypted, edited and taken back, and the real age opens it", async () => {
  using box = withKey("", { ".netrc": "user me\n\npass clear1\n" });
  const opened = () => box.sh("age -d -i ../key netrc.age");
  const before = [box.tree(), box.tree(box.repo)];
  await box.ok("--adopt --encrypt -n ~/.netrc");
  await box.ok("--adopt --encrypt ~/.netrc");
  await box.ok("--undo");
  assert.deepEqual([box.tree(), box.tree(box.repo)], before);
  await box.ok("--adopt ~/.netrc --encrypt");
  assert.match(box.tree(box.repo).Dmkfile, /\n +\.decrypt ~\/\.netrc netrc\.age\n$/);
  assert.deepEqual([opened(), box.mode(".netrc")], [before[0][".netrc"], 0o600]);
  assert.equal((await built(box)).changed, 0);

  const EDITOR = 'f() { echo "$1" > "$HOME/../seen"; echo more >> "$1"; touch "$1.swp"; }; f';
  await box.ok("--edit ~/.netrc", { env: { EDITOR } });
  const seen = box.sh("cat ../seen").trim();
  assert.ok(seen.startsWith(box.state) && !exists(seen) && !exists(`${seen}.swp`));
  assert.deepEqual(
    [opened(), box.tree()[".netrc"]],
    Array(2).fill("user me\n\npass clear1\nmore\n"),
  );
  await box.ok("--undo");
  assert.deepEqual([opened(), box.tree()], [before[0][".netrc"], before[0]]);

  const sealed = box.tree(box.repo);
  await box.ok("--edit netrc.age", { env: { EDITOR: "true" } });
  await box.fails(2, "--edit ~/.netrc", { env: { EDITOR: `${EDITOR} "$DMK_VALUE_1"; false` } });
  assert.deepEqual([box.tree(box.repo), box.tree(join(box.state, "editing"))], [sealed, {}]);

  box.sh("printf 'user you\\n\\npass clear1\\n' | age -e -a -i ../key -o netrc.age");
  box.writeHome({ ".netrc": "user me\n\npass clear2\n" });
  const output = await box.ok("--adopt");
  assert.equal(opened(), "user you\n\npass clear2\n");
  assert.doesNotMatch(output + JSON.stringify(box.tree(box.repo)), /clear/);
});

withAge.test("no recipient is locked out, and nothing moves without a key", async () => {
  using box = withKey("default:\n  .decrypt ~/.s s.age\n", { ".new": "n" });
  box.sh("age-keygen -o ../other; echo a | age -e -i ../key -i ../other -o s.age");
  await built(box);
  box.writeHome({ ".s": "b\n" });
  assert.match(await box.fails(1, "--adopt"), /encrypted for 2 keys, and dmk knows 1/);
  await box.ok(["--adopt", `AGE_RECIPIENTS=${box.sh("age-keygen -y ../other").trim()}`]);
  assert.equal(box.sh("age -d -i ../other s.age; age -d -i ../key s.age"), "b\nb\n");

  box.sh("mv ../key ~/key");
  assert.match(await box.fails(2, "--adopt ~/.new --encrypt"), /identity file .* does not exist/);
  const own = await box.fails(2, "--adopt ~/key --encrypt AGE_IDENTITY=~/key");
  assert.match(own, /is the identity file/);
  assert.equal(box.sh("ls"), "Dmkfile\ns.age\n");
});
