const MAGIC = 0xfd2fb528;
const SKIPPABLE_MAGIC = 0x184d2a5;
const RUN_LENGTH_BLOCK = 1;

/**
 * Finds where zstd's frames end (RFC 8878, section 3.1). Deno's decoder may stop after the first,
 * and takes a cut-off one for a whole one.
 */
export class ZstdFrames {
  #walk = walkFrame();
  /** What the walk has asked for: bytes to look at, or to pass over. */
  #step = this.#walk.next().value!;
  #value = 0;
  #taken = 0;

  /** The position after the frame that is under way; undefined if it goes on past these bytes. */
  findEnd(bytes: Uint8Array): number | undefined {
    let at = 0;
    while (true) {
      const { size, isRead } = this.#step;
      const count = Math.min(size - this.#taken, bytes.length - at);
      for (let index = 0; isRead && index < count; index++) {
        this.#value += bytes[at + index] * 256 ** (this.#taken + index);
      }
      at += count;
      this.#taken += count;
      if (this.#taken < size) return undefined;
      const next = this.#walk.next(this.#value);
      this.#value = 0;
      this.#taken = 0;
      if (next.done) return at;
      this.#step = next.value;
    }
  }
}

interface Step {
  readonly size: number;
  readonly isRead: boolean;
}

const number = (size: number): Step => ({ size, isRead: true });
const skip = (size: number): Step => ({ size, isRead: false });

function* walkFrame(): Generator<Step, undefined, number> {
  const magic = yield number(4);
  if (magic >>> 4 === SKIPPABLE_MAGIC) {
    yield skip(yield number(4));
    return;
  }
  if (magic !== MAGIC) throw new Error("not a zstd frame");
  const flags = yield number(1);
  const isSingleSegment = (flags >> 5) & 1;
  const windowSize = 1 - isSingleSegment;
  yield skip(windowSize + [0, 1, 2, 4][flags & 3] + [isSingleSegment, 2, 4, 8][flags >> 6]);
  for (let isLast = false; !isLast;) {
    const block = yield number(3);
    isLast = (block & 1) === 1;
    yield skip(((block >> 1) & 3) === RUN_LENGTH_BLOCK ? 1 : block >> 3);
  }
  const hasChecksum = (flags & 4) !== 0;
  if (hasChecksum) yield skip(4);
}
