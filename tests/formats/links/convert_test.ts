import assert from "node:assert/strict";
import { dirname, join, relative } from "node:path";
import { converted, convertsFaithfully } from "../../support/converting.ts";
import { built } from "../../support/in_process.ts";
import { needing } from "../../support/needing.ts";
import { fc, seeded } from "../../support/property.ts";
import { quote } from "../../support/pty.ts";
import { Sandbox, text } from "../../support/sandbox.ts";

const files = (...names: string[]) => Object.fromEntries(names.map((name) => [name, name]));
const rulesOf = (Dmkfile: string) => Dmkfile.slice(Dmkfile.indexOf("default:"));

const PACKAGES = files(
  "README.md",
  "My Editor/.config/My Editor/keys.json",
  "My Editor/.config/My Editor/settings.json",
  "unused/.unused",
  "vim/.vim/colors/dark.vim",
  "vim/.vimrc",
  ...["README.md", ".zlogin", ".zprofile", ".zshenv", ".zshrc"].map((name) => `zsh/${name}`),
);

needing("stow").test("a lone package is a task too", async () => {
  using box = new Sandbox(files("vim/.vimrc"));
  box.sh("stow -t ~ vim");
  assert.equal(
    rulesOf(await convertsFaithfully(box)),
    "default: vim\n\nvim:\n    .link ~/.vimrc vim/.vimrc --relative\n",
  );
});

needing("stow").test(
  "after stow, each package is a task and folded folders stay folded",
  async () => {
    using box = new Sandbox(PACKAGES, { ".config/": "" });
    box.sh('stow -t ~ "My Editor" vim zsh');
    assert.equal(
      await convertsFaithfully(box),
      text`
      # Converted from 7 links in the home.
      # dmk looked 6 levels deep in dot folders, 3 in others, and further where names match this folder's.

      default: My-Editor vim zsh

      My-Editor:
          .link ~/".config/My Editor" "My Editor/.config/My Editor" --relative

      vim:
          .link ~/ vim/* --relative

      zsh:
          .link ~/ zsh/** --exclude README.md --relative

      # In the repository, but not linked here:
      #   README.md
      #   unused/
      #   zsh/README.md
    `,
    );
  },
);

needing("stow").test(
  "after stow --no-folding and --dotfiles, from a folder of packages",
  async () => {
    using box = new Sandbox(files(
      ...["dot-bashrc", ".bash/a", ".bash/b c"].map((name) => `stow/bash/${name}`),
      ...[".config/git/config", ".config/git/ignore"].map((name) => `stow/git/${name}`),
      "stow/ssh/.ssh/config",
    ));
    box.sh("mkdir -m 700 ~/.ssh; stow -d stow -t ~ --no-folding --dotfiles bash git ssh");
    assert.equal(
      rulesOf(await convertsFaithfully(box)),
      text`
      default: bash git ssh

      bash:
          .link ~/.bash/ stow/bash/.bash/* --relative
          .link ~/.bashrc stow/bash/dot-bashrc --relative

      git:
          .link ~/ stow/git/** --relative

      ssh:
          .link ~/.ssh/config stow/ssh/.ssh/config --relative --dir-mode 700
    `,
    );
    assert.equal(box.mode(".ssh"), 0o700);
  },
);

needing("rcup").test("after rcup, only the chosen tags are linked", async () => {
  using box = new Sandbox(files(
    ...["vimrc", "gitconfig", "config/fish/config.fish", "config/git/ignore"],
    ...["tag-work/gitconfig", "tag-work/netrc", "tag-games/nethackrc"],
  ));
  box.sh('rcup -K -q -d "$PWD" -t work');
  assert.equal(
    rulesOf(await convertsFaithfully(box)),
    text`
      default: dotfiles config tag-work

      dotfiles:
          .link ~/.vimrc vimrc

      config:
          .link ~/.config/ config/**

      tag-work:
          .link ~/ tag-work/** --prefix .

      # In the repository, but not linked here:
      #   gitconfig
      #   tag-games/
    `,
  );
});

Deno.test("a script's links convert however it spelled them, from the command line", async () => {
  using box = new Sandbox(files("a", "bin/x", "bin/y z", "code/settings.json", "vim/vimrc"));
  box.sh(text`
    ln -s "$PWD" ~/.dotfiles; ln -s ~/.dotfiles/a ~/.a; ln -s .dotfiles/./a ~/.near
    ln -s "$PWD/vim/" ~/.vim; ln -s ~/.vim/vimrc ~/.vimrc; ln -s .vimrc ~/.exrc
    mkdir ~/bin; ln -s "$PWD"/bin/* ~/bin; ln -s "$PWD/gone" ~/.gone; ln -s /dev/null ~/.history
    user=~/"Library/Application Support/Code/User"
    mkdir -p "$user"; ln -s "$PWD/code/settings.json" "$user"
  `);
  const before = box.tree();
  assert.match(await box.fails(2), /~\/\.a is a link into it\n.*`dmk --convert > Dmkfile`/);
  const warnings = box.sh(`${quote(box.command(["--convert"]))} 2>&1 > Dmkfile`);
  assert.match(warnings, /not converted: the link ~\/\.gone to gone, which does not exist/);
  assert.equal(await box.ok(), "Nothing to do.\n");
  assert.deepEqual(box.tree(), before);

  box.sh("rm ~/.gone ~/.history");
  assert.match(await convertsFaithfully(box), /\.link ~\/bin\/ bin\/\*\n/);
});

Deno.test("a linked ~/.local stays folded, also in a new home, where dmk's state is there first", async () => {
  using box = new Sandbox(files("bin/.local/bin/x", "bin/.local/state/y"), {
    ".local": "-> ../repo/bin/.local",
  });
  delete box.env.DMK_STATE_DIR;
  const before = box.tree();
  await converted(box);
  const repository = box.tree(box.repo);
  assert.equal((await built(box)).changed, 0);
  assert.equal(box.sh("ls -A ~"), ".dmk-state\n.local\n");
  assert.equal(box.tree()[".local"], before[".local"]);
  assert.deepEqual(box.tree(box.repo), repository);
  await box.ok("--check");
  await box.ok("--status");

  box.sh("rm -r ~/.local ~/.dmk-state");
  await built(box);
  assert.equal(box.tree()[".local"], before[".local"]);
  assert.equal(box.sh("cat ~/.local/bin/x ~/.local/state/y"), "bin/.local/bin/xbin/.local/state/y");
});

Deno.test("an exclusion is written by its path if its name would match too much", async () => {
  using box = new Sandbox(files("p/README", "p/a", "p/b", "p/c", "p/d/README", "p/.DS_Store"));
  box.sh('ln -s "$PWD"/p/[a-d] ~');
  assert.match(await convertsFaithfully(box), /\.link ~\/ p\/\* --exclude p\/README\n/);
});

Deno.test("the search goes to a stated depth, and further where the names match", async () => {
  using box = new Sandbox(files("a", "deep/w/x/y/z/mirrored"));
  const links = {
    ".a/2/3/4/5/found": "a",
    ".a/2/3/4/5/6/far": "a",
    "b/2/found": "a",
    "b/2/3/far": "a",
    ".cache/cached": "a",
    "w/x/y/z/mirrored": "deep/w/x/y/z/mirrored",
    ".config/elsewhere": "a",
  };
  box.sh("mkdir disk; ln -s ../disk ~/.config; ln -s .. ~/.up", box.dir);
  box.writeHome(
    Object.fromEntries(Object.entries(links).map(([at, to]) => [at, `-> ${box.repo}/${to}`])),
  );
  const names = (Dmkfile) => Dmkfile.match(/(?<=\.link \S*\/)\w+(?= )/g).sort().join(" ");
  assert.equal(names(await converted(box)), "elsewhere found found mirrored");
  assert.equal(
    names(await converted(box, { DEPTH: "7" })),
    "elsewhere far far found found mirrored",
  );
});

Deno.test("neither the remembered repository nor one further up is used in its place", async () => {
  const Dmkfile = "all:\n\t.link ~/.own own/rc\n";
  using box = new Sandbox({ Dmkfile, "own/rc": "", "clone/.git/": "", "clone/rc": "" });
  await built(box);
  box.sh("mkdir stowed plain; touch stowed/rc plain/tool; mkdir -p ~/.local/bin", box.dir);
  box.sh("mkdir -p deep/.config/a/b; touch deep/.config/a/b/rc", box.dir);
  box.writeHome({
    ".config/a/b/rc": `-> ${box.dir}/deep/.config/a/b/rc`,
    ".vim/vimrc": "",
    ".vimrc": "-> .vim/vimrc",
    ".stowed": "-> ../stowed/rc",
    ".clone": "-> ../repo/clone/rc",
    ".local/bin/tool": `-> ${box.dir}/plain/tool`,
  });
  for (const name of ["stowed", "repo/clone"]) {
    const cwd = join(box.dir, name);
    assert.match(await box.fails(2, [], { cwd }), /--convert.*`dmk -f \$BOX\/repo\/Dmkfile`/);
    assert.match(
      await box.ok("--convert", { cwd }),
      /default:\n +\.link ~\/\.\w+ rc --relative\n$/,
    );
  }
  assert.match(await box.fails(2, [], { cwd: join(box.dir, "deep") }), /--convert/);
  for (const name of ["plain", "repo/own", "home/.vim"]) {
    await built(box, { cwd: join(box.dir, name) });
  }

  box.sh("mkdir empty; touch empty/Dmkfile", box.dir);
  const cwd = join(box.dir, "empty");
  assert.match(await box.fails(2, "--convert", { cwd }), /no link in the home leads into it/);
  assert.match(await box.fails(2, [], { cwd }), /no rule to build\n.*--convert/);
  assert.match(await box.fails(2, "--convert", { cwd: box.home }), /is the home/);
  assert.match(await box.fails(2, "--convert DEPTH=x", { cwd }), /takes a whole number/);
});

Deno.test("any links at all give a Dmkfile that changes nothing", async () => {
  const name = fc.constantFrom(
    ...["a", "b", ".c", "d.conf", "e.conf", "dot-f", "g h", "default", "host", "README.md"],
    ...[
      ".DS_Store",
      ".git",
      "a~",
      "*",
      "[a]",
      "$x",
      "it's",
      '"',
      "#",
      "%",
      "~",
      "-p",
      "--x",
      "{a,b}",
    ],
    ...["é", "a\\b", "a:b", "a=b", ";"],
  );
  const path = (most) =>
    fc.array(name, { minLength: 1, maxLength: most }).map((it) => it.join("/"));
  const folder = fc.record({
    base: path(2),
    into: fc.constantFrom("", "", ".config", ".ssh", "My Files"),
    prefix: fc.constantFrom("", "", "."),
    isRelative: fc.boolean(),
    entries: fc.array(fc.tuple(path(2), fc.constantFrom("file", "file", "file", "fold", "skip")), {
      minLength: 1,
      maxLength: 7,
    }),
  });
  let globs = 0;
  await fc.assert(
    fc.asyncProperty(fc.array(folder, { minLength: 1, maxLength: 4 }), async (folders) => {
      using box = new Sandbox();
      // Names are drawn freely, so some cannot be made: a file may be where a folder is wanted.
      const attempt = (make) => Promise.try(make).then(() => true, () => false);
      for (const { base, into, prefix, isRelative, entries } of folders) {
        for (const [entry, how] of entries) {
          if (!await attempt(() => box.writeRepo({ [`${base}/${entry}`]: "" }))) continue;
          const linked = how === "fold" ? entry.split("/")[0] : entry;
          const [at, source] = [join(into, prefix + linked), join(box.repo, base, linked)];
          const isInLink = Object.keys(box.tree()).some((other) => at.startsWith(`${other}/`));
          if (how === "skip" || isInLink || dirname(at).split("/").includes(".git")) continue;
          const text = isRelative ? relative(dirname(join(box.home, at)), source) : source;
          await attempt(() => box.writeHome({ [at]: `-> ${text}` }));
        }
      }
      fc.pre(Object.keys(box.tree()).length > 0);
      if (/\/\*(\*|\.conf)?\s/.test(await convertsFaithfully(box))) globs++;
    }),
    seeded(40),
  );
  assert.ok(globs >= 5, `only ${globs} Dmkfiles had a glob`);
});
