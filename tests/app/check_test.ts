import assert from "node:assert/strict";
import { exists, Sandbox, text } from "../support/sandbox.ts";

/** The exit code, then each finding as `LINE SEVERITY: MESSAGE (NOTE)`. */
async function checked(repo, args = "") {
  using box = new Sandbox(typeof repo === "string" ? { Dmkfile: repo } : repo);
  const { code, stdout } = await box.dmk(`--check --json ${args}`);
  const events = stdout.trim().split("\n").map((line) => JSON.parse(line));
  assert.deepEqual([events.at(-1).exitCode, box.tree(), exists(box.state)], [code, {}, false]);
  return [
    code,
    ...events.filter(({ type }) => type === "error" || type === "warning").map((event) => {
      const on = event.notes?.find(({ message }) => message.startsWith("on "));
      return `${event.location?.line ?? "-"} ${event.type}: ${event.message}` +
        (on ? ` (${on.message})` : "");
    }),
  ];
}

Deno.test("a finding shows its line and the way out, and the last line counts them", async () => {
  using box = new Sandbox({
    Dmkfile: "host laptop: vim\nvim:\n  .link ~/.vimrc vimcr\n  [lpatop] .mkdir ~/x\n",
    vimrc: "",
  });
  assert.deepEqual(await box.dmk("--check"), {
    code: 2,
    stdout: "1 error and 1 warning found for laptop.\n",
    stderr: text`
      Dmkfile:3:3: error: the source vimcr does not exist
        3 |   .link ~/.vimrc vimcr
          |   ^^^^^
        hint: did you mean \`vimrc\`?
      Dmkfile:4:4: warning: unknown tag \`lpatop\`
        4 |   [lpatop] .mkdir ~/x
          |    ^^^^^^
        hint: did you mean \`laptop\`?
      `,
  });
});

Deno.test("no script, probe or command of a variable runs", async () => {
  const Dmkfile = text`
    WHERE != touch ~/assigned
    secret TOKEN != touch ~/secret
    all: $(WHERE)
    rest:
      .reject touch ~/probed
      .link ~/$(WHERE) $(WHERE)/x
      .template ~/t t
      .decrypt ~/key t
      touch ~/ran
    `;
  assert.deepEqual(await checked({ Dmkfile, t: "{{ TOKEN }}" }), [0]);
});

Deno.test("every host is checked, on each system and variant that a guard names", async () => {
  const Dmkfile = text`
    host laptop: shell
    host server: shell broken
    shell:
      [server] .copy ~/.a gone
      [macos] .link ~/.b $(TYPO)
      [work] .concat ~/.c missing/*
    broken:
      .lnik ~/a b
    `;
  assert.deepEqual(await checked(Dmkfile, "--variant work"), [
    2,
    "4 error: the source gone does not exist (on server)",
    "5 error: the variable `$(TYPO)` is not defined (on laptop & macos)",
    "6 error: the source missing does not exist",
    "8 error: unknown step `.lnik`",
  ]);
  assert.deepEqual((await checked(Dmkfile, "laptop OS=linux")).slice(1), [
    "6 warning: unknown tag `work`",
    "6 error: the source missing does not exist (on laptop & work)",
  ]);
});

Deno.test("what only some machines define is a mistake only for a host that never has it", async () => {
  const Dmkfile = text`
    PREFIX [macos] = /opt/homebrew
    EMAIL [laptop] = you@example.com
    macro install [macos]:
      brew install $(ARGS)
    host laptop: tools git
    host server: git
    tools:
      .install fish
      .link ~/brew $(PREFIX)
      [windows] .mkdir $APPDATA/x
    git:
      git config --global user.email $(EMAIL)
    `;
  assert.deepEqual(await checked(Dmkfile), [
    2,
    "12 error: the variable `$(EMAIL)` is not defined (on server)",
  ]);
});

Deno.test("a source that a rule makes is not missing, and one after a script is a warning", async () => {
  const Dmkfile = text`
    all: out/made
      .link ~/a out/made
      .git vendor https://example.com/vendor.git
      .copy ~/b vendor/file
      .template ~/c vendor/file
      .link ~/d /opt/elsewhere
      make
      .link ~/e built
    out/made:
      touch $@
    `;
  assert.deepEqual(await checked(Dmkfile), [1, "8 warning: the source built does not exist"]);
});

Deno.test("a rule is unreachable unless a goal, a description or a has: tag leads to it", async () => {
  const Dmkfile = text`
    host laptop: shell
    host laptop [macos]: brew
    shell:
      [has:games | has:gmaes] true
    brew:
    games:
    ## Run by hand
    update: fetch
    fetch:
    forgotten:
    `;
  assert.deepEqual(await checked(Dmkfile), [
    1,
    "4 warning: unknown tag `has:gmaes`",
    "10 warning: no host or default goal leads to `forgotten`",
  ]);
});

Deno.test("templates are rendered, and two wishes for one path are found", async () => {
  const Dmkfile = text`
    host laptop: a b
    host server: a
    a:
      .template ~/.t bad
      .template ~/.u slip
      .link ~/.same bad
    b:
      .link ~/.same slip
    `;
  const slip = "{% if lpatop %}x{% endif %}";
  assert.deepEqual(await checked({ Dmkfile, bad: "\n{{ NOPE }}", slip }), [
    2,
    "- warning: a template asks for the unknown tag `lpatop`",
    "8 error: rules `a` and `b` want different things at ~/.same (on laptop)",
    "2 error: undefined variable: NOPE",
  ]);
});

Deno.test("a file that only another system includes is read too", async () => {
  const repo = { "Dmkfile": "all:\n[freebsd] include bsd.dmk\n", "bsd.dmk": "\n\noops\n" };
  assert.deepEqual(await checked(repo), [
    2,
    "3 error: this line is not a rule, an assignment or a directive (on freebsd)",
  ]);
});

Deno.test("other tools' missing sources are found", async () => {
  const dotbot = "- link:\n    ~/.a:\n      path: gone\n      if: touch ~/tested\n";
  const homemaker = '[tasks.laptop]\nlinks = [[".a", "gone"]]\n[tasks.only__mac]\n';
  for (const repo of [{ "install.conf.yaml": dotbot }, { "homemaker.toml": homemaker }]) {
    assert.deepEqual(await checked(repo), [2, "2 error: the source gone does not exist"]);
  }
});

Deno.test("a plugin's changes are held to what a build accepts", async () => {
  for (
    const [change, error] of [
      ['{ kind: "file", path: "rel.txt", content: "" }', "a change without an absolute `path`"],
      ['{ kind: "fiel", path: "/none/x" }', "a change of the unknown kind `fiel`"],
    ]
  ) {
    using box = new Sandbox({
      "p.ts": `export const bad = { usage: "", plan: () => [${change}] };`,
      Dmkfile: "plugin p.ts\ndefault:\n  .bad\n",
    });
    for (const args of ["-n", "--check"]) {
      assert.ok((await box.dmk(args)).stderr.includes(`the step \`.bad\` returned ${error}`), args);
    }
  }
});
