import type { Watch } from "./watchdog.ts";

interface Opening {
  /** Others share its failure, but not its time-out. */
  readonly settled: Promise<unknown>;
  /** Those who wait for it, its opener first. */
  readonly watches: Watch[];
  /** How many requests it is expected to carry at once. */
  readonly room: number;
}

/** The connections that are being opened to one origin, the oldest first. */
export class Openings {
  readonly #all: Opening[] = [];

  add(connection: Promise<unknown>, watch: Watch, room: number): void {
    const settled = connection.then(() => this.#end(opening, true), (thrown) => {
      this.#end(opening, false);
      if (!watch.isAborted) throw thrown;
    });
    const opening: Opening = { settled, watches: [watch], room };
    settled.catch(() => {});
    this.#all.push(opening);
  }

  /** Waits for one that should have room. If none has, the caller opens its own beside them. */
  join(watch: Watch): Promise<unknown> | undefined {
    const opening = this.#all.find(({ watches, room }) => watches.length < room);
    opening?.watches.push(watch);
    return opening?.settled;
  }

  /** A server that takes its handshakes in turn is not silent towards those behind. */
  #end(opening: Opening, hasOpened: boolean): void {
    const at = this.#all.indexOf(opening);
    if (hasOpened) {
      for (const { watches } of this.#all.slice(at)) watches.forEach((watch) => watch.touch());
    }
    this.#all.splice(at, 1);
  }
}
