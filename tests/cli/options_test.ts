import assert from "node:assert/strict";
import { join } from "node:path";
import { FLAGS } from "../../lib/cli/flags.ts";
import { exists, Sandbox, text } from "../support/sandbox.ts";
import manifest from "../../deno.json" with { type: "json" };

const makes = (name) => `all:\n  .mkdir ~/${name}\n`;

Deno.test("the rule file is -f, else the nearest Dmkfile, else another tool's, else the last", async () => {
  using box = new Sandbox({
    "Dmkfile": makes("top"),
    "named.dmk": makes("named"),
    "deep/er/": "",
    "inner/Dmkfile": makes("inner"),
    "shadowed/install.conf.yaml": "- create: [~/shadowed]\n",
    "../dotbot/install.conf.yaml": "- create: [~/dotbot]\n",
  });
  await box.ok("-C inner");
  for (
    const [args, cwd, made] of [
      ["-f ../named.dmk", "inner", "named"],
      ["--file=..", "inner", "top"],
      ["", "deep/er", "top"],
      ["", "shadowed", "top"],
      ["", "../dotbot", "dotbot"],
      ["-C repo -C deep --directory er", "..", "top"],
      ["-C repo -f named.dmk", "..", "named"],
    ]
  ) {
    const output = await box.ok(`-n ${args}`, { cwd: join(box.repo, cwd) });
    assert.match(output, new RegExp(`^mkdir +~/${made}\n`), `${args} in ${cwd}`);
  }
  Deno.removeSync(join(box.home, "inner"));
  await box.ok([], { cwd: box.dir });
  assert.deepEqual(box.tree(), { "inner/": "" });
});

Deno.test("with no rule file, the error says where dmk looked and what to do", async () => {
  using box = new Sandbox({ Dmkfile: makes("a") });
  assert.equal(
    await box.fails(2, [], { cwd: box.home }),
    text`
      dmk: error: no Dmkfile in ~ or above it
        hint: go to your dotfiles folder, or start one with \`dmk --init\`
      `,
  );
  assert.match(await box.fails(2, "-f nope"), /the rule file nope does not exist/);
  assert.match(await box.fails(2, "-f ../home"), /the folder \.\.\/home holds no rule file/);
  assert.match(await box.fails(2, "-C nope"), /the folder \$BOX\/repo\/nope does not exist/);
  assert.match(await box.fails(2, "-C nope -f ../Dmkfile"), /the folder .*nope does not exist/);
  await box.ok();
  Deno.renameSync(box.repo, join(box.dir, "moved"));
  assert.match(await box.fails(2, [], { cwd: box.home }), /Dmkfile was built last, and is gone/);
});

Deno.test("-q prints errors only, and -v adds commands and skips", async () => {
  const Dmkfile =
    "all: skipped\n  @echo said\nskipped:\n  .reject true\nbad:\n  echo why; exit 3\n";
  using box = new Sandbox({ Dmkfile });
  assert.deepEqual(await box.dmk("-q"), { code: 0, stdout: "", stderr: "" });
  const failed = await box.dmk("--quiet bad");
  assert.match(failed.stdout + failed.stderr, /why\n[^]*`bad` failed with status 3/);
  assert.doesNotMatch(await box.ok(), /echo said|skipped/);
  assert.match(await box.ok("-v"), /skip +skipped: `true` succeeded\n[^]*echo said\nsaid\n/);
});

Deno.test("--home and HOME= move the home of steps, of scripts and of the state", async () => {
  for (const args of ["--home ../other", "HOME=../other"]) {
    using box = new Sandbox({ Dmkfile: 'all:\n  .mkdir ~/step\n  touch "$HOME/script"\n' });
    delete box.env.DMK_STATE_DIR;
    await box.ok(args, { env: { XDG_STATE_HOME: box.state } });
    const made = ["step", "script", ".local/state/dmk"].map((it) => join(box.dir, "other", it));
    assert.deepEqual([made.every(exists), box.tree(), exists(box.state)], [true, {}, false]);
  }
});

Deno.test("NAME=value wins over the file and the environment, and is one exported word", async () => {
  const Dmkfile = 'A = file\nall:\n  @printf "<%s>" $(A) "$A"\n"B=1":\n  @echo target\n';
  using box = new Sandbox({ Dmkfile });
  assert.match(await box.ok(["A=x=y $(z)"], { env: { A: "env" } }), /^<x=y \$\(z\)><x=y \$\(z\)>/);
  assert.match(await box.ok(["A="]), /^<><>/);
});

Deno.test("short options combine, options may follow targets, and -- ends them", async () => {
  using box = new Sandbox({ Dmkfile: `${makes("a")}-n:\n  .mkdir ~/dash\n` });
  assert.match(await box.ok("all -nkj2"), /Dry run/);
  assert.deepEqual(box.tree(), {});
  await box.ok("-- -n");
  assert.deepEqual(box.tree(), { "dash/": "" });
});

Deno.test("--list shows the targets with their descriptions", async () => {
  using box = new Sandbox({ Dmkfile: "## My laptop\nhost laptop: vim\n## The editor\nvim:\n" });
  assert.match(await box.ok("--list"), /Hosts:\n +laptop +My laptop\nTasks:\n +vim +The editor\n/);
});

Deno.test("--help names every flag and --version the version, with no rule file or home", async () => {
  using box = new Sandbox();
  delete box.env.HOME;
  const help = await box.ok("--status -h");
  for (const name of Object.keys(FLAGS)) assert.match(help, new RegExp(` --${name} `));
  assert.equal(await box.ok("--version"), `dmk ${manifest.version}\n`);
  assert.match(await box.fails(2), /HOME is not set\n.*--home DIR/);
});

Deno.test("the exit code tells a failure from a bad rule file, which changes nothing", async () => {
  using box = new Sandbox({ Dmkfile: `${makes("a")}fails:\n  false\nbad: nowhere\n` });
  await box.fails(2, "all bad");
  await box.fails(2, "all nonesuch");
  assert.deepEqual(box.tree(), {});
  await box.fails(1, "fails");
  await box.ok("all");
});
