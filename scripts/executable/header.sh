#!/bin/sh
# dmk @VERSION@ for @TARGET@.
# After this script comes a .tar.gz of Deno and the program, which the first run unpacks.
# A run after that starts no other process. Each variable is named dmk_*, since assigning to one
# that the caller exported would change it for recipes.

# dash, bash, ksh and BusyBox all have `test -O` and `-k`; PATH is changed only in subshells.
# shellcheck disable=SC3067,SC3065,SC2030,SC2031

dmk_build=@BUILD@
dmk_files='@FILES@'

# Each file is looked for, because cache cleaners take some and leave others. Another user's files
# do not count: root must not run what that user can edit.
dmk_is_unpacked() {
  [ -O "$dmk_dir" ] || return 1
  for dmk_file in $dmk_files; do [ -s "$dmk_dir/$dmk_file" ] || return 1; done
  [ -x "$dmk_dir/dmk" ]
}

dmk_fail() {
  printf 'dmk: %s\n' "$@" >&2
  exit 2
}

# Makes a folder, unless that would make a missing home, or plant this user's files in another's.
dmk_claim() {
  dmk_parent=$1
  while [ ! -e "${dmk_parent:-/}" ]; do
    [ "$dmk_parent" != "${HOME%/}" ] || return 1
    dmk_parent=${dmk_parent%/*}
  done
  { [ -O "${dmk_parent:-/}" ] || [ -k "$dmk_parent" ]; } &&
    mkdir -p "$1" 2>/dev/null && [ -O "$1" ] && [ -w "$1" ]
}

# Files appear by renaming, so a dmk that starts meanwhile sees each one whole or not at all.
dmk_unpack() {
  [ "$(uname -sm)" = "@UNAME@" ] ||
    dmk_fail "this file is for @UNAME@, and this machine is $(uname -sm)"
  dmk_stage=$(mktemp -d "$dmk_dir/unpacking.XXXXXX") || exit 2
  trap 'rm -rf "$dmk_stage"' EXIT
  trap 'exit 130' HUP INT TERM
  tail -n +@LINE@ <"$0" | (cd "$dmk_stage" && tar -xzmof -) ||
    dmk_fail "cannot unpack into $dmk_dir" "either the disk is full, or $0 is damaged"
  "$dmk_stage/dmk" --version >/dev/null ||
    dmk_fail "cannot run programs from $dmk_dir" \
      "dmk needs glibc on Linux; if the folder is mounted noexec, set DMK_CACHE_DIR to another"
  mv -f "$dmk_stage"/* "$dmk_dir" || exit 2
}

# Every run touches Deno's cache, so this spares a build that is still in use.
dmk_drop_unused_builds() {
  for dmk_old in "${dmk_dir%/*}"/build-????????????????; do
    [ ! -f "$dmk_old/dmk-main.js" ] || [ -n "$(find "$dmk_old" -mtime -30)" ] || rm -rf "$dmk_old"
  done
}

# Succeeds once the build is in the cache folder $1. Fails if that folder cannot be used.
dmk_use_cache() {
  case $1 in /*) dmk_dir=$1/$dmk_build ;; *) return 1 ;; esac
  dmk_is_unpacked && return
  (
    PATH=/usr/bin:/bin:$PATH
    unset TAR_OPTIONS GZIP
    umask 077
    dmk_claim "$1" && dmk_claim "$dmk_dir" || exit 1
    dmk_unpack
    dmk_drop_unused_builds 2>/dev/null
    exit 0
  )
  set -- $?
  [ "$1" -le 1 ] || exit "$1"
  return "$1"
}

# Anyone can make a folder of this name first, so it counts only if it is this user's own.
dmk_use_temporary_cache() {
  set -- "${TMPDIR:-/tmp}/dmk-cache-$(PATH=/usr/bin:/bin:$PATH id -u)"
  (umask 077 && PATH=/usr/bin:/bin:$PATH mkdir "$1" 2>/dev/null)
  [ ! -h "$1" ] && [ -O "$1" ] && dmk_use_cache "$1"
}

if [ -n "${DMK_CACHE_DIR-}" ]; then
  dmk_use_cache "$DMK_CACHE_DIR" ||
    dmk_fail "DMK_CACHE_DIR must be the absolute path of a folder of yours, not $DMK_CACHE_DIR"
else
  # dmk moves its cache to ~/.dmk-cache when a rule links ~/.cache itself.
  { [ -d "${HOME-}/.dmk-cache" ] && dmk_use_cache "${HOME-}/.dmk-cache"; } ||
    dmk_use_cache "${XDG_CACHE_HOME:+$XDG_CACHE_HOME/dmk}" ||
    dmk_use_cache "${HOME:+$HOME/.cache/dmk}" ||
    dmk_use_temporary_cache ||
    dmk_fail "found no folder to unpack into" "name one with DMK_CACHE_DIR"
fi

# These are for dmk's own Deno alone. The program puts the caller's values back as it starts.
# HOME is among them since Deno will not start with a ~/.npmrc that it cannot parse.
for dmk_setting in "HOME=$dmk_dir" "DENO_DIR=$dmk_dir/deno" \
  DENO_NO_UPDATE_CHECK=1 DENO_DISABLE_NODE_SHIM=1 DENO_NO_PACKAGE_JSON=1 \
  DENO_COMPAT= DENO_COVERAGE_DIR= DENO_V8_FLAGS= NODE_OPTIONS=; do
  dmk_name=${dmk_setting%%=*}
  eval "export DMK_CALLER_$dmk_name=\"\${$dmk_name+=\$$dmk_name}\""
  if [ -n "${dmk_setting#*=}" ]; then export "${dmk_setting?}"; else unset "$dmk_name"; fi
done

exec "$dmk_dir/dmk" run -A --quiet --no-config --no-lock --unstable-lazy-dynamic-imports \
  @TUNING@ "$dmk_dir/dmk-main.js" "$@"
