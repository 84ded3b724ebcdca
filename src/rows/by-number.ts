/** Forgotten places are given back in steps of at least so many. */
const LEAST_GAP = 1024;

/** Something for each open row. Rows are forgotten in order, so a list does the work of a map. */
export class ByNumber<Item> {
  #items: (Item | undefined)[] = [];
  /** The number of the row at index 0. */
  #first = 1;

  get(number: number): Item | undefined {
    const at = number - this.#first;
    return at < this.#items.length ? this.#items[at] : undefined;
  }

  set(number: number, item: Item): void {
    this.#items[number - this.#first] = item;
  }

  /** `number` is that of the oldest row. */
  forget(number: number): void {
    const gap = number - this.#first + 1;
    this.#items[gap - 1] = undefined;
    if (gap < LEAST_GAP || gap * 2 < this.#items.length) return;
    this.#items = this.#items.slice(gap);
    this.#first += gap;
  }

  entries(): [number: number, item: Item][] {
    return this.#items.flatMap((item, at): [number, Item][] =>
      item === undefined ? [] : [[this.#first + at, item]]
    );
  }
}
