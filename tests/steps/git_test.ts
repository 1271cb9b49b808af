import assert from "node:assert/strict";
import { buildIn, built } from "../support/in_process.ts";
import { Sandbox } from "../support/sandbox.ts";

/** The repository `up` has the commits 1 (tagged `v1`) and 2, and a branch `side`. */
function upstream(words = "up") {
  const box = new Sandbox({ Dmkfile: `all:\n  .git ~/x/clone ${words}\n`, "up/": "" });
  box.sh("git init -q -b main up");
  commit(box, "1");
  box.sh("cd up; git tag v1; git branch side");
  commit(box, "2");
  return box;
}

function commit(box, content, folder = "up") {
  box.sh(`cd ${folder}; printf ${content} > file; git add file; git commit -qm ${content}`);
}

const checkedOut = (box) => Deno.readTextFileSync(`${box.home}/x/clone/file`);

Deno.test("`.git` clones when missing, and fast-forwards only with `--refresh`", async () => {
  using box = upstream();
  await box.ok("-n");
  assert.deepEqual(box.tree(), {});
  await box.ok();
  commit(box, "3");
  assert.equal(await box.ok([], { env: { PATH: "/nowhere" } }), "Nothing to do.\n");
  await built(box, { refresh: true, dryRun: true });
  assert.equal(checkedOut(box), "2");
  await box.ok("--refresh");
  assert.equal(checkedOut(box), "3");
  assert.equal((await built(box, { refresh: true })).changed, 0);
  await box.ok("--undo");
  assert.equal(checkedOut(box), "2");
  await box.ok("--undo");
  assert.deepEqual(box.tree(), {});
});

Deno.test("`--ref` takes a tag, branch or commit, and a new one is followed", async () => {
  using box = upstream("up --ref $(REF)");
  const hash = box.sh("git -C up rev-parse main").trim();
  for (const [REF, content] of [["v1", "1"], [hash, "2"], ["side", "1"], [hash.slice(0, 8), "2"]]) {
    await built(box, { variables: { REF } });
    assert.equal(checkedOut(box), content);
    assert.equal((await built(box, { variables: { REF }, refresh: true })).changed, 0);
  }
});

Deno.test("`--depth` makes a shallow clone that can still be refreshed", async () => {
  using box = upstream("up --depth 1");
  await built(box);
  assert.equal(box.sh("git -C ~/x/clone rev-list --count HEAD"), "1\n");
  commit(box, "3");
  await built(box, { refresh: true });
  assert.equal(checkedOut(box), "3");
});

Deno.test("a dirty or diverged clone is reported and left", async () => {
  using box = upstream("up --ref $(REF)");
  box.env.REF = "main";
  await built(box);
  commit(box, "3");
  box.writeHome({ "x/clone/file": "mine" });
  assert.match((await built(box, { refresh: true })).warnings[0], /has uncommitted changes/);
  commit(box, "mine", "~/x/clone");
  assert.match((await built(box, { refresh: true })).warnings[0], /has diverged/);
  assert.match((await buildIn(box, { variables: { REF: "v1" } })).errors[0], /conflict/);
  box.writeRepo({ Dmkfile: "all:\n" });
  await built(box);
  assert.equal(checkedOut(box), "mine");
});

Deno.test("a clone that fails leaves nothing, and git's reason is shown", async () => {
  for (const words of ["missing", "up --ref nope", "up --ref 0123456789"]) {
    using box = upstream(words);
    assert.match((await buildIn(box)).errors[0], /^Dmkfile:2:3: git .*(exist|not found|0123456)/s);
    assert.deepEqual(box.tree(), {});
  }
});

Deno.test("a half-finished clone is a conflict, and an empty folder is not", async () => {
  using box = upstream();
  box.sh("git clone -q --no-checkout up ~/x/clone");
  assert.match((await buildIn(box)).errors[0], /conflict: ~\/x\/clone is a folder/);
  box.sh("rm -rf ~/x/clone/.git");
  await built(box);
  assert.equal(checkedOut(box), "2");
});

Deno.test("the user's own clone is refreshed, unless it is of something else", async () => {
  using box = upstream();
  box.sh("git clone -q up ~/x/clone");
  commit(box, "3");
  assert.deepEqual((await built(box, { refresh: true })).warnings, []);
  commit(box, "4");
  box.writeRepo({ Dmkfile: "all:\n  .git ~/x/clone other.git\n" });
  assert.match((await built(box, { refresh: true })).warnings[0], /clone of another repository/);
  assert.equal(checkedOut(box), "3");
});

Deno.test("a URL from a command is never an option, and a hook's GIT_DIR misleads nothing", async () => {
  using box = upstream("$(URL)");
  box.writeRepo({ Dmkfile: 'URL != printf %s "$U"\nall:\n  .git ~/x/clone $(URL)\n' });
  const { errors } = await buildIn(box, { env: { U: "--upload-pack=touch ran" } });
  assert.match(errors[0], /cannot start with a dash/);
  await built(box, { env: { U: "up", GIT_DIR: `${box.repo}/up/.git`, GIT_WORK_TREE: box.repo } });
  assert.equal(checkedOut(box), "2");
});
