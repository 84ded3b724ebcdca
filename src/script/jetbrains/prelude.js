// Runs inside the sandbox before each script, and makes JetBrains' objects of the host's functions.
// Its value is a function that takes `host(name, ...texts)`, and gives the runner of the script.
((host, loop, URLSearchParams) => {
  const { parse, stringify } = JSON;
  const { request: sent, response: answer } = parse(host("input"));
  const EXIT = Symbol("exit");
  const tests = [];

  // An integer that a number cannot hold is a BigInt, so that it keeps its digits.
  const MARK = "\u{10FFFE}";
  const LONG = /"[^"\\]*(?:\\.[^"\\]*)*"|-?\d+(?:[.eE][\d.eE+-]*)?/g;
  const isLong = (token) => /^-?\d{16,}$/.test(token) && !Number.isSafeInteger(Number(token));
  JSON.parse = (given, revive) => {
    const text = String(given);
    if (!/\d{16}/.test(text)) return parse(text, revive);
    const marked = text.replace(LONG, (token) => isLong(token) ? `"${MARK}${token}"` : token);
    return parse(marked, function (key, value) {
      const isMarked = typeof value === "string" && value.startsWith(MARK);
      const exact = isMarked ? BigInt(value.slice(MARK.length)) : value;
      return revive ? revive.call(this, key, exact) : exact;
    });
  };
  BigInt.prototype.toJSON = function () {
    return MARK + this;
  };
  JSON.stringify = (...given) => {
    const text = stringify(...given);
    return text?.includes(MARK) ? text.replace(new RegExp(`"${MARK}(-?\\d+)"`, "g"), "$1") : text;
  };
  const shown = (value) =>
    typeof value === "object" && !(value instanceof Error) ? JSON.stringify(value) : String(value);

  const store = (name) => ({
    get: (key) => JSON.parse(host("get", name, String(key)) ?? "null"),
    set(key, value) {
      const json = JSON.stringify(value) ?? "null";
      // A field that an answer lacks must not be sent on as the text "null".
      if (json !== "null") host("set", name, String(key), json);
      else if (name === "global") host("clear", String(key));
    },
  });
  const globals = {
    ...store("global"),
    isEmpty: () => host("count") === "0",
    clear: (key) => host("clear", String(key)),
    clearAll: () => host("clearAll"),
    headers: {
      set: (name, value) => host("header", String(name), ...value === null ? [] : [String(value)]),
      clear: (name) => host("header", String(name)),
    },
  };
  const environment = { get: store("environment").get };
  const log = (...values) => host("log", values.map(shown).join(" "));

  class AssertionError extends Error {
    name = "AssertionError";
  }
  const client = {
    global: globals,
    variables: { global: globals, request: store("request"), file: store("file"), environment },
    log,
    test: (name, run) => tests.push([String(name), run]),
    assert(condition, message) {
      host("checked");
      if (!condition) throw new AssertionError(message ?? "");
    },
    exit() {
      throw EXIT;
    },
  };

  const raw = (part) => () => parse(host("raw", String(part)));
  const filled = (part) => () => parse(host("filled", String(part)));
  // Before a request these are objects, and after it functions.
  const view = (part) =>
    Object.assign(filled(part), {
      getRaw: raw(part),
      tryGetSubstituted: filled(part),
      toString: filled(part),
    });
  const headers = sent.headerNames.map((name, index) => ({
    name,
    value: filled(index),
    getRawValue: raw(index),
    tryGetSubstitutedValue: filled(index),
  }));
  const isNamed = (name, wanted) => name.toLowerCase() === String(wanted).toLowerCase();
  const request = {
    method: sent.method,
    url: view("url"),
    body: view("body"),
    headers: {
      all: () => headers,
      findByName: (wanted) => headers.find(({ name }) => isNamed(name, wanted)) ?? null,
    },
    variables: store("request"),
    environment,
  };

  function responseOf({ status, headers }) {
    const valuesOf = (wanted) =>
      headers.filter(([name]) => isNamed(name, wanted)).map(([, value]) => value);
    const type = valuesOf("content-type")[0] ?? "";
    const mimeType = type.split(";")[0].trim();
    const read = () => {
      const text = parse(host("body"));
      try {
        return /json/i.test(mimeType) ? JSON.parse(text) : text;
      } catch (thrown) {
        if (thrown instanceof SyntaxError) return text;
        throw thrown;
      }
    };
    let body;
    return {
      status,
      headers: { valueOf: (name) => valuesOf(name)[0] ?? null, valuesOf },
      contentType: { mimeType, charset: /charset="?([^\s";]+)/i.exec(type)?.[1] ?? "utf-8" },
      get body() {
        body ??= read();
        return body;
      },
    };
  }

  function jsonPath(given, path) {
    const root = typeof given === "string" ? JSON.parse(given) : given;
    const rooted = String(path).replace(/^(?![$.[])/, ".").replace(/^(?!\$)/, "$$");
    const { places, isSingular } = parse(host("locate", stringify(root), rooted));
    const values = places.map((steps) => steps.reduce((value, step) => value[step], root));
    return isSingular ? values[0] ?? null : values;
  }

  const forms = (method) => ({
    [method("Text")]: "text",
    [method("Hex")]: "hex",
    [method("Base64")]: "base64",
  });
  const readers = (method, take) =>
    Object.fromEntries(
      Object.entries(forms(method)).map((
        [name, form],
      ) => [name, (text) => take(host("toHex", form, stringify(String(text))))]),
    );
  function hasher(algorithm, ...key) {
    let data = "";
    const self = readers((form) => `updateWith${form}`, (hex) => {
      data += hex;
      return self;
    });
    self.digest = () => {
      const hex = host("digest", algorithm, data, ...key);
      return {
        toHex: () => hex,
        toBase64: (isForUrl) => host("toBase64", hex, isForUrl ? "url" : "plain"),
      };
    };
    return self;
  }
  const crypto = { hmac: {} };
  for (const algorithm of ["md5", "sha1", "sha256", "sha384", "sha512"]) {
    crypto[algorithm] = () => hasher(algorithm);
    crypto.hmac[algorithm] = () =>
      readers((form) => `with${form}Secret`, (key) => hasher(algorithm, key));
  }

  const made = (name, ...words) => host("make", name, ...words.map(String));
  const $random = {};
  for (const name of ["alphabetic", "alphanumeric", "hexadecimal"]) {
    $random[name] = (length) => made(`$random.${name}`, length);
  }
  for (const name of ["integer", "float"]) {
    $random[name] = (...ends) => Number(made(`$random.${name}`, ...ends));
  }
  const makeOnUse = (object, key, name) =>
    Object.defineProperty(object, key, { get: () => made(name), configurable: true });
  for (const name of ["uuid", "email"]) makeOnUse($random, name, `$random.${name}`);
  for (const name of ["$uuid", "$timestamp", "$isoTimestamp", "$randomInt"]) {
    makeOnUse(globalThis, name, name);
  }

  // A sleep lets other scripts run. One that is not awaited still passes before the clock is read.
  const RealDate = Date;
  const afterSleeping = (trap) => (...given) => {
    host("catchUp");
    return Reflect[trap](...given);
  };
  function sleep(milliseconds) {
    if (Date === RealDate) {
      const traps = ["apply", "construct", "get"].map((trap) => [trap, afterSleeping(trap)]);
      globalThis.Date = new Proxy(RealDate, Object.fromEntries(traps));
    }
    return loop.wait("sleepUntil", host("addSleep", String(milliseconds)));
  }

  const base64 = {
    btoa: (text) => host("btoa", stringify(String(text))),
    atob: (text) => parse(host("atob", String(text))),
  };
  Object.assign(globalThis, base64, { client, request, jsonPath, crypto, $random }, {
    Window: base64,
    URLSearchParams,
    console: { log, info: log, warn: log, error: log },
    sleep,
  }, answer && { response: responseOf(answer) });

  async function settle(work) {
    const reasons = await loop.settle(work);
    const failures = reasons.filter((reason) => reason !== EXIT);
    if (failures.length > 0) throw failures[0];
    return { hasExited: reasons.length > 0 };
  }

  // Tests run after the script. What is not a test's own failure goes on to the host.
  return async (script) => {
    await settle(script);
    for (const [name, run] of tests) {
      host("checked");
      try {
        const { hasExited } = await settle(run);
        host("passed", name);
        if (hasExited) return;
      } catch (thrown) {
        if (thrown === null || thrown instanceof InternalError) throw thrown;
        const message = thrown instanceof AssertionError
          ? thrown.message || "an assertion is false"
          : shown(thrown);
        host("failed", name, message, String(thrown?.stack));
      }
    }
  };
});
