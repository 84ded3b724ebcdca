// Writes to a non-blocking descriptor through Linux's C library, which tells how much was taken.
import type { Stream } from "../base/write-queue.ts";

const [EINTR, EAGAIN, EPIPE, ECONNRESET] = [4, 11, 32, 104];
const POLLOUT = 4;

export function nonBlockingStream(descriptor: number): Stream {
  const { symbols: libc } = Deno.dlopen("libc.so.6", {
    write: { parameters: ["i32", "buffer", "usize"], result: "isize" },
    poll: { parameters: ["buffer", "u64", "i32"], result: "i32", nonblocking: true },
    strerror: { parameters: ["i32"], result: "pointer" },
    __errno_location: { parameters: [], result: "pointer" },
  });
  const errno = new Int32Array(Deno.UnsafePointerView.getArrayBuffer(libc.__errno_location()!, 4));
  const watched = new Int32Array([descriptor, POLLOUT]);
  return {
    async write(bytes): Promise<number> {
      while (true) {
        const count = libc.write(descriptor, bytes as BufferSource, BigInt(bytes.length));
        const code = errno[0];
        if (count >= 0) return Number(count);
        if (code === EPIPE || code === ECONNRESET) throw new Deno.errors.BrokenPipe();
        if (code !== EAGAIN && code !== EINTR) {
          throw new Error(Deno.UnsafePointerView.getCString(libc.strerror(code)!));
        }
        await libc.poll(watched, 1n, -1);
      }
    },
  };
}
