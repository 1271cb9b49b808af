import assert from "node:assert/strict";
import { commandsOf } from "../../../lib/formats/dotbot/find/shell_script.ts";
import { Sandbox, text } from "../../support/sandbox.ts";

const MOTD = text`
  export const motd = {
    usage: "",
    plan: ({ data }, { home }) => [{ kind: "file", path: home + "/motd", content: data }],
  };
`;

Deno.test("a script's words are expanded where that is plain, and unknown elsewhere", () => {
  const cases: [script: string, words: (string | undefined)[], conditional?: boolean][] = [
    ['B="$(cd "$(dirname "${BASH_SOURCE[0]}")" && pwd)"\nx "${B}/a b" "${@}"', ["/r/a b"]],
    ['B=$( cd -- "$( dirname -- "$0" )/.." >/dev/null 2>&1 && pwd -P ); x $B', ["/"]],
    ["readonly B=`dirname $0` C='$B'\nx $B \\\n  $C \"it's\" # no", ["/r", "$B", "it's"]],
    ['cd sub && x "$PWD" "$(pwd)" ~/a >log 2>&1', ["/r/sub", "/r/sub", "/h/a"]],
    ['P="-p a"; x $P "${1:-one}" ${SET:-two}', ["-p", "a", "one", "set"]],
    ['x "$(uname).yaml" $OTHER *.yaml <(cat a) "$(dirname "$f")"', Array(5).fill(undefined)],
    ["C=a\nif y; then C=b; fi\nx $C", [undefined]],
    ["cat <<EOF\nif it's\nEOF\ncase $1 in a) y;; esac\nf() { y; }\nx a", ["a"]],
    ["for c in a b; do x $c; done", [undefined], true],
    ['D=a\nfor c in ${D} "${@}"; do\n x "${c}.yaml"\ndone', ["a.yaml"]],
    ['c=a; for c in "$@"; do x $c; done', [undefined], true],
    ["y && for c in a; do x $c; done", [undefined], true],
    ['x ${0:A:h} "${BASH_SOURCE[0]%/*}" "$(cd "${0%/*}/.." && pwd)"', ["/r", "/r", "/"]],
    ["function f {\n x a\n}", ["a"], true],
    ["[ -f a ] && x a", ["a"], true],
  ];
  for (const [script, words, conditional = false] of cases) {
    const command = commandsOf("/r/install", script, { HOME: "/h", SET: "set" }).at(-1)!;
    assert.deepEqual(
      [command.words, command.isConditional],
      [["x", ...words], conditional],
      script,
    );
  }
  for (const broken of ['x "', "x $(", "x ${", "x '", "x `", "x \\", "x >", "x <("]) {
    assert.equal(commandsOf("/r/install", broken, {})[0].words[0], "x");
  }
});

Deno.test("the install script gives the file, base folder and plugins, and is not run", async () => {
  using box = new Sandbox({
    install: text`
      #!/usr/bin/env bash
      touch ~/ran
      CONFIG="conf/home.conf"
      BASEDIR="$(cd "$(dirname "\${BASH_SOURCE[0]}")" && pwd)"
      cd "\${BASEDIR}"
      echo "dotbot -c other.yaml"
      "\${BASEDIR}/dotbot/bin/dotbot" -d "\${BASEDIR}/files" --plugin-dir plugins -p unfetched/x.py \
        --except shell -vc "\${CONFIG}" "\${@}"
    `.replaceAll("\n", "\r\n"),
    "conf/home.conf": "# mine\n- link: { ~/.rc: rc }\n- motd: hi\n- shell: [touch ~/ran]\n",
    "files/rc": "",
    "plugins/motd.ts": MOTD,
  }, { ".new": "n" });
  await box.ok();
  await box.ok(["--adopt", `${box.home}/.new`]);
  assert.deepEqual(box.tree(), {
    ".rc": "-> $BOX/repo/files/rc",
    ".new": "-> $BOX/repo/files/new",
    motd: "hi",
  });
  await box.ok("--status", { cwd: box.home });
});

Deno.test("every mode goes by what --as dotbot was given, also after a move", async () => {
  using box = new Sandbox({
    "a.yaml": "- defaults: { link: { relink: true } }",
    "more/b.yaml": "- link: { ~/.rc: rc }\n- motd: hi",
    "files/rc": "",
    "motd.ts": MOTD,
  });
  const given = "--as dotbot -d files -p motd.ts -c a.yaml more/b.yaml";
  await box.ok(`-n ${given}`);
  await box.fails(2, "--status");
  await box.ok(`${given} --only link`);
  assert.match((await box.dmk("--diff")).stdout, /^\+hi/m);
  await box.ok([], { cwd: box.home });
  await box.ok("--status");
  await box.ok("--check");
  const converted = await box.dmk("--convert");
  assert.match(converted.stderr, /the Dmkfile belongs in \$BOX\/repo\/files/);
  assert.match(converted.stdout, /^plugin .*motd.ts$[^]*\.link ~\/.rc rc$/m);

  const cwd = `${box.dir}/moved`;
  Deno.renameSync(box.repo, cwd);
  await box.ok([], { cwd });
  assert.deepEqual(box.tree(), { ".rc": "-> $BOX/moved/files/rc", motd: "hi" });
  await box.ok("--unlink", { cwd });
  assert.deepEqual(box.tree(), {});
});

Deno.test("a later call replaces what is remembered, but a temporary file does not", async () => {
  using box = new Sandbox({ "install.conf.yaml": "- link: { ~/.rc: rc }", "files/rc": "" });
  await box.ok("--as dotbot -d files -c install.conf.yaml");
  Deno.writeTextFileSync(`${box.dir}/temporary.yaml`, "- create: [~/made]");
  await box.ok("--as dotbot -d . -c ../temporary.yaml");
  await box.ok("--status");
  box.sh("mv files/rc rc; rm ~/.rc");
  await box.ok("--as dotbot -c install.conf.yaml");
  await box.ok("--status");
});

Deno.test("where there is a choice, each command is listed, and works as written", async () => {
  using box = new Sandbox({
    "install-profile": 'for c in "$@"; do dotbot -d . -p motd.ts -c "meta/configs/$c.yaml"; done',
    "motd.ts": MOTD,
    "meta/base.yaml": "- defaults:\n    link: { create: true }\n",
    "meta/configs/rc.yaml": "- link:\n    ~/d/rc: rc\n",
    "meta/configs/my motd.yaml": "- create: [~/d]\n- motd: hi\n",
    "meta/profiles/laptop": "# all\nrc\n",
    "playbook.yml": "- name: x\n- shell: [y]\n",
    "plugin/example.yaml": "- link:\n",
    "tmux.yml": "windows:\n  - shell:\n",
    "plugin/.git": "",
    rc: "",
  });
  const commands = (await box.fails(2)).match(/dmk --as dotbot -d.*/g)!;
  assert.deepEqual(commands, [
    "dmk --as dotbot -d . -p motd.ts -c meta/base.yaml meta/configs/rc.yaml",
    "dmk --as dotbot -d . -p motd.ts -c 'meta/configs/my motd.yaml'",
  ]);
  box.sh(`dmk() { '${box.command().join("' '")}' "$@"; }\n${commands.join("\n")}`);
  assert.deepEqual(box.tree(), { "d/rc": "-> $BOX/repo/rc", motd: "hi" });
  await box.ok("--status");
});
