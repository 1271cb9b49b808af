import assert from "node:assert/strict";
import { join } from "node:path";
import { FLAGS } from "../../lib/cli/flags.ts";
import { needing } from "../support/needing.ts";
import { Pty, quote } from "../support/pty.ts";
import { exists, Sandbox, text, writeTree } from "../support/sandbox.ts";

const DMKFILE = text`
  ## My laptop: the small one
  host laptop: vim
  vim:
  "two words":
  "it's;$$(touch pwned)":
  "pkg:fonts":
  ~/.vim/spell.spl:
  %.o: %.c
      cc -c $<
`;

const SHELLS = {
  bash: {
    argv: ["bash", "--noprofile", "--rcfile", "../rc", "-i"],
    rc: { rc: `eval "$(dmk --completions bash)"; PS1='ready> '` },
  },
  zsh: {
    argv: ["zsh", "-d", "-i"],
    rc: {
      "home/.zshrc":
        `autoload -U compinit; compinit -uD; eval "$(dmk --completions zsh)"; PS1='ready> '`,
    },
  },
  fish: {
    argv: ["fish", "-i"],
    rc: {
      "home/.config/fish/config.fish": text`
        dmk --completions fish | source
        set -g fish_autosuggestion_enabled 0
        function fish_prompt; echo -n 'ready> '; end
        function fish_title; end
      `,
      // Without it, fish starts to index the manual in the background.
      "home/.local/share/fish/generated_completions/": "",
    },
  },
};

/** Puts on PATH a dmk that completes for real, and otherwise shows the arguments that it got. */
function installDmk(box: Sandbox) {
  const script = text`
    #!/bin/sh
    [ "$1" = --completions ] && [ $# = 2 ] && exec ${quote(box.command())} "$@"
    printf 'got'; printf ' <%s>' "$@"; echo
  `;
  writeTree(box.dir, { "bin/dmk": { text: script, mode: 0o755 } });
  box.env.PATH = `${join(box.dir, "bin")}:${box.env.PATH}`;
}

/** The lines that a shell's script gets for a half-typed line. */
async function answer(box: Sandbox, line: string): Promise<string[]> {
  const result = await box.dmk("--completions fish", { env: { DMK_COMPLETING: line } });
  assert.deepEqual([result.code, result.stderr], [0, ""]);
  return result.stdout.split("\n").slice(0, -1);
}

for (const [shell, { argv, rc }] of Object.entries(SHELLS)) {
  const withShell = needing("tmux", shell);
  withShell.test(`Tab in ${shell} completes targets, options and their values, quoted as needed`, async () => {
    using box = new Sandbox(
      { Dmkfile: DMKFILE, "notes.txt": "", "nested/": "" },
      { "other dots/Dmkfile": "elsewhere:\n" },
    );
    installDmk(box);
    writeTree(box.dir, rc);
    using pty = new Pty(box, argv);
    await pty.waitFor("ready>");

    const cases = [
      ["lap\t", "<laptop>"],
      ["vim tw\t", "<vim> <two words>"],
      ["'two w\t", "<two words>"],
      ["it\t", "<it's;$(touch pwned)>"],
      ["pkg:f\t", "<pkg:fonts>"],
      ["~/.vim/s\t", /<(~|\$BOX\/home)\/.vim\/spell.spl>/],
      ["--keep-g\t", "<--keep-going>"],
      ["--add=lap\t", "<--add=laptop>"],
      ["--as homem\t", "<--as> <homemaker>"],
      ["-nf not\t", "<-nf> <notes.txt>"],
      ["--file=not\t", "<--file=notes.txt>"],
      ["--convert not\t", "<--convert> <notes.txt>"],
      ["-C n\t", /<-C> <nested\/?>/],
      ["-C ~/other\\ dots el\t", "<-C> <$BOX/home/other dots> <elsewhere>"],
    ];
    for (const [index, [keys, wanted]] of cases.entries()) {
      pty.type(`dmk ${keys}\n`);
      const screen = await pty.waitFor(
        new RegExp(`(^got .*\\n[^]*?){${index + 1}}^ready>\\n$`, "m"),
      );
      const got = screen.match(/^got .*/gm).at(-1).slice("got ".length);
      if (typeof wanted === "string") assert.equal(got, wanted, screen);
      else assert.match(got, wanted, screen);
    }

    pty.type(`dmk -C "$(touch pwned)" --keep-g\t`);
    await pty.waitFor(`pwned)" --keep-going`);
    assert.ok(!exists(join(box.repo, "pwned")));
  });
}

const withZsh = needing("tmux", "zsh");
withZsh.test("zsh also takes the script as a file in fpath, and lists descriptions", async () => {
  using box = new Sandbox({ Dmkfile: DMKFILE });
  installDmk(box);
  box.writeHome({
    "functions/_dmk": await box.ok("--completions zsh"),
    ".zshrc": "fpath=(~/functions $fpath); autoload -U compinit; compinit -uD; PS1='ready> '",
  });
  using pty = new Pty(box, SHELLS.zsh.argv);
  await pty.waitFor("ready>");
  pty.type("dmk \t");
  await pty.waitFor(/laptop +-- My laptop: the small one/);
});

Deno.test("completing runs no command, loads no plugin and writes nothing", async () => {
  using box = new Sandbox({
    Dmkfile: text`
      NAME != touch ~/ran; echo x
      secret TOKEN != touch ~/ran
      plugin plugin.ts
      include $(NAME).dmk
      known: $(TOKEN)
          .reject touch ~/ran
          touch ~/ran
      task-$(NAME):
    `,
    "plugin.ts": `Deno.writeTextFileSync(Deno.env.get("HOME") + "/ran", "");`,
  });
  const before = box.tree(box.dir);
  assert.deepEqual(await answer(box, "dmk --force --unlink known "), ["words", "", "known"]);
  assert.deepEqual(await answer(box, "dmk --force --undo "), ["files", ""]);
  assert.deepEqual(box.tree(box.dir), before);
});

Deno.test("completing runs nothing in other tools' repositories either", async () => {
  const repositories = [
    [["install"], { "install.conf.yaml": "- shell: [touch ~/ran]\n" }],
    [["vim"], { "homemaker.toml": '[tasks.vim]\nenvs = [["A", "!touch", "ran"]]\n' }],
    [[], {
      "config.m4": "syscmd(touch ~/ran)",
      "configs/a": "",
      "plugins/a.sh": { text: "touch ~/ran", mode: 0o755 },
    }],
  ];
  for (const [targets, repo] of repositories) {
    using box = new Sandbox(repo);
    const before = box.tree(box.dir);
    assert.deepEqual((await answer(box, "dmk ")).slice(2).map((x) => x.split("\t")[0]), targets);
    assert.deepEqual(box.tree(box.dir), before);
  }
});

Deno.test("targets come with descriptions and without patterns, from any folder after a run", async () => {
  using box = new Sandbox({ Dmkfile: "## Editor\nvim:\n%.o: %.c\n  cc $<\n" });
  await box.ok();
  const env = { DMK_COMPLETING: "LANG=C dmk A=b " };
  assert.equal(
    await box.ok("--completions fish", { env, cwd: box.home }),
    "words\n\nvim\tEditor\n",
  );
});

Deno.test("a broken file or line offers nothing and says nothing", async () => {
  using box = new Sandbox({ Dmkfile: "vim:\n", broken: "what is this\n" });
  for (const line of ["dmk -f broken ", "dmk -C nowhere ", "dmk --nonsense ", "dmk -j "]) {
    assert.deepEqual(await answer(box, line), ["words", ""], line);
  }
});

Deno.test("every option and every tool of --as is offered", async () => {
  using box = new Sandbox();
  const offered = async (line) => (await answer(box, line)).slice(2).map((x) => x.split("\t")[0]);
  assert.deepEqual(await offered("dmk -"), Object.keys(FLAGS).map((name) => `--${name}`));
  const [, tools] = /takes one of (.*)/.exec(await box.fails(2, "--as x"));
  assert.deepEqual(await offered("dmk --as "), tools.split(", "));
});

Deno.test("an unknown shell is an error that names the known ones", async () => {
  using box = new Sandbox();
  assert.equal(
    await box.fails(2, "--completions bsh"),
    "dmk: error: `--completions` takes one of bash, zsh, fish\n  hint: did you mean `bash`?\n",
  );
});
