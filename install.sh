#!/bin/sh
# Installs dmk without root, then runs it with this script's arguments, if there are any.
#
#   DMK_RELEASE_URL  a folder with the executables and SHA256SUMS; a release's copy knows its own
#   DMK_GIT_URL      build from this repository instead; needs git, and deno or npx
#   DMK_GIT_REF      the branch or tag to build
#   DMK_INSTALL_DIR  where dmk goes (default: ~/.local/bin)
#
# Each variable is named dmk_*, since assigning to one that the caller exported would change it
# for recipes. Nothing happens until the last line, so half a download of this script does nothing.
set -eu

# `deno task compile --all --release-url URL` fills this in.
dmk_release_url=

say() {
  printf 'install.sh: %s\n' "$@" >&2
}

fail() {
  say "$@"
  exit 1
}

has() {
  command -v "$1" >/dev/null 2>&1
}

release_file() {
  case $(uname -sm) in
    'Linux x86_64') echo dmk-x86_64-unknown-linux-gnu ;;
    'Linux aarch64' | 'Linux arm64') echo dmk-aarch64-unknown-linux-gnu ;;
    'Darwin x86_64') echo dmk-x86_64-apple-darwin ;;
    'Darwin arm64') echo dmk-aarch64-apple-darwin ;;
    MINGW*' x86_64' | MSYS*' x86_64' | CYGWIN*' x86_64') echo dmk-x86_64-pc-windows-msvc.exe ;;
    *) fail "there is no release for $(uname -sm)" "if Deno runs here, set DMK_GIT_URL to build one" ;;
  esac
}

download() {
  if has curl; then
    curl -fsSL --retry 2 -o "$2" -- "$1"
  elif has wget; then
    wget -q -O "$2" -- "$1"
  else
    fail "downloading needs curl or wget"
  fi || fail "cannot download $1"
}

sha256() {
  if has sha256sum; then
    sha256sum
  elif has shasum; then
    shasum -a 256
  elif has openssl; then
    openssl dgst -sha256 -r
  else
    fail "checking the download needs sha256sum, shasum or openssl"
  fi
}

from_release() {
  dmk_file=$(release_file)
  download "$1/SHA256SUMS" "$dmk_stage/sums"
  dmk_wanted=$(sed -n "s/^\([0-9a-f]\{64\}\) [ *]$dmk_file\$/\1/p" "$dmk_stage/sums")
  if [ -z "$dmk_wanted" ] && [ "$dmk_name" = dmk.exe ]; then
    fail "this release has no $dmk_file" "run its install.ps1 in PowerShell instead"
  fi
  [ -n "$dmk_wanted" ] || fail "$1/SHA256SUMS does not list $dmk_file"
  say "downloading $1/$dmk_file"
  download "$1/$dmk_file" "$dmk_stage/$dmk_name"
  dmk_actual=$(sha256 <"$dmk_stage/$dmk_name")
  [ "${dmk_actual%% *}" = "$dmk_wanted" ] ||
    fail "$dmk_file does not match its checksum, so nothing was installed"
  chmod 755 "$dmk_stage/$dmk_name"
}

from_git() {
  has git || fail "building from $1 needs git"
  has deno || has npx || fail "building from $1 needs deno or npx"
  say "building from $1"
  git -c advice.detachedHead=false clone --quiet --depth 1 \
    ${DMK_GIT_REF:+"--branch=$DMK_GIT_REF"} -- "$1" "$dmk_stage/source" || fail "cannot clone $1"
  if has deno; then set -- deno; else set -- npx -y deno; fi
  (cd "$dmk_stage/source" && "$@" task --quiet compile --out "$dmk_stage" >/dev/null) ||
    fail "the build failed, so nothing was installed"
}

# The stage is beside the destination: a rename replaces dmk in one step, and /tmp may be noexec.
install_dmk() {
  dmk_stage=$(mkdir -p "$dmk_folder" && mktemp -d "$dmk_folder/.dmk-install.XXXXXX") ||
    fail "cannot write to $dmk_folder" "set DMK_INSTALL_DIR to a folder of yours"
  trap 'rm -rf "$dmk_stage"' EXIT
  trap 'exit 130' HUP INT TERM
  if [ -n "${DMK_GIT_URL-}" ]; then from_git "$DMK_GIT_URL"; else from_release "${dmk_url%/}"; fi
  dmk_version=$("$dmk_stage/$dmk_name" --version) ||
    fail "dmk does not run on this machine, so nothing was installed" "on Linux it needs glibc"
  mv -f "$dmk_stage/$dmk_name" "$dmk_folder/$dmk_name"
  rm -rf "$dmk_stage"
  trap - EXIT HUP INT TERM
  say "installed $dmk_version as $dmk_folder/$dmk_name"
}

main() {
  dmk_url=${DMK_RELEASE_URL:-$dmk_release_url}
  [ -n "$dmk_url${DMK_GIT_URL-}" ] ||
    fail "this copy belongs to no release" "set DMK_RELEASE_URL, or DMK_GIT_URL to build from source"
  [ -n "${DMK_INSTALL_DIR-}${HOME-}" ] || fail "HOME is not set, so set DMK_INSTALL_DIR"
  dmk_folder=${DMK_INSTALL_DIR:-$HOME/.local/bin}
  case $dmk_folder in /*) dmk_folder=${dmk_folder%/} ;; *) dmk_folder=$PWD/${dmk_folder%/} ;; esac
  case $(uname -s) in MINGW* | MSYS* | CYGWIN*) dmk_name=dmk.exe ;; *) dmk_name=dmk ;; esac
  [ ! -d "$dmk_folder/$dmk_name" ] || fail "$dmk_folder/$dmk_name is a folder"

  install_dmk </dev/null
  case :$PATH: in
    *:"$dmk_folder":* | *:"$dmk_folder"/:*) ;;
    *) say "add $dmk_folder to your PATH to run it as \`dmk\`" ;;
  esac

  [ $# -gt 0 ] || return 0
  # Under `curl | sh` the standard input is this script, and dmk's questions need the keyboard.
  if [ ! -t 0 ] && [ -t 1 ] && (: </dev/tty) 2>/dev/null; then
    exec "$dmk_folder/$dmk_name" "$@" </dev/tty
  fi
  exec "$dmk_folder/$dmk_name" "$@"
}

main "$@"
