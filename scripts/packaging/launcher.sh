#!/bin/sh
# Starts barb with the Deno runtime that came with it. It needs nothing from PATH.
barb_self=$0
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

# Deno would act on these variables. They are set aside here, and main.ts puts them back.
export BARB_LAUNCHER_CHANGED="@SET_NAMES@"
for barb_name in @HIDDEN_NAMES@; do
  eval "[ -n \"\${$barb_name+set}\" ]" || continue
  eval "export BARB_LAUNCHER_KEPT_$barb_name=\"\$$barb_name\""
  unset "$barb_name"
  BARB_LAUNCHER_CHANGED="$BARB_LAUNCHER_CHANGED $barb_name"
done
export @SETTINGS@

exec "$barb_deno" @DENO_ARGUMENTS@ "$barb_home/lib/main.js" "$@"
