// What the reference's examples leave unsaid, by page and heading. `before` is a script that makes
// the files that an example mentions. `after` is a session that checks what the prose claims.

import { text } from "../support/sandbox.ts";

const VIM = "touch vimrc; printf 'vim:\\n  .link ~/.vimrc vimrc\\n' > Dmkfile";

const repository = (name) =>
  `git init -q ../remote/${name}.git; cd ../remote/${name}.git
   echo ${name} > README; git add .; git commit -qm first`;

export const FIXTURES = {
  "dmkfile: Pattern rules": {
    before: "mkdir home; echo vim > home/vimrc; echo zsh > home/zshrc",
    after: text`
      $ dmk -q && cat ~/.vimrc ~/.zshrc
      vim
      zsh
    `,
  },
  "dmkfile: Macros": {
    before: "mkdir helix; touch helix/config.toml",
    after: text`
      $ PATH=$BIN dmk -q OS=macos && PATH=$BIN dmk -q OS=linux DISTRO=debian
      $ cp $BIN/brew $BIN/hx && rm ~/.config/helix && dmk -q OS=macos
      $ grep install ~/calls && ls ~/.config/helix/
      brew install helix
      sudo apt-get install -y helix
      config.toml
    `,
  },
  "dmkfile: Scripts": {
    before: "mkdir fonts; touch 'fonts/My Mono.ttf'",
    after: text`
      $ dmk -q && ls ~/.fonts
      My Mono.ttf
    `,
  },
  "steps: Steps": {
    before: "for name in inputrc vimrc zshrc; do echo $name > $name; done",
    after: text`
      $ dmk -q && cat ~/.inputrc ~/.vimrc ~/.zshrc
      inputrc
      vimrc
      zshrc
    `,
  },
  "steps: Globs": {
    before: "mkdir -p home/config/git; touch home/config/git/ignore home/config/git/notes.md",
    after: text`
      $ dmk -q && cd && find . -type l
      ./.config/git/ignore
    `,
  },
  "steps: `.concat`": {
    before: "mkdir shell go; for it in shell/10-start shell/90-end go/20-go; do " +
      "echo $it > $it.sh; done",
    after: text`
      $ dmk -q && dmk -q go && cat ~/.profile
      shell/10-start
      go/20-go
      shell/90-end
    `,
  },
  "steps: Removing": {
    before: `mkdir -p functions ~/.config/fish/functions; touch functions/ll.fish
      touch ~/.bash_logout ~/.zcompdump-5.9; cd ~/.config/fish/functions; touch old.fish local_a`,
    after: text`
      $ dmk -q && ls -A ~ && ls ~/.config/fish/functions
      .config
      ll.fish
      local_a
    `,
  },
  "steps: Fetching": {
    before: repository("fugitive"),
    after: text`
      $ dmk -q && cat ~/.vim/pack/git/start/fugitive/README && ls ~/bin && ~/bin/z
      fugitive
      rg
      z
      jumped
    `,
  },
  "steps: Controlling a recipe": {
    before: "echo one > sway.conf",
    after: text`
      $ PATH=$BIN dmk -q -j1 && cp $BIN/cargo $BIN/tokei && dmk -q
      $ echo two > sway.conf && dmk -q && cat ~/calls
      cargo install tokei
      swaymsg reload
      swaymsg reload
    `,
  },
  "steps: One destination inside another": {
    before: `echo theme > mine.zsh; ${repository("ohmyzsh")}`,
    after: text`
      $ dmk -q && cat ~/.oh-my-zsh/README ~/.oh-my-zsh/custom/mine.zsh
      ohmyzsh
      theme
    `,
  },
  "templates: Text that is not Liquid": {
    before: "printf 'lua:\\n  .template ~/pairs.lua pairs.liquid\\n' > Dmkfile",
    after: text`
      $ dmk --show ~/pairs.lua
      pairs = {{ "(", ")" }, { "[", "]" }}
      $ sed -i.old 's/{% [a-z]* %}//g' pairs.liquid; dmk 2>&1 | grep -c '^pairs.liquid:1:.*error'
      1
    `,
  },
  "templates: A folder of templates": {
    before: `mkdir -p t/.config/git t/parts; cd t
      echo text | tee .config/git/config.liquid parts/header .plain; echo > .empty.liquid`,
    after: text`
      $ dmk -q && cd && find . -type f | LC_ALL=C sort
      ./.config/git/config
      ./.plain
    `,
  },
  "secrets: From a password manager": {
    before: "echo 'password {{ PASSWORD }}' > msmtprc.liquid",
    after: text`
      $ dmk -q && cat ~/.msmtprc && ls -l ~/.msmtprc | cut -c 1-10
      password hunter2
      -rw-------
    `,
  },
  "secrets: Encrypted files": { needs: ["age"] },
  "secrets: SSH keys and passphrases": {
    needs: ["age"],
    before: `mkdir ~/.ssh; age-keygen -o ~/.ssh/id_ed25519
      echo hunter2 | age -e -i ~/.ssh/id_ed25519 -o netrc.age`,
    after: text`
      $ dmk -q && cat ~/.netrc && ls -l ~/.netrc | cut -c 1-10
      hunter2
      -rw-------
    `,
  },
  "command-line: `--status`": {
    before: `printf 'git:\\n  .copy ~/.gitconfig config\\n' > Dmkfile; touch config; dmk -q
      printf 'git: packages\\npackages:\\n  .onchange\\n  brew bundle\\n' >> Dmkfile
      echo new > config`,
  },
  "command-line: `--explain`": {
    before: `printf 'git:\\n  .copy ~/.gitconfig config\\n' > Dmkfile; touch config; dmk -q
      printf 'git: shell\\nshell:\\n  .reject command -v sh\\n  brew install dash\\n' >> Dmkfile
      echo new > config`,
  },
  "safety: Moving a home or a repository": {
    before: `mkdir ~/dotfiles; cd ~/dotfiles; ${VIM}; dmk -q`,
  },
  "state: Getting a file back by hand": {
    before: `unset DMK_STATE_DIR; ${VIM}; echo 'my own' > ~/.vimrc; dmk -q --force`,
  },
  "plugins: Building from a program": { before: VIM },
};
