// Runs inside the sandbox. Its value is a function that takes the host and gives URLSearchParams.
((host) =>
  class URLSearchParams {
    #pairs;

    constructor(given = "") {
      if (typeof given !== "object" || given === null) {
        this.#pairs = JSON.parse(host("readQuery", JSON.stringify(String(given))));
        return;
      }
      const pairs = Symbol.iterator in given ? given : Object.entries(given);
      this.#pairs = Array.from(pairs, ([name, value]) => [String(name), String(value)]);
    }

    get size() {
      return this.#pairs.length;
    }

    append(name, value) {
      this.#pairs.push([String(name), String(value)]);
    }

    delete(name, value) {
      this.#pairs = this.#pairs.filter(([key, held]) =>
        key !== String(name) || (value !== undefined && held !== String(value))
      );
    }

    get(name) {
      return this.getAll(name)[0] ?? null;
    }

    getAll(name) {
      return this.#pairs.filter(([key]) => key === String(name)).map(([, value]) => value);
    }

    has(name, value) {
      return this.getAll(name).some((held) => value === undefined || held === String(value));
    }

    set(name, value) {
      const first = this.#pairs.findIndex(([key]) => key === String(name));
      this.delete(name);
      this.#pairs.splice(first < 0 ? this.size : first, 0, [String(name), String(value)]);
    }

    sort() {
      this.#pairs.sort(([left], [right]) => (left > right) - (left < right));
    }

    forEach(visit, self) {
      for (const [name, value] of this) visit.call(self, value, name, this);
    }

    keys() {
      return this.#pairs.map(([name]) => name).values();
    }

    values() {
      return this.#pairs.map(([, value]) => value).values();
    }

    entries() {
      return this.#pairs.map((pair) => [...pair]).values();
    }

    [Symbol.iterator]() {
      return this.entries();
    }

    toString() {
      return host("writeQuery", JSON.stringify(this.#pairs));
    }
  });
