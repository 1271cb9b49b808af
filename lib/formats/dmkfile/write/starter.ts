// The Dmkfile that `--init` writes. It builds as it is, and its examples work once uncommented.

export const STARTER = `\
# \`dmk\` does what is missing, \`dmk -n\` previews that, and \`dmk --undo\` takes it back.
# \`dmk --adopt ~/.vimrc\` moves a file into this folder and adds its line below.

## Set up this machine
default:

# To use one of these rules, uncomment it and list it after \`default:\`.
#
# A step names what it makes first, then the file in this folder that it comes from.
#
#git:
#    .template ~/.gitconfig git/config.liquid
#    .copy ~/.config/git/ignore git/ignore
#
# Any other line is shell. A probe skips the rest, and a [guard] picks the machines.
#
#tmux:
#    .link ~/.tmux.conf tmux.conf
#    .reject command -v tmux
#    [macos] brew install tmux
#    [debian] sudo apt-get install -y tmux
#
# With several machines, name each. \`dmk laptop\` builds one, and dmk remembers which.
#
#host laptop: default git tmux
#host server: default git
`;
