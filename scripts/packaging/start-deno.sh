# Deno would act on these variables. They are set aside here, and main.ts puts them back.
export BARB_LAUNCHER_CHANGED="@SET_NAMES@"
for barb_name in @SET_ASIDE@; do
  eval "export BARB_LAUNCHER_KEPT_$barb_name=\"\$$barb_name\""
  unset "$barb_name"
  BARB_LAUNCHER_CHANGED="$BARB_LAUNCHER_CHANGED $barb_name"
done
export @SETTINGS@ HOME="$barb_home/lib" DENO_DIR="$barb_cache"
# The user's own come last, and so win.
GLIBC_TUNABLES=$GLIBC_TUNABLES${BARB_LAUNCHER_KEPT_GLIBC_TUNABLES:+:$BARB_LAUNCHER_KEPT_GLIBC_TUNABLES}

exec "$barb_deno" @DENO_ARGUMENTS@ "$barb_home/lib/main.js" "$@"
