// What some work has changed in an engine's memory, so that another engine need not do that work.
// It is a list of 32-bit words: a mark, and then for each stretch its place, length and content.

export function snapshotName(dialect: string): string {
  return `${dialect}.snapshot`;
}

/** It leaves out what the work kept, so each engine keeps its own seed of `Math.random`. */
export function takeSnapshot(mark: number, before: ArrayBuffer, after: ArrayBuffer): Uint8Array {
  if (after.byteLength !== before.byteLength) throw new Error("the engine's memory has grown");
  const [old, now] = [new Uint32Array(before), new Uint32Array(after)];
  const words = [mark];
  for (let start = 0; start < now.length; start++) {
    if (now[start] === old[start]) continue;
    let end = start + 1;
    // A stretch goes on over a few zeros, which new objects are full of.
    for (let next = end; next < now.length && next < end + 64; next++) {
      if (now[next] !== old[next]) end = next + 1;
      else if (now[next] !== 0) break;
    }
    words.push(start, end - start);
    for (const word of now.subarray(start, end)) words.push(word);
    start = end;
  }
  return new Uint8Array(Uint32Array.from(words).buffer);
}

/** False, with nothing done, if the snapshot was taken of an engine with another mark. */
export function applySnapshot(snapshot: Uint8Array, mark: number, memory: ArrayBuffer): boolean {
  const words = new Uint32Array(snapshot.buffer, snapshot.byteOffset, snapshot.length / 4);
  if (words[0] !== mark) return false;
  const target = new Uint32Array(memory);
  for (let at = 1; at < words.length; at += 2 + words[at + 1]) {
    target.set(words.subarray(at + 2, at + 2 + words[at + 1]), words[at]);
  }
  return true;
}
