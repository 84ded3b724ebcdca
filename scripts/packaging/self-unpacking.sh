#!/bin/sh
# barb @VERSION@ for @TARGET@, as a self-unpacking file. A .tar.gz follows this script.
barb_copy=@COPY@

barb_user=
if [ -r /proc/self/status ]; then
  while read -r barb_name _ barb_user _; do
    [ "$barb_name" = Uid: ] && break
  done </proc/self/status
fi
[ -n "$barb_user" ] || barb_user=$(command -p id -u) || exit 4
barb_copies=barb-unpacked-$barb_user
barb_newline='
'

# For subshells only, so that barb gets the user's own environment.
barb_use_system_tools() {
  export PATH="/usr/bin:/bin${PATH:+:$PATH}" LC_ALL=C
  unset CDPATH TAR_OPTIONS GZIP CLICOLOR_FORCE
}

# Prints a path, then the mode and owner of each folder on it, from the root down.
barb_list_path() {
  case $1 in *"$barb_newline"*) return 1 ;; esac
  printf '%s\n' "$1"
  while [ -n "${1%/*}" ]; do set -- "${1%/*}" "$@"; done
  exec ls -ldn / "$@"
}

# Takes that listing, and sets barb_home to its path. Fails if another user could change the folder.
barb_trust() {
  barb_home=${1%%"$barb_newline"*} barb_listing=${1#*"$barb_newline"}$barb_newline barb_root=
  while [ -n "$barb_listing" ]; do
    barb_line=${barb_listing%%"$barb_newline"*}
    barb_listing=${barb_listing#*"$barb_newline"}
    set -f
    # shellcheck disable=SC2086
    set -- $barb_line
    set +f
    # In a user namespace, root's folders show another number than 0.
    case $3 in "${barb_root:=$3}" | 0 | "$barb_user") ;; *) return 1 ;; esac
    # In a sticky folder such as /tmp, others cannot move what is not theirs. A link is refused.
    case $1 in d????-??-* | d????????[tT]*) ;; *) return 1 ;; esac
  done
  case $1:$3 in d????-??-*:"$barb_user") ;; *) return 1 ;; esac
}

# A cleaner of temporary folders may have taken the files that are seldom read.
barb_is_whole() {
  cd "$1" && set -- @PATTERNS@ || return
  # A pattern that matches nothing stays as it is.
  case $* in *\**) return 1 ;; esac
  [ $# = @COUNT@ ]
}

barb_find() {
  [ -d "$1/$barb_copies/$barb_copy" ] || return
  barb_listing=$(
    exec 2>/dev/null
    barb_use_system_tools
    cd -P -- "$1" && set -- "${PWD%/}/$barb_copies/$barb_copy" &&
      barb_is_whole "$1" && barb_list_path "$1"
  ) && barb_trust "$barb_listing" || return
  # Until hold-copy.js has locked this file, its time keeps other versions from removing the copy.
  true 2>/dev/null >"$barb_home/used"
  [ -x "$barb_home/lib/deno" ]
}

barb_unpack() {
  barb_why=$(barb_unpack_in "$1" 2>&1) && barb_find "$1" && return
  barb_why=${barb_why#"$barb_newline"}
  barb_why=${barb_why:-other users can change it, or a folder above it}
  barb_failures="$barb_failures$barb_newline  $1/$barb_copies: ${barb_why%%"$barb_newline"*}"
  return 1
}

barb_unpack_in() (
  barb_use_system_tools
  umask 077
  exec <"$0"
  mkdir -p -- "$1/$barb_copies" && cd -P -- "$1" || exit
  set -- "$PWD"
  barb_listing=$(barb_list_path "${1%/}/$barb_copies") && barb_trust "$barb_listing" || exit
  cd "$barb_copies" && exec 9<. || exit
  # The lock only spares work: without it each first run unpacks, and one of the renames wins.
  flock -w 60 9 2>/dev/null && rm -rf .unpacking.*
  barb_find "$1" && exit
  barb_stage=$(mktemp -d .unpacking.XXXXXX) || exit
  trap 'rm -rf "$barb_stage"' EXIT
  trap 'exit 1' HUP INT TERM
  tail -c +@OFFSET@ | (cd "$barb_stage" && tar -xzof -) || exit
  barb_new=$barb_stage/$barb_copy
  if ! env -i LD_LIBRARY_PATH="${LD_LIBRARY_PATH-}" "$barb_new/lib/deno" -V >/dev/null 2>&1; then
    echo "a program for @TARGET@ cannot run from there"
    exit 1
  fi
  # Or a power cut could leave empty files under the final name.
  sync "$barb_new"/lib/* 2>/dev/null
  true >"$barb_new/used" || exit
  if [ -e "$barb_copy" ]; then
    barb_find "$1" && exit
    mv "$barb_copy" "$barb_stage/damaged"
  fi
  mv "$barb_new" . || [ -d "$barb_copy" ]
)

# Calls a function on each place for the copy, until it succeeds.
# shellcheck disable=SC3067
barb_try_places() {
  if [ -n "${BARB_UNPACK_DIR-}" ]; then
    "$1" "$BARB_UNPACK_DIR"
    return
  fi
  # Under sudo these may be another user's, and nothing must be made there.
  case ${XDG_CACHE_HOME-}:${HOME-} in
    /*) { [ -O "$XDG_CACHE_HOME" ] || [ -O "${XDG_CACHE_HOME%/*}" ]; } && "$1" "$XDG_CACHE_HOME" ;;
    *:/*) [ -O "$HOME" ] && "$1" "$HOME/.cache" ;;
    *) false ;;
  esac && return
  case ${TMPDIR-} in
    /tmp | /var/tmp) ;;
    /*) [ -d "$TMPDIR" ] && "$1" "$TMPDIR" && return ;;
  esac
  "$1" /tmp || "$1" /var/tmp
}

barb_failures=
if ! barb_try_places barb_find && ! barb_try_places barb_unpack; then
  printf '%s\n' "error: barb cannot unpack itself$barb_failures" \
    "  = hint: set BARB_UNPACK_DIR to a folder of your own with @MEGABYTES@ MB free" >&2
  exit 4
fi

barb_deno=$barb_home/lib/deno
# The cache holds compiled code, so it needs the same care as the copy.
barb_cache=${DENO_DIR:-$barb_home/cache}
