// The `deno` command raises the limit on open files as it starts, and the runtime of a single binary
// does not. macOS starts at 256, which a run with many connections passes.
const SYSTEMS = {
  linux: { library: "libc.so.6", resource: 7 },
  darwin: { library: "/usr/lib/libSystem.B.dylib", resource: 8 },
};
const MOST_FILES = 1n << 20n;

function raiseLimit({ library, resource }) {
  const signature = { parameters: ["i32", "buffer"], result: "i32" };
  const libc = Deno.dlopen(library, { getrlimit: signature, setrlimit: signature });
  const limits = new BigUint64Array(2);
  if (libc.symbols.getrlimit(resource, limits) === 0) {
    const [soft, hard] = limits;
    // macOS reports no hard limit, but refuses more than a figure that differs between machines.
    for (let wanted = hard < MOST_FILES ? hard : MOST_FILES; wanted > soft; wanted /= 2n) {
      limits[0] = wanted;
      if (libc.symbols.setrlimit(resource, limits) === 0) break;
    }
  }
  libc.close();
}

try {
  if (Deno.build.os in SYSTEMS) raiseLimit(SYSTEMS[Deno.build.os]);
} catch {
  // Most runs are far below the limit, and one that reaches it says so.
}
