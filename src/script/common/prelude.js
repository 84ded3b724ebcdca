// Runs inside the sandbox: what the scripts of every collection have. Its value is a function that
// takes a dialect's prelude.
((dialect) => (host, loop, URLSearchParams) => {
  const { parse, stringify } = JSON;
  const { defineProperties, defineProperty, getOwnPropertyDescriptor, getOwnPropertyDescriptors } =
    Object;
  const { ownKeys } = Reflect;
  const STOP = Symbol("stop");
  /** What libraries and the language ask of any object. */
  const PROBES =
    /^(?:then|toJSON|inspect|length|constructor|nodeType|size|\$\$typeof|_.*|callee|isBuffer|@@.*)$/;

  /** The running script's: `{ errors, openTests, isStopped }`. */
  let run;

  function unwrap(json) {
    const { value, error } = parse(json);
    if (error !== undefined) throw new Error(error);
    return value;
  }

  function lacks(label) {
    // A script that catches this, or a test that expects a throw, must not pass by it.
    const error = new Error(`barb has no ${label}`);
    run.lacks.push(error);
    throw error;
  }

  function guarded(work) {
    try {
      work();
    } catch (thrown) {
      run.errors.push(thrown);
    }
  }

  // Modules.

  const modules = new Map();
  /** lodash reads the global `_` as it loads, which must not load it again. */
  let loading = 0;
  function require(given) {
    const name = String(given).replace(/^node:/, "");
    if (modules.has(name)) return modules.get(name);
    const code = host("source", name) ?? lacks(`module called ${given}`);
    const module = { exports: {} };
    // A library may try for a module of Node's, and do without.
    const inner = (other) => host("source", other) === undefined ? undefined : require(other);
    loading++;
    try {
      evaluate(code, name, { module, exports: module.exports, require: inner, host, lacks });
    } finally {
      loading--;
    }
    modules.set(name, module.exports);
    watch(module.exports);
    return module.exports;
  }

  function evaluate(code, _name, parameters) {
    const names = Object.keys(parameters);
    return (0, eval)(`(function (${names}) {${code}\n})`)
      .apply(parameters.exports, Object.values(parameters));
  }

  // Timers.

  const timers = new Map();
  let timerCount = 0;
  function startTimer(action, delay, given, repeats) {
    if (typeof action !== "function" || run.isStopped) return undefined;
    const id = ++timerCount;
    const arm = () => timers.set(id, loop.call(fire, "sleep", stringify([Number(delay) || 0])));
    const fire = () => {
      if (repeats) arm();
      else timers.delete(id);
      guarded(() => action(...given));
    };
    arm();
    return id;
  }

  function clearTimer(id) {
    loop.forget(timers.get(id));
    timers.delete(id);
  }

  // Tests.

  function messageOf(thrown) {
    if (typeof thrown?.message !== "string") return shown(thrown);
    const isPlain = thrown.name === "AssertionError" || thrown.name === "Error" || !thrown.name;
    return isPlain ? thrown.message : `${thrown.name}: ${thrown.message}`;
  }

  function record(name, error, isSkipped = false) {
    if (run.isStopped || error === STOP) return;
    if (error === null) throw error;
    run.lacks = run.lacks.filter((it) => it !== error);
    const failure = error === undefined ? [] : [messageOf(error), String(error.stack ?? "")];
    host("test", stringify([String(name), isSkipped, ...failure]));
  }

  /** With `takesDone`, it ends when it calls its argument. */
  function test(name, body, takesDone = false) {
    const { openTests, lacks: { length } } = run;
    const entry = { name };
    const end = (error) => {
      if (openTests.delete(entry)) record(name, error ?? run.lacks[length]);
    };
    const fail = (thrown) => end(thrown ?? new Error(`it threw ${thrown}`));
    openTests.add(entry);
    try {
      const result = takesDone ? body((error) => end(error || undefined)) : body();
      if (typeof result?.then === "function") return result.then(() => takesDone || end(), fail);
      if (!takesDone) end();
    } catch (thrown) {
      if (thrown === STOP) throw thrown;
      fail(thrown);
    }
  }

  function shown(value) {
    if (value instanceof Error) return `${value.name}: ${value.message}`;
    try {
      return typeof value === "object" ? stringify(value) ?? String(value) : String(value);
    } catch {
      return String(value);
    }
  }

  // Globals.

  class Lazy {
    constructor(get) {
      this.get = get;
    }
  }
  const lazy = (get) => new Lazy(get);

  function descriptorsOf(globals) {
    const descriptors = { __proto__: null };
    for (const name in globals) {
      const given = globals[name];
      descriptors[name] = given instanceof Lazy ? lazyDescriptor(name, given) : plain(given);
    }
    return descriptors;
  }

  const plain = (value) => ({ value, writable: true, configurable: true });

  function lazyDescriptor(name, given) {
    const set = (value) => {
      defineProperty(globalThis, name, plain(value));
      return value;
    };
    return { get: () => loading > 0 ? undefined : set(given.get()), set, configurable: true };
  }

  const log = (...values) => void host("log", stringify(values.map(shown).join(" ")));
  const quiet = () => {};
  const COMMON = {
    require,
    URLSearchParams,
    console: {
      ...{ log, info: log, warn: log, error: log, debug: log, dir: log, table: log, trace: log },
      ...{ clear: quiet, group: log, groupEnd: quiet, time: quiet, timeEnd: quiet },
    },
    setTimeout: (action, delay, ...given) => startTimer(action, delay, given, false),
    setInterval: (action, delay, ...given) => startTimer(action, delay, given, true),
    setImmediate: (action, ...given) => startTimer(action, 0, given, false),
    clearTimeout: clearTimer,
    clearInterval: clearTimer,
    clearImmediate: clearTimer,
    queueMicrotask: (action) => void Promise.resolve().then(action),
    atob: (text) => parse(host("atob", String(text))),
    btoa: (text) => host("btoa", stringify(String(text))),
    crypto: strict("crypto", {
      getRandomValues(array) {
        const bytes = new Uint8Array(array.buffer, array.byteOffset, array.byteLength);
        bytes.set(parse(host("randomBytes", String(bytes.length))));
        return array;
      },
      randomUUID: () => host("uuid"),
    }),
    xml2Json: (text) => parse(host("xml2Json", stringify(String(text)))) ?? undefined,
    Buffer: lazy(() => require("buffer").Buffer),
    TextEncoder: lazy(() => require("buffer").TextEncoder),
    TextDecoder: lazy(() => require("buffer").TextDecoder),
    URL: lazy(() => require("url").URL),
    CryptoJS: lazy(() => require("crypto-js")),
    _: lazy(() => require("lodash")),
    tv4: lazy(() => require("tv4")),
  };
  const COMMON_DESCRIPTORS = descriptorsOf(COMMON);
  modules.set("atob", COMMON.atob).set("btoa", COMMON.btoa);

  function strict(label, object) {
    return new Proxy(object, {
      get: (target, key) =>
        typeof key === "symbol" || key in target || PROBES.test(key)
          ? target[key]
          : lacks(`${label}.${key}`),
    });
  }

  // The next script must find the context as this one did.

  const watched = new Map();
  function watch(object) {
    if (Object(object) === object) watched.set(object, membersOf(object));
  }

  function membersOf(object) {
    return ownKeys(object).map((key) => {
      const { value, get } = getOwnPropertyDescriptor(object, key);
      return get ?? value;
    });
  }

  function isUnchanged([object, before]) {
    const now = membersOf(object);
    return now.length === before.length && now.every((it, at) => Object.is(it, before[at]));
  }

  let firstGlobals;
  function remember() {
    firstGlobals = getOwnPropertyDescriptors(globalThis);
    const shared = [...ownKeys(globalThis).map((key) => globalThis[key]), ...Object.values(COMMON)];
    for (const value of shared.filter((it) => it !== globalThis && it !== COMMON.crypto)) {
      watch(value);
      watch(value?.prototype);
    }
    watch(COMMON.crypto);
  }

  function restore() {
    const isRestored =
      ownKeys(globalThis).every((key) =>
        Object.hasOwn(firstGlobals, key) || Reflect.deleteProperty(globalThis, key)
      ) && ownKeys(firstGlobals).every((key) =>
        Reflect.defineProperty(globalThis, key, firstGlobals[key])
      );
    return isRestored && [...watched].every(isUnchanged);
  }

  const preloads = [];
  const open = dialect({
    ask(name, ...values) {
      if (run.isStopped) throw STOP;
      return unwrap(host("ask", name, stringify(values)));
    },
    /** For a call that gives nothing and cannot fail. It spares the wait for the main thread. */
    tell(name, ...values) {
      if (run.isStopped) throw STOP;
      host("tell", name, stringify(values));
    },
    wait: (name, ...values) =>
      run.isStopped ? Promise.reject(STOP) : loop.wait(name, stringify(values)).then(unwrap),
    /** A function of the dialect's own, on this thread. */
    call: (name, ...values) => parse(host(name, stringify(values))),
    sleep: (delay) => new Promise((resolve) => startTimer(resolve, delay, [], false)),
    stop() {
      run.isStopped = true;
      loop.forgetAll();
      throw STOP;
    },
    get chai() {
      return require("chai");
    },
    /** For what most scripts need. A build does it ahead of time. */
    preload: (load) => void preloads.push(load),
    /** A text of the task that crosses only if the script wants it, such as a body. */
    text: (name) => parse(host("text", name)) ?? undefined,
    ...{ require, evaluate, test, record, strict, lacks, lazy, guarded },
  });

  return async (script) => {
    const { input, keepsGlobals } = parse(host("input"));
    if (!keepsGlobals && !firstGlobals) remember();
    run = { errors: [], lacks: [], openTests: new Set(), isStopped: false };
    if (input === undefined) return preloads.forEach((load) => load());
    timers.clear();
    defineProperties(globalThis, COMMON_DESCRIPTORS);
    const { globals, finish, afterBody, takeUnheard } = open(input);
    defineProperties(globalThis, descriptorsOf(globals));
    let hasEnded = false;
    const unheard = await loop.settle(() => {
      const running = script.call(globalThis);
      running.then(undefined, (thrown) => run.errors.unshift(thrown)).then(() => {
        hasEnded = true;
        if (afterBody) guarded(afterBody);
      });
    });
    if (!hasEnded && !run.isStopped) run.errors.push("it waits for something that never happens");
    for (const { name } of run.openTests) record(name, undefined, true);
    takeUnheard?.(unheard.splice(0).filter((it) => it !== STOP && !run.errors.includes(it)));
    run.isStopped = false;
    guarded(() => host("finish", stringify(finish?.()) ?? "null"));
    const errors = [...run.errors, ...unheard, ...run.lacks].filter((it) => it !== STOP);
    if (!keepsGlobals && !restore()) host("spoil");
    if (errors.length > 0) throw errors[0];
  };
});
