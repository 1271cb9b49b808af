import assert from "node:assert/strict";
import { convertsFaithfully } from "../support/converting.ts";
import { quote } from "../support/pty.ts";
import { Sandbox, text } from "../support/sandbox.ts";

const HOMEMAKER = { "config.toml": '[tasks.default]\nlinks = [[".vimrc", "vimrc"]]\n', vimrc: "" };

Deno.test("`dmk --convert > Dmkfile` works, though the shell makes the Dmkfile first", () => {
  using box = new Sandbox(HOMEMAKER);
  box.sh(`${quote(box.command(["--convert"]))} > Dmkfile`);
  assert.deepEqual(box.tree(), {});
  assert.equal(
    box.tree(box.repo).Dmkfile,
    text`
    # Converted from config.toml.

    default:
        .link ~/.vimrc vimrc
  `,
  );
});

Deno.test("the Dmkfile takes over what dmk made from the old configuration", async () => {
  using box = new Sandbox(HOMEMAKER);
  await box.ok();
  box.writeRepo({ Dmkfile: await box.ok("--convert") });
  await box.ok("--status");
  await box.ok();
  await box.ok("--unlink");
  assert.deepEqual(box.tree(), {});
});

Deno.test("a Dotbot file is converted too, and may be named", async () => {
  using box = new Sandbox({ ...HOMEMAKER, "other.yaml": "- link:\n    ~/.rc: vimrc\n" });
  assert.match(await box.ok("--convert other.yaml"), /\.link ~\/\.rc vimrc/);
  const [first] = (await box.ok("--convert -f other.yaml --json")).split("\n");
  assert.match(JSON.parse(first).text, /\.link ~\/\.rc vimrc/);
});

Deno.test("what cannot be converted is refused, with nothing on standard output", async () => {
  using box = new Sandbox({ Dmkfile: "a:\n", "a.m4": "", "bad.toml": "[tasks.a]\nlinks = 1" });
  const calls = {
    "--convert": /Dmkfile is a Dmkfile already/,
    "--convert Dmkfile": /is a Dmkfile already/,
    "--convert a.m4": /this is a ConMan repository/,
    "--convert bad.toml":
      /`links` must be a list[^]*bad.toml:2:1|bad.toml:2:1[^]*`links` must be a list/,
    "--convert a b": /takes one file/,
  };
  for (const [args, error] of Object.entries(calls)) {
    const { code, stdout, stderr } = await box.dmk(args);
    assert.deepEqual([code, stdout], [2, ""]);
    assert.match(stderr, error);
  }
});

Deno.test("of several Dotbot files, the one that was run is converted, from its base folder", async () => {
  const configuration = "- link:\n    ~/: { glob: true, path: d/* }\n";
  using box = new Sandbox({
    "conf/a.yaml": configuration,
    "conf/b.yaml": configuration,
    "d/x": "",
  });
  assert.match(await box.fails(2, "--convert"), /cannot tell which[^]*conf\/a\.yaml/);
  await box.ok("--as dotbot -d . -c conf/a.yaml");
  assert.match(await convertsFaithfully(box), /\.link ~\/ d\/\* /);
});
