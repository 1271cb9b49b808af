import assert from "node:assert/strict";
import { nativeTags, overridden } from "../../../lib/formats/dmkfile/evaluate/tags.ts";
import { built, printed } from "../../support/in_process.ts";
import { Sandbox, text } from "../../support/sandbox.ts";

const UBUNTU = { OS: "linux", DISTRO: "ubuntu" };
const made = (box) => Object.keys(box.tree()).map((name) => name.replace("/", "")).sort().join(" ");

const HOSTS = text`
  host laptop: shell vim
  host server: shell
  shell vim tmux:
      .mkdir ~/$@
      [laptop] .mkdir ~/$@-laptop
  shell [has:tmux]: plugin
  shell [work]: proxy
  plugin proxy:
      .mkdir ~/$@
`;

Deno.test("a guard is an expression over tags, in which `&` binds tighter than `|`", async () => {
  const cases = {
    "linux": true,
    "debian & ubuntu & box & work & has:a & mine & ours": true,
    "macos": false,
    "has:b": false,
    "!macos": true,
    "linux | macos & arch": true,
    "(linux | macos) & arch": false,
    "linux & !(server | box)": false,
    "!!linux&&!arch": true,
  };
  const lines = Object.keys(cases).map((guard) => `  [${guard}] echo '${guard}'\n`);
  const Dmkfile = `group ours = mine\ngroup mine = box | server\na:\nhost box: a\n${
    lines.join("")
  }`;
  assert.deepEqual(
    (await printed(Dmkfile, { targets: ["box"], variants: ["work"], variables: UBUNTU })).split(
      "\n",
    ),
    [...Object.keys(cases).filter((guard) => cases[guard]), ""],
  );
});

Deno.test("the first variant whose guard holds wins, else the unguarded one, else none", async () => {
  const Dmkfile = text`
    all: a b c
        echo all
    a:
        echo unguarded
    a [macos]: missing
        echo macos
    a [debian]:
        echo debian
    a [linux]:
        echo linux
    b [macos]:
        echo macos
    b:
        echo fallback
    c [macos]:
        echo macos
  `;
  assert.equal(await printed(Dmkfile, { variables: UBUNTU }), "debian\nfallback\nall\n");
  using box = new Sandbox({ Dmkfile });
  assert.match(await box.ok("-v OS=linux"), /c.*not for this machine/);
});

Deno.test("a host is never guessed, is remembered, and keeps its tag for other targets", async () => {
  using box = new Sandbox({ Dmkfile: HOSTS });
  assert.match(await box.fails(2), /which host is this machine\? The hosts are: laptop, server/);
  await box.ok("laptop -n");
  await box.fails(2);
  await box.ok("laptop");
  assert.equal(await box.ok([], { cwd: box.home }), "Nothing to do.\n");
  await box.ok("tmux");
  assert.equal(made(box), "shell shell-laptop tmux tmux-laptop vim vim-laptop");
  assert.match(await box.fails(2, "laptop server"), /`laptop` and `server` are both hosts/);
});

Deno.test("with none remembered, the host named like the machine is used", async () => {
  const short = Deno.hostname().split(".")[0];
  const Dmkfile = `host other:\n  echo other\nhost "${short}":\n  echo mine\n`;
  assert.equal(await printed(Dmkfile), "mine\n");
  assert.equal(await printed(Dmkfile, { variables: { HOST: "other" } }), "other\n");
});

Deno.test("variants are remembered with the host, until others are given", async () => {
  using box = new Sandbox({ Dmkfile: HOSTS });
  await built(box, { targets: ["server"], variants: ["work"] });
  await built(box);
  assert.equal(made(box), "proxy shell");
  await box.ok(["--variant", ""]);
  await built(box);
  assert.equal(made(box), "shell");
});

Deno.test("switching host prunes what only the old one made", async () => {
  using box = new Sandbox({ Dmkfile: HOSTS });
  await built(box, { targets: ["laptop"] });
  await built(box, { targets: ["server"] });
  assert.equal(made(box), "shell");
});

Deno.test("`--add` and `--remove` change what the machine builds, and its `has:` tags", async () => {
  using box = new Sandbox({ Dmkfile: HOSTS.replace("[laptop]", "[never]") });
  await box.ok("laptop --add tmux");
  await built(box);
  assert.equal(made(box), "plugin shell tmux vim");
  await box.ok("--remove vim --remove tmux");
  await built(box);
  assert.equal(made(box), "shell");
  await box.ok("--add vim");
  assert.equal(made(box), "shell vim");
  assert.match(await box.fails(2, "--add tmxu"), /did you mean `tmux`/);
  assert.match(await box.fails(2, "--add server"), /`server` is a host/);
  assert.match(await box.fails(2, "--remove tmux"), /does not list `tmux`/);
});

Deno.test("a remembered host that is gone is asked for again, and nothing is pruned", async () => {
  using box = new Sandbox({ Dmkfile: HOSTS });
  await built(box, { targets: ["server"] });
  box.writeRepo({ Dmkfile: HOSTS.replace("server", "nas") });
  assert.match(await box.fails(2), /this machine was `server`, which is gone/);
  assert.equal(made(box), "shell");
});

Deno.test("a host may come from an include, and decide which files are included", async () => {
  const files = { hosts: "host a: $(WHAT)\nhost b:", "a.dmk": "WHAT = x\nx:\n  echo from a" };
  assert.equal(
    await printed("include $(HOST).dmk\ninclude hosts", { targets: ["a"] }, files),
    "from a\n",
  );
});

Deno.test("`--facts` shows facts and tags, with or without a Dmkfile", async () => {
  using box = new Sandbox();
  assert.match(await box.ok("--facts"), new RegExp(`^ARCH +${Deno.build.arch}$`, "m"));
  assert.match(await box.ok("--facts OS=macos --variant work"), /^tags +macos \S+ work$/m);
  box.writeRepo({ Dmkfile: `group mine = laptop\n${HOSTS}` });
  const [line] = (await box.ok("--facts --json laptop OS=linux DISTRO=ubuntu ARCH=arm")).split(
    "\n",
  );
  const { facts, tags } = JSON.parse(line);
  assert.deepEqual([facts.HOST, facts.ROOT], ["laptop", "$BOX/repo"]);
  assert.equal(
    tags.filter((tag) => tag !== "wsl").join(" "),
    "linux arm ubuntu debian laptop has:shell has:vim mine",
  );
});

Deno.test("a macro takes words, has variants, calls macros and brings prerequisites", async () => {
  const Dmkfile = text`
    all:
        .greet "two words" 3
    macro greet: tool
        .say $(2) $(ARGS) $@
    macro say:
        echo unguarded
    macro say [linux]:
        printf '[%s]' $(ARGS)
    tool:
        echo tool
  `;
  assert.equal(await printed(Dmkfile, { variables: UBUNTU }), "tool\n[3][two words][3][all]");
});

Deno.test("a macro's probes and environment end with it", async () => {
  const Dmkfile = text`
    all:
        .env A outer
        .maybe
        echo $A
    macro maybe:
        echo $A
        .env A inner
        .reject true
        echo skipped
  `;
  assert.equal(await printed(Dmkfile), "outer\nouter\n");
});

Deno.test("a macro passes on globs and options, and wins over a built-in step", async () => {
  using box = new Sandbox({
    "home/a": "",
    "home/b": "",
    "Dmkfile": text`
      all:
          .stow home/* --exclude b
          .git hello
          .reject "a b"
      macro stow:
          .link ~/ $(ARGS)
      macro git:
          echo git $(1)
      macro reject:
          echo reject $(1)
    `,
  });
  assert.equal((await built(box)).output, "git hello\nreject a b\n");
  assert.deepEqual(box.tree(), { a: "-> $BOX/repo/home/a" });
});

Deno.test("a distribution that names only Ubuntu as its parent is also `debian`", () => {
  const facts = { os: "linux", arch: "x86_64", distro: "elementary", like: ["ubuntu"], wsl: true };
  assert.equal(
    nativeTags(overridden(facts, {})).join(" "),
    "linux x86_64 elementary ubuntu debian wsl",
  );
});
