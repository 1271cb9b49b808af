// dmk as an ordinary user, who may not write everywhere.

import assert from "node:assert/strict";
import { join } from "node:path";
import { Sandbox, text, writeTree } from "../../support/sandbox.ts";
import { census } from "../../support/undoing.ts";
import { giveToUser, USER } from "../../support/unprivileged.ts";

/** `../etc` is closed to dmk, and this stand-in for sudo opens it for one command. */
function withSudo(Dmkfile, etc, closed) {
  const box = new Sandbox({ Dmkfile, rc: "new" });
  const sudo = text`
    #!/bin/sh
    chmod 755 '${box.dir}/etc'
    "$@"; status=$?
    chmod ${closed} '${box.dir}/etc'
    exit $status
  `;
  writeTree(box.dir, { "bin/sudo": { text: sudo, mode: 0o755 } });
  writeTree(join(box.dir, "etc"), etc);
  box.env.PATH = `${box.dir}/bin:${box.env.PATH}`;
  giveToUser(box);
  const look = () => {
    box.sh("chmod 755 ../etc");
    const found = { tree: box.tree(join(box.dir, "etc")), census: census(join(box.dir, "etc")) };
    box.sh(`chmod ${closed} ../etc`);
    return found;
  };
  return { box, look, before: look() };
}

Deno.test("a read-only folder gets a clear message, and nothing is lost", async () => {
  using box = new Sandbox({
    Dmkfile: "a:\n  .link ~/ro/f rc\nb:\n  .link ~/ro/d rc\nc:\n  .copy ~/ro/new/f rc\n",
    rc: "",
  }, { "ro/f": "mine", "ro/d/g": "mine" });
  giveToUser(box);
  box.sh("chmod 555 ro", box.home);
  const before = census(box.home);
  const errors = await box.fails(1, "a b c -k --force", USER);
  assert.equal(errors.match(/cannot (replace|make) \S+: permission denied\n/g).length, 3);
  assert.match(errors, /root's files need --sudo/);
  assert.deepEqual(census(box.home), before);
  assert.equal(await box.ok("--undo", USER), "Nothing to undo.\n");
});

Deno.test("a state folder that cannot be written stops the run before any change", async () => {
  using box = new Sandbox({ Dmkfile: "a:\n  .link ~/f rc\n", rc: "", "ro/": "" });
  giveToUser(box);
  box.sh("chmod 555 ro");
  const env = { DMK_STATE_DIR: join(box.repo, "ro/state") };
  assert.match(await box.fails(2, "", { ...USER, env }), /cannot make the state folder .*denied/);
  assert.deepEqual(box.tree(), {});
});

for (const [closed, what] of [["555", "written"], ["000", "even read"]]) {
  Deno.test(`--sudo has the same backup, pruning and undo where nothing can be ${what}`, async () => {
    const { box, look, before } = withSudo(
      text`
        a:
          .copy ../etc/hosts rc --sudo
          .link ../etc/d rc --sudo
          .copy ../etc/new/f rc --sudo --mode 600
      `,
      { hosts: { text: "original", mode: 0o640 }, "d/f": "original" },
      closed,
    );
    using _ = box;
    assert.match(await box.fails(1, "", USER), /conflict: \S+hosts is a file that dmk did not/);
    await box.ok("--force", USER);
    assert.deepEqual(look().tree, { hosts: "new", d: "-> $BOX/repo/rc", "new/f": "new" });
    assert.equal(await box.ok("", USER), "Nothing to do.\n");

    box.writeRepo({ Dmkfile: "a:\n" });
    await box.ok("", USER);
    assert.deepEqual(look().tree, {});
    for (let run = 0; run < 3; run++) await box.ok("--undo", USER);
    assert.deepEqual(look().census, before.census);
  });
}

Deno.test("a sudo that refuses fails the step, and a preview does not ask it", async () => {
  const { box } = withSudo("a:\n  .copy ../etc/f rc --sudo\n", {}, "555");
  using _ = box;
  writeTree(box.dir, { "bin/sudo": "#!/bin/sh\necho a password is required >&2; exit 1\n" });
  await box.ok("-n", USER);
  assert.match(await box.fails(1, "", USER), /this needs sudo, which failed: a password is/);
});

Deno.test("under sudo in someone else's repository, dmk warns", async () => {
  using box = new Sandbox({ Dmkfile: "a:\n" });
  box.writeRepo({ "root.ts": "Deno.uid = () => 0;" });
  giveToUser(box);
  const options = { preload: join(box.repo, "root.ts") };
  assert.equal((await box.dmk("", options)).stderr, "");
  const { stderr } = await box.dmk("", { ...options, env: { SUDO_USER: "you" } });
  assert.match(
    stderr,
    /warning: dmk is running under sudo, so what it makes in \S+ will be root's/,
  );
});

Deno.test("a link that --sudo finds right already is still pruned with sudo", async () => {
  const steps = "a:\n  .copy ../etc/f rc --sudo\n  .link ../etc/l rc --sudo\n";
  const { box, look } = withSudo(steps, {}, "555");
  using _ = box;
  await box.ok("", USER);
  Deno.removeSync(box.state, { recursive: true });
  assert.equal(await box.ok("", USER), "Nothing to do.\n");
  box.writeRepo({ Dmkfile: "a:\n" });
  await box.ok("", USER);
  // With its record gone, the copy cannot be told from one that was always there.
  assert.deepEqual(look().tree, { f: "new" });
});

Deno.test("a copy of dmk's that has since been given --sudo is pruned with sudo", async () => {
  const { box, look } = withSudo("a:\n  .copy ../etc/f rc\n", {}, "555");
  using _ = box;
  box.sh("chmod 755 ../etc");
  await box.ok("", USER);
  assert.deepEqual(look().tree, { f: "new" });
  box.writeRepo({ Dmkfile: "a:\n  .copy ../etc/f rc --sudo\n" });
  assert.equal(await box.ok("", USER), "Nothing to do.\n");
  box.writeRepo({ Dmkfile: "a:\n" });
  await box.ok("", USER);
  assert.deepEqual(look().tree, {});
});

Deno.test("a target that a script made with sudo does not hold up the rest of an undo", async () => {
  const { box } = withSudo(
    text`
      all: ../etc/hosts ../etc/key
      ../etc/hosts: first
        sudo cp rc $@
      ../etc/key: first
        sudo install -m 000 rc $@
      first:
        .link ~/rc rc
    `,
    { hosts: "original" },
    "555",
  );
  using _ = box;
  await box.ok("-B -j 1", USER);
  const errors = await box.fails(1, "--undo", USER);
  assert.match(errors, /etc\/key was made by a script with more rights than dmk has/);
  assert.match(errors, /etc\/hosts was made by .*\n.*kept in \$BOX\/state\/runs\/1\/1-hosts/);
  assert.deepEqual(box.tree(), {});
  assert.equal(Deno.readTextFileSync(join(box.state, "runs/1/1-hosts")), "original");
  await box.fails(1, "--undo --force", USER);
  assert.equal(await box.ok("--undo --force", USER), "Nothing to undo.\n");
});

Deno.test("with --sudo, parts of root's files are set, undone and pruned", async () => {
  const steps = "a:\n  .block ../etc/hosts rc --sudo\n  .merge ../etc/a.ini rc --sudo\n";
  const { box, look, before } = withSudo(
    steps,
    { "hosts": "localhost\n", "a.ini": "own\n" },
    "000",
  );
  using _ = box;
  await box.ok("a", USER);
  const set = { "hosts": "localhost\n# >>> dmk >>>\nnew\n# <<< dmk <<<\n", "a.ini": "own\nnew\n" };
  assert.deepEqual(look().tree, set);
  assert.equal(await box.ok("a", USER), "Nothing to do.\n");
  box.sh("chmod 755 ../etc; echo later >> ../etc/a.ini; chmod 000 ../etc");
  await box.ok("--undo", USER);
  assert.deepEqual(look().tree, { ...before.tree, "a.ini": "own\nlater\n" });
  await box.ok("a", USER);
  box.writeRepo({ Dmkfile: "a:\n" });
  await box.ok("a", USER);
  assert.deepEqual(look().tree, { ...before.tree, "a.ini": "own\nlater\n" });
});

Deno.test("steps that look at their destinations plan with --sudo in a closed folder", async () => {
  const cases = [
    [".copy ../etc/d/t src", { "d/t/sub/a": "a", "d/x": "x", "d/dead": "-> gone" }],
    [".copy ../etc/d src --exact", { "d/sub/a": "a" }],
    [".mkdir ~/m ../etc/d/t", { "d/t/": "", "d/x": "x", "d/dead": "-> gone" }],
    [".remove ../etc/d/x*", { "d/dead": "-> gone" }],
    [".clean ../etc/d --all", { "d/x": "x" }],
  ];
  for (const [step, expected] of cases) {
    const etc = { "d/x": "x", "d/dead": "-> gone" };
    const { box, look } = withSudo(`a:\n  ${step} --sudo\n`, etc, "000");
    using _ = box;
    box.writeRepo({ "src/sub/a": "a" });
    await box.ok("", USER);
    assert.deepEqual(look().tree, expected, step);
    assert.equal(await box.ok("", USER), "Nothing to do.\n");
  }
});
