#!/usr/bin/env node
// Does the work of launcher.sh on Windows, which has no shell that npm can count on.
const { spawnSync } = require("node:child_process");
const { homedir } = require("node:os");
const { join } = require("node:path");
const process = require("node:process");
const { hiddenNames, settings, denoArguments, noRuntime } = require("./launcher.json");

function findDeno() {
  const { platform, arch } = process;
  const system = platform === "linux" ? `linux-${arch}-glibc` : `${platform}-${arch}`;
  try {
    return require.resolve(`@deno/${system}/${platform === "win32" ? "deno.exe" : "deno"}`);
  } catch {
    console.error(noRuntime);
    process.exit(4);
  }
}

/** Deno's usual cache folder, which it could not find once the home folder is set aside. */
function findCache({ DENO_DIR, XDG_CACHE_HOME, LOCALAPPDATA }) {
  return DENO_DIR || join(XDG_CACHE_HOME || LOCALAPPDATA || join(homedir(), ".cache"), "deno");
}

const env = { ...process.env };
const lib = join(__dirname, "lib");
Object.assign(settings, { HOME: lib, USERPROFILE: lib, DENO_DIR: findCache(env) });
const kept = [...hiddenNames, "USERPROFILE"].filter((name) => name in env);
for (const name of kept) {
  env[`BARB_LAUNCHER_KEPT_${name}`] = env[name];
  delete env[name];
}
env.BARB_LAUNCHER_CHANGED = [...Object.keys(settings), ...kept].join(" ");
Object.assign(env, settings);

// The console sends these to barb as well, and barb decides when to end.
for (const signal of ["SIGINT", "SIGBREAK"]) process.on(signal, () => {});

const words = [...denoArguments, join(lib, "main.js"), ...process.argv.slice(2)];
const { status, error } = spawnSync(findDeno(), words, { env, stdio: "inherit" });
if (error) console.error(`error: cannot start Deno: ${error.message}`);
process.exit(status ?? 4);
