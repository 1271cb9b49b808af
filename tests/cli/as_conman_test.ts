import assert from "node:assert/strict";
import { join } from "node:path";
import { executable, repository } from "../formats/conman/repository.ts";
import { withM4 } from "../support/needing.ts";
import { exists, Sandbox, text } from "../support/sandbox.ts";

const RC = { "configs/rc.m4": "CONFIG_FILE(rc, ~/.rc)\nnew\n" };

withM4.test("--as conman builds, keeps copies as ConMan does, and then works from any folder", async () => {
  using box = repository(RC);
  await box.ok("--as conman");
  assert.deepEqual(box.tree(), { ".rc": "new\n" });
  assert.deepEqual(box.tree(join(box.repo, "backups", box.home)), { ".rc": "new\n" });
  assert.equal(await box.ok("--as conman", { cwd: box.home }), "Nothing to do.\n");
});

withM4.test("-t, -c, -C, -p and -b name every part, from the working folder", async () => {
  using box = new Sandbox({
    "my templates/a.m4": "CONFIG_FILE(f, ~/a)\ninclude(b.inc.m4)WORK FROM_M4 FROM_SH M4_FILE\n",
    "my templates/b.inc.m4": "included\n",
    "here.m4": "SET_COMPUTER(WORK)\n",
    "all.m4": "DEFINE_COMPUTER(WORK)\n",
    "extra/a.m4": "define(FROM_M4, m)\n",
    "extra/a.sh": executable(`echo 'define(FROM_SH, s)' >> "$M4_INCLUDE"\n`),
  });
  const flags = "-c here.m4 -C all.m4 -p extra -b copies".split(" ");
  await box.ok(["--as", "conman", "-t", "my templates", ...flags]);
  const home = { a: "included\n1 m s my templates/a.m4\n" };
  assert.deepEqual(box.tree(), home);
  assert.deepEqual(box.tree(join(box.repo, "copies", box.home)), home);
  assert.ok(!exists(join(box.repo, "backups")));
});

withM4.test("-f replaces a file in the way, and --undo brings it back", async () => {
  using box = repository(RC, { ".rc": "mine\n" });
  assert.match(await box.fails(1, "--as conman"), /conflict: ~\/.rc/);
  await box.ok("--as conman -f");
  assert.deepEqual(box.tree(), { ".rc": "new\n" });
  await box.ok("--undo");
  assert.deepEqual(box.tree(), { ".rc": "mine\n" });
});

withM4.test("-B leaves out binaries, and dmk's own options go before --as", async () => {
  using box = repository({
    "configs/a.m4": "INSTALL_BINARY(data, ~/)\nCONFIG_FILE(f, ~/a)\nSERVER\n",
    "configs/data": "data",
    "local_config.m4": undefined,
  });
  assert.match(await box.ok("-n SERVER --as conman"), /Dry run: 2 changes/);
  assert.deepEqual(box.tree(), {});
  await box.ok("-C repo SERVER --as conman -B", { cwd: box.dir });
  assert.deepEqual(box.tree(), { a: "1\n" });
});

withM4.test("-e opens the template of a file, even a broken one, and builds nothing", async () => {
  using box = repository({
    ...RC,
    "configs/two files.m4": "CONFIG_FILE(f, ~/a)\nCONFIG_FILE(f, ~/b)\n`unclosed\n",
  }, { "link": "-> .rc" });
  const options = { cwd: box.home, env: { EDITOR: "echo editing" } };
  const edit = (path) => `-f ../repo --as conman -e ${path}`;
  assert.equal(await box.ok(edit("link"), options), "editing $BOX/repo/configs/rc.m4\n");
  assert.equal(await box.ok(edit("b"), options), "editing $BOX/repo/configs/two files.m4\n");
  assert.match(
    await box.fails(2, edit("c"), options),
    /no template generates ~\/c on this computer/,
  );
  assert.deepEqual(box.tree(), { link: "-> .rc" });
});

withM4.test("plugins add flags, whose actions run once and whose help is listed", async () => {
  using box = repository({
    "plugins/greet.sh": executable(text`
      WHO=world
      add_argument_var -w WHO "whom to greet"
      add_argument -s 'echo "said $1 and $2"; shift 2' "say two things"
      add_argument -V 'echo version 1; exit 0' "print the version"
      greet() { echo "$1, $WHO" >> ~/greetings; }
      add_m4_command GREET greet
    `),
    "configs/a.m4": "GREET(hello)\nGREET(bye)\n",
  });
  const help = await box.ok("--as conman -h");
  assert.match(help, /^ +-t +read the templates[^]*^ +-w +whom to greet \(default: world\)$/m);
  assert.equal(await box.ok("--as conman -V"), "version 1\n");
  assert.deepEqual(box.tree(), {});

  const stdout = await box.ok(["--as", "conman", "-s", "a", "-f", "-w", "it's $(you)"]);
  assert.equal(stdout.match(/said a and -f\n/g)?.length, 1);
  assert.deepEqual(box.tree(), { greetings: "hello, it's $(you)\nbye, it's $(you)\n" });
});

Deno.test("a wrong command line is refused before any work", async () => {
  using box = repository(RC);
  const cases = [
    [["-n"], /ConMan has no option `-n`\n.*go before `--as`/],
    [["-t"], /`-t` needs a value/],
    [["-b", ""], /`-b` needs a value/],
    [["-t", "gone"], /the template folder, gone, does not exist/],
    [["-c", "configs"], /the local configuration, configs, is not a file/],
    [["-p", "gone"], /the plugin folder, gone, does not exist/],
  ];
  for (const [args, error] of cases) {
    assert.match(await box.fails(2, ["--as", "conman", ...args]), error);
  }
  assert.match(await box.fails(2, "--as conman", { cwd: box.home }), /~\/configs, does not exist/);
  assert.deepEqual(box.tree(), {});
});
