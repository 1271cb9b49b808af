import assert from "node:assert/strict";
import { join } from "node:path";
import { CHECKOUT, Sandbox, text, writeTree } from "../support/sandbox.ts";

const cwd = join(CHECKOUT, "examples", "machines");

/** A machine whose PATH holds only package managers that log their call and fake the command. */
function machine() {
  const box = new Sandbox();
  const bin = join(box.dir, "bin");
  const manager = {
    mode: 0o755,
    text: text`
      #!/bin/sh
      echo "\${0##*/} $*" >> "${box.dir}/log"
      for package; do :; done
      [ "$package" = neovim ] && package=nvim
      /bin/cp "$0" "${bin}/$package"
    `,
  };
  const sudo = { mode: 0o755, text: '#!/bin/sh\nexec "$@"\n' };
  writeTree(bin, { sudo, "apt-get": manager, "pacman": manager, "brew": manager });
  box.env.PATH = bin;
  return box;
}

const installed = (box) => Deno.readTextFileSync(join(box.dir, "log")).trim().split("\n").sort();
const link = (source) => `-> ${cwd}/${source}`;
const gitconfig = (email, editor, rest = "") =>
  `[user]\n\tname = Your Name\n\temail = ${email}\n[core]\n\teditor = ${editor}\n${rest}`;

Deno.test("the Debian server gets vi, tmux and apt packages", async () => {
  using box = machine();
  await box.ok("server OS=linux DISTRO=debian", { cwd });
  assert.deepEqual(box.tree(), {
    ".gitconfig": gitconfig("you@example.com", "vi"),
    ".profile": text`
      export PATH="$HOME/.local/bin:$PATH"
      alias g=git
      alias ls='ls --color=auto'
    `,
    ".tmux.conf": link("tmux/tmux.conf"),
  });
  assert.deepEqual(installed(box), ["apt-get install -y git", "apt-get install -y tmux"]);
  assert.equal(await box.ok("OS=linux DISTRO=debian", { cwd }), "Nothing to do.\n");
});

Deno.test("the Arch desktop gets Sway, its fragment and pacman packages", async () => {
  using box = machine();
  await box.ok("desktop OS=linux DISTRO=arch", { cwd });
  assert.deepEqual(box.tree(), {
    ".config/sway/config": link("sway/config"),
    ".gitconfig": gitconfig("you@example.com", "nvim", "[credential]\n\thelper = cache\n"),
    ".profile": text`
      export PATH="$HOME/.local/bin:$PATH"
      alias g=git
      alias ls='ls --color=auto'
      if [ "$(tty)" = /dev/tty1 ]; then exec sway; fi
    `,
    ".ssh/config": link("ssh/config"),
    ".tmux.conf": link("tmux/tmux.conf"),
  });
  assert.equal(box.mode(".ssh"), 0o700);
  assert.deepEqual(
    installed(box),
    ["git", "neovim", "sway", "tmux"].map((name) => `pacman -S --needed --noconfirm ${name}`),
  );
  assert.equal(await box.ok("OS=linux DISTRO=arch", { cwd }), "Nothing to do.\n");
});

Deno.test("the macOS laptop gets Homebrew, and keeps its `work` variant", async () => {
  using box = machine();
  await box.ok("laptop --variant work OS=macos", { cwd });
  assert.deepEqual(box.tree(), {
    ".gitconfig": gitconfig(
      "you@work.example.com",
      "nvim",
      "[credential]\n\thelper = osxkeychain\n",
    ),
    ".profile": text`
      export PATH="$HOME/.local/bin:$PATH"
      export PATH="/opt/homebrew/bin:$PATH"
      export HTTPS_PROXY=http://proxy.example.com:3128
      alias g=git
    `,
    ".ssh/config": link("ssh/config"),
  });
  assert.deepEqual(installed(box), ["brew install git", "brew install neovim"]);
  assert.equal(await box.ok("OS=macos", { cwd }), "Nothing to do.\n");
});

Deno.test("a desktop that becomes the server ends with the server's home", async () => {
  using switched = machine();
  using fresh = machine();
  await switched.ok("desktop OS=linux DISTRO=debian", { cwd });
  await switched.ok("server OS=linux DISTRO=debian", { cwd });
  await fresh.ok("server OS=linux DISTRO=debian", { cwd });
  assert.deepEqual(switched.tree(), fresh.tree());
});
