// Runs inside the sandbox. Makes the globals of Bruno's safe mode, for one script or block.
((base, makeMessages, makeAssertions, makeAjv) => {
  const { ask, wait } = base;
  const { parse, stringify } = JSON;
  const copy = (value) => {
    const text = typeof value === "object" || typeof value === "function" ? stringify(value) : null;
    return text === null ? value : text === undefined ? undefined : parse(text);
  };
  let Ajv, plainAjv;
  function ajvOf(options) {
    const make = () => new (require("ajv"))({ allErrors: true, ...options });
    return options ? make() : plainAjv ??= make();
  }
  const { listOf, requestOf, responseOf } = makeMessages(copy);
  const { chai, judge } = makeAssertions(base, ajvOf);
  base.preload(chai);

  const NANOID = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789_-";
  const nanoid = () =>
    Array.from(crypto.getRandomValues(new Uint8Array(21)), (byte) => NANOID[byte % 64]).join("");
  const MODULES = {
    chai,
    axios: () => axios,
    nanoid: () => ({ nanoid }),
    path: () => ({ resolve: (...paths) => ask("resolvePath", paths) }),
    ajv: () => Ajv ??= makeAjv(base.require("ajv")),
    "ajv-formats": () => (ajv) => ajv,
  };
  const SHARED = /^(?:atob|btoa|buffer|crypto-js|lodash|moment|querystring|tv4|url|uuid)$/;
  function require(name) {
    if (Object.hasOwn(MODULES, name)) return MODULES[name]();
    if (SHARED.test(name)) return base.require(name);
    if (name === "jsonwebtoken") base.lacks(`module called ${name}`);
    // Bruno's safe mode lacks it too, so a script may catch this.
    throw new Error(`Cannot find module ${name}`);
  }

  /** A script's own paths lead from the collection, and a module's from that module. */
  function requireFrom(folder, loaded) {
    return (name) => {
      if (!/^(?:[./]|[A-Z]:)/i.test(name)) return require(name);
      const found = ask("module", folder, name);
      if (!loaded.has(found.path)) {
        const module = { exports: {} };
        loaded.set(found.path, module);
        const inner = requireFrom(found.folder, loaded);
        base.evaluate(found.code, found.path, { module, exports: module.exports, require: inner });
      }
      return loaded.get(found.path).exports;
    };
  }

  /** Sends as axios does: any status but 2xx is a rejection. */
  async function send(given, isBare) {
    const config = typeof given === "string" ? { url: given } : given;
    const isForm = config.data instanceof URLSearchParams;
    const data = isForm ? String(config.data) : config.data;
    const { response, message, code } = await wait("send", { ...config, data }, isBare);
    if (!response && !message) base.stop();
    if (response?.status >= 200 && response.status < 300) return response;
    const { status } = response ?? {};
    throw {
      name: "AxiosError",
      message: message ?? `Request failed with status code ${status}`,
      code: code ?? (status < 500 ? "ERR_BAD_REQUEST" : "ERR_BAD_RESPONSE"),
      isAxiosError: true,
      config: copy(config),
      status,
      response,
    };
  }
  const axios = (url, config) => send(config ? { ...config, url } : url, true);
  for (const method of ["get", "delete"]) {
    axios[method] = (url, config) => axios({ ...config, method, url });
  }
  for (const method of ["post", "put", "patch"]) {
    axios[method] = (url, data, config) => axios({ ...config, method, url, data });
  }

  /** Gives a promise's end to a callback of Node's kind, if there is one. */
  async function through(promise, callback) {
    if (typeof callback !== "function") return await promise;
    const [error, value] = await promise.then((it) => [null, it], (thrown) => [thrown, null]);
    await callback(error, value);
    return value ?? undefined;
  }

  function cookiesOf(request) {
    const read = (url) => ask("cookies", url);
    const named = (url, name) => read(url).findLast(({ key }) => key === name);
    const store = (url, cookies) => wait("setCookies", url, cookies);
    const expire = (url, cookies) => store(url, cookies.map((it) => ({ ...it, maxAge: 0 })));
    const calls = {
      getCookie: (url, name) => named(url, name) ?? null,
      getCookies: read,
      hasCookie: (url, name) => named(url, name) !== undefined,
      setCookie: (url, key, value) =>
        store(url, [typeof key === "object" ? key : { key, value: value ?? "" }]),
      setCookies: store,
      deleteCookie: (url, name) => expire(url, read(url).filter(({ key }) => key === name)),
      deleteCookies: (url) => expire(url, read(url)),
      clear: () => wait("clearCookies"),
    };
    const jar = Object.fromEntries(
      Object.entries(calls).map(([name, call]) => [name, (...given) => {
        const callback = typeof given.at(-1) === "function" ? given.pop() : undefined;
        return through(
          (async () => await call(...given) ?? (name === "getCookie" ? null : undefined))(),
          callback,
        );
      }]),
    );
    const { url } = request;
    const all = () => read(url);
    const upsert = (cookie, callback) => jar.setCookie(url, cookie, callback);
    const remove = (name, callback) => jar.deleteCookie(url, name, callback);
    return {
      ...listOf(all, Object.is),
      idx: (index) => all()[index],
      toString: () => all().map(({ key, value }) => `${key}=${value}`).join("; "),
      add: upsert,
      upsert,
      remove,
      delete: remove,
      clear: (callback) => jar.deleteCookies(url, callback),
      jar: () => jar,
    };
  }

  /** NaN and the infinities, which become null only when the script that set them has ended. */
  const oddNumbers = new Map();
  // A value travels in an object, where it can be undefined.
  const getter = (layer) => (name) => {
    const { value } = ask("get", layer, String(name));
    return value === null ? oddNumbers.get(`${layer} ${name}`) ?? null : value;
  };
  const setter = (layer) => (name, value) => {
    ask("set", layer, name ?? "", { value });
    oddNumbers.set(`${layer} ${name}`, typeof value === "number" ? value : null);
  };
  const variableCalls = {};
  const LAYERS = {
    "": "runtime",
    Env: "environment",
    GlobalEnv: "global",
    Collection: "collection",
  };
  for (const [word, layer] of Object.entries(LAYERS)) {
    Object.assign(variableCalls, {
      [`get${word}Var`]: getter(layer),
      [`set${word}Var`]: setter(layer),
      [`has${word}Var`]: (name) => ask("has", layer, String(name)),
      [`delete${word}Var`]: (name) => void ask("delete", layer, String(name)),
      [`getAll${word}Vars`]: () => ask("all", layer),
      [`deleteAll${word}Vars`]: () => void ask("clear", layer),
    });
  }

  function summarized(results) {
    const passed = results.filter(({ status }) => status === "pass").length;
    const summary = { total: results.length, passed, failed: results.length - passed, skipped: 0 };
    return Promise.resolve(copy({ summary, results }));
  }

  function bruOf(input, result, tests) {
    const setNextRequest = (next) => void (result.next = next);
    const data = () => ask("all", "iteration");
    return {
      ...variableCalls,
      getFolderVar: getter("folder"),
      getRequestVar: getter("request"),
      getProcessEnv: getter("process"),
      getOauth2CredentialVar: getter("oauth2"),
      resetOauth2Credential: (id) => void ask("forgetToken", id),
      getSecretVar: () => base.lacks("bru.getSecretVar"),
      getEnvName: () => input.environment,
      getCollectionName: () => input.collection,
      cwd: () => input.folder,
      isSafeMode: () => true,
      interpolate: (value) => value && ask("interpolate", value),
      sleep: (milliseconds) => base.sleep(milliseconds).then(() => "slept"),
      setNextRequest,
      sendRequest: (config, callback) => through(send(config, false), callback),
      runRequest: (path) => wait("runRequest", String(path)),
      getTestResults: () => summarized(tests),
      getAssertionResults: () => summarized(input.assertions ?? []),
      visualize() {},
      clearVisualizations() {},
      cookies: cookiesOf(input.request),
      runner: {
        setNextRequest,
        skipRequest: () => void (result.isSkipped = true),
        stopExecution: () => void (result.isStopped = true),
        iterationIndex: input.iteration.index,
        totalIterations: input.iteration.count,
        iterationData: {
          get: (name) => name ? data()[name] : data(),
          has: (name) => ask("has", "iteration", String(name)),
          set: setter("iteration"),
          unset: (name) => void ask("delete", "iteration", String(name)),
          stringify: () => stringify(data()),
        },
      },
    };
  }

  /** In an expression each variable is a name. What it throws becomes its value, as in Bruno. */
  function evaluator(layers, thrownErrors) {
    const lookUp = (name) => ask("visible", layers, name);
    const variables = new Proxy({}, {
      has: (_, name) => !/^(?:bru|req|res|eval|arguments)$/.test(name) && "value" in lookUp(name),
      get: (_, name) => typeof name === "string" ? lookUp(name).value : undefined,
    });
    const run = Function("with (arguments[0]) return eval(arguments[1]);");
    return (expression) => {
      try {
        return copy(expression && run(variables, expression));
      } catch (thrown) {
        if (/^barb has no /.test(thrown?.message)) throw thrown;
        thrownErrors.push(String(thrown));
        return thrown instanceof Error ? { name: thrown.name, message: thrown.message } : thrown;
      }
    };
  }

  /** Goes through the lines of a `vars:post-response` or an `assert` block. */
  function runBlock({ kind, lines }, result) {
    const errors = [];
    const evaluate = evaluator(kind, errors);
    const fill = (text) => text.includes("{{") ? ask("fill", text) : text;
    result.lines = lines.map(([name, text]) => {
      const record = kind === "assert" ? judge(name, text, evaluate, fill) : {};
      if (kind === "vars" && /^[\w.-]+$/.test(name)) setter("runtime")(name, evaluate(text));
      return { ...record, thrown: errors.splice(0)[0] };
    });
  }

  return (input) => {
    const { request, response, block } = input;
    const [result, tests] = [{}, []];
    oddNumbers.clear();
    async function test(description, body) {
      const pass = () => void tests.push({ description, status: "pass" });
      const fail = (thrown) => {
        tests.push({ description, status: "fail", error: thrown?.message });
        if (!input.isNested) throw thrown;
      };
      const noted = () => {
        try {
          const running = body();
          return typeof running?.then === "function" ? running.then(pass, fail) : pass();
        } catch (thrown) {
          return fail(thrown);
        }
      };
      await (input.isNested ? noted() : base.test(description, noted));
    }
    const { getRandomValues, randomUUID } = crypto;
    const randomBytes = (size) => Buffer.from(getRandomValues(new Uint8Array(size)));
    const module = (name) => base.lazy(() => require(name));
    return {
      globals: {
        bru: bruOf(input, result, tests),
        req: requestOf(request),
        ...response && { res: responseOf(response, !block) },
        ...block && { runBlock: () => runBlock(block, result) },
        test,
        expect: base.lazy(() => chai().expect),
        assert: base.lazy(() => chai().assert),
        require: requireFrom(input.folder, new Map()),
        axios,
        crypto: { getRandomValues, randomUUID, randomBytes },
        moment: module("moment"),
        uuid: module("uuid"),
        nanoid: module("nanoid"),
        path: module("path"),
        Ajv: module("ajv"),
        addFormats: module("ajv-formats"),
        jwt: module("jsonwebtoken"),
      },
      takeUnheard: (reasons) => result.unheard = reasons.map((it) => String(it?.message ?? it)),
      finish: () => ({ ...result, request, response: response?.isChanged ? response : undefined }),
    };
  };
});
