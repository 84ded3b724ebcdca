#!/bin/sh
# Starts barb with the Deno runtime beside it. It needs nothing from PATH.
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
  */*) barb_lib=${barb_self%/*}/lib ;;
  *) barb_lib=./lib ;;
esac
DENO_NO_UPDATE_CHECK=1 DENO_NO_PACKAGE_JSON=1 exec "$barb_lib/deno" run --allow-all --quiet \
  --no-config --no-lock --no-npm --no-remote @V8_FLAGS@ "$barb_lib/main.js" "$@"
