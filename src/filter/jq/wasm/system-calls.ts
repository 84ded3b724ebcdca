import type { JqMemory } from "./jq-memory.ts";
import type { Pointer } from "./libjq.ts";

/** jq gave up, as a process would by `abort`. Its memory can no longer be trusted. */
export class JqCrash extends Error {}

const BAD_DESCRIPTOR = 8, NO_SUCH_FILE = 44, NOT_A_TERMINAL = 59;

/** The world as jq's C library sees it: a clock and memory, but no files and no environment. */
export function systemCalls(
  memory: () => JqMemory,
  write: (descriptor: number, bytes: Uint8Array) => void,
): WebAssembly.Imports {
  function crash(): never {
    throw new JqCrash();
  }
  function writePieces(descriptor: number, list: Pointer, count: number, sizeAt: Pointer): number {
    const { bytes, words } = memory();
    let size = 0;
    for (let at = list / 4; at < list / 4 + count * 2; at += 2) {
      const length = words[at + 1];
      if (length > 0) write(descriptor, bytes.subarray(words[at], words[at] + length));
      size += length;
    }
    words[sizeAt / 4] = size;
    return 0;
  }
  function sizeEnvironment(countAt: Pointer, sizeAt: Pointer): number {
    memory().words[countAt / 4] = 0;
    memory().words[sizeAt / 4] = 0;
    return 0;
  }
  const noSuchFile = (): number => -NO_SUCH_FILE;
  const badDescriptor = (): number => BAD_DESCRIPTOR;
  return {
    env: {
      emscripten_resize_heap: (size: number) => Number(memory().growTo(size >>> 0)),
      emscripten_date_now: Date.now,
      __syscall_openat: noSuchFile,
      __syscall_stat64: noSuchFile,
      __syscall_lstat64: noSuchFile,
      __syscall_fstat64: noSuchFile,
      __syscall_newfstatat: noSuchFile,
      __syscall_readlinkat: noSuchFile,
      __syscall_getcwd: noSuchFile,
      __syscall_fcntl64: () => -BAD_DESCRIPTOR,
      __syscall_ioctl: () => -NOT_A_TERMINAL,
      exit: crash,
      __assert_fail: crash,
      __call_sighandler: crash,
      _abort_js: crash,
      _emscripten_runtime_keepalive_clear: crash,
      // Only builtins that barb has replaced call these.
      strptime: crash,
      _tzset_js: crash,
      _timegm_js: crash,
      _localtime_js: crash,
      _gmtime_js: crash,
    },
    wasi_snapshot_preview1: {
      fd_write: writePieces,
      environ_sizes_get: sizeEnvironment,
      environ_get: () => 0,
      fd_close: badDescriptor,
      fd_read: badDescriptor,
      fd_seek: badDescriptor,
      fd_fdstat_get: badDescriptor,
      proc_exit: crash,
    },
  };
}
