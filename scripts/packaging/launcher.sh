#!/bin/sh
# Starts barb with the Deno runtime that came with it. It needs nothing from PATH.
barb_self=$0
# An installer's link is recognised without starting readlink.
[ -L "$0" ] && [ "$0" -ef "${0%/*}/@LINKED@" ] && barb_self=${0%/*}/@LINKED@
while [ -L "$barb_self" ]; do
  barb_link=$(command -p readlink -- "$barb_self") || exit 4
  case $barb_link:$barb_self in
    /*) barb_self=$barb_link ;;
    *:*/*) barb_self=${barb_self%/*}/$barb_link ;;
    *) barb_self=$barb_link ;;
  esac
done
case $barb_self in
  */*) barb_home=${barb_self%/*} ;;
  *) barb_home=. ;;
esac

for barb_deno in @RUNTIMES@ ""; do
  [ -x "$barb_deno" ] && break
done
if [ -z "$barb_deno" ]; then
  echo "@NO_RUNTIME@" >&2
  exit 4
fi

# Deno's usual cache folder, which it could not find once HOME is set aside.
barb_cache=${DENO_DIR:-${XDG_CACHE_HOME:+$XDG_CACHE_HOME/deno}}
if [ -z "$barb_cache" ]; then
  barb_cache=${HOME-}
  if [ -z "$barb_cache" ] && barb_name=$(command -p id -un 2>/dev/null); then
    case $barb_name in
      *[!A-Za-z0-9._-]*) ;;
      *) eval "barb_cache=~$barb_name" ;;
    esac
  fi
  case $barb_cache in
    /Users/*) barb_cache=$barb_cache/Library/Caches/deno ;;
    /*) barb_cache=$barb_cache/.cache/deno ;;
    *) barb_cache=/dev/null ;;
  esac
fi
