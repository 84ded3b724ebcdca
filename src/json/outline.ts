/** A smaller container is scanned again faster than it is indexed. */
export const LARGE_BYTES = 64 * 1024;

/** Where the members of a document's large arrays and objects lie, noted while it is checked. */
export class Outline {
  /** The most levels of arrays and objects anywhere in the document. */
  depth = 0;
  readonly #boundsByStart = new Map<number, Int32Array>();
  /** The brackets and commas of the containers that are open, up to `#count`. */
  #marks = new Int32Array(0);
  #count = 0;
  /** The first mark of the open container at each depth. */
  readonly #firstMarks: Int32Array;

  constructor(mostDepth: number) {
    this.#firstMarks = new Int32Array(mostDepth + 1);
  }

  open(offset: number, depth: number): void {
    this.#firstMarks[depth] = this.#count;
    if (depth > this.depth) this.depth = depth;
    this.mark(offset);
  }

  mark(offset: number): void {
    this.#marks[this.#count++] = offset;
  }

  /** Each byte makes at most one mark. */
  makeRoom(bytes: number): void {
    if (this.#count + bytes <= this.#marks.length) return;
    const larger = new Int32Array((this.#count + bytes) * 2);
    larger.set(this.#marks);
    this.#marks = larger;
  }

  close(offset: number, depth: number): void {
    const first = this.#firstMarks[depth];
    if (offset - this.#marks[first] >= LARGE_BYTES) this.#keep(first, offset);
    this.#count = first;
  }

  #keep(first: number, end: number): void {
    this.mark(end);
    this.#boundsByStart.set(this.#marks[first], this.#marks.slice(first, this.#count));
  }

  /** The offsets of the brackets and commas of the container at `start`, if it is a large one. */
  boundsAt(start: number): Int32Array | undefined {
    return this.#boundsByStart.get(start);
  }
}
