/** A smaller container is scanned again faster than it is indexed. */
export const LARGE_BYTES = 64 * 1024;

/** Where the members of a document's large arrays and objects lie, noted while it is checked. */
export class Outline {
  /** The most levels of arrays and objects anywhere in the document. */
  depth = 0;
  readonly #boundsByStart = new Map<number, number[]>();
  /** The brackets and commas of the containers that are open, up to `#count`. */
  readonly #marks: number[] = [];
  #count = 0;
  readonly #firstMarks: number[] = [];

  open(offset: number): void {
    const level = this.#firstMarks.push(this.#count);
    if (level > this.depth) this.depth = level;
    this.mark(offset);
  }

  mark(offset: number): void {
    this.#marks[this.#count++] = offset;
  }

  close(offset: number): void {
    this.mark(offset);
    const first = this.#firstMarks.pop()!;
    const start = this.#marks[first];
    if (offset - start >= LARGE_BYTES) {
      this.#boundsByStart.set(start, this.#marks.slice(first, this.#count));
    }
    this.#count = first;
  }

  /** The offsets of the brackets and commas of the container at `start`, if it is a large one. */
  boundsAt(start: number): readonly number[] | undefined {
    return this.#boundsByStart.get(start);
  }
}
