// Runs inside the sandbox, as the module `url`. The host does the parsing.
const call = (name, ...values) => JSON.parse(host(name, JSON.stringify(values)));

class URL {
  #parts;

  constructor(text, base) {
    this.#parts = call("urlParts", String(text), base === undefined ? null : String(base), {});
  }

  static {
    const names = "href origin protocol username password host hostname port pathname search hash";
    for (const name of names.split(" ")) {
      Object.defineProperty(this.prototype, name, {
        get() {
          return this.#parts[name];
        },
        set(value) {
          this.#parts = call("urlParts", this.href, null, { [name]: String(value) });
        },
      });
    }
  }

  get searchParams() {
    const parameters = new URLSearchParams(this.search);
    for (const name of ["append", "delete", "set", "sort"]) {
      parameters[name] = (...given) => {
        URLSearchParams.prototype[name].apply(parameters, given);
        this.search = parameters;
      };
    }
    return parameters;
  }

  toString() {
    return this.href;
  }

  toJSON() {
    return this.href;
  }
}

const parse = (...given) => call("parseQuery", ...given);
const stringify = (...given) => call("formatQuery", ...given);

module.exports = {
  URL,
  URLSearchParams,
  parse: (text, hasQuery, hasHost) => call("parseUrl", text, Boolean(hasQuery), Boolean(hasHost)),
  format: (parts) => call("formatUrl", parts),
  resolve: (from, to) => call("resolveUrl", from, to),
  [Symbol.for("querystring")]: {
    ...{ parse, stringify, decode: parse, encode: stringify },
    ...{ escape: encodeURIComponent, unescape: decodeURIComponent },
  },
};
