#!/usr/bin/env node
// Does the work of launcher.sh on Windows, which has no shell that npm can count on.
const { spawnSync } = require("node:child_process");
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

const env = { ...process.env };
const kept = hiddenNames.filter((name) => name in env);
for (const name of kept) {
  env[`BARB_LAUNCHER_KEPT_${name}`] = env[name];
  delete env[name];
}
env.BARB_LAUNCHER_CHANGED = [...Object.keys(settings), ...kept].join(" ");
Object.assign(env, settings);

// The console sends these to barb as well, and barb decides when to end.
for (const signal of ["SIGINT", "SIGBREAK"]) process.on(signal, () => {});

const words = [...denoArguments, join(__dirname, "lib", "main.js"), ...process.argv.slice(2)];
const { status, error } = spawnSync(findDeno(), words, { env, stdio: "inherit" });
if (error) console.error(`error: cannot start Deno: ${error.message}`);
process.exit(status ?? 4);
