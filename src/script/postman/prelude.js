// Runs inside the sandbox: Postman's `pm`, and the globals that came before it.
((base, makeObjects, addAssertions, addSugar, makeScopes, addLocales) => {
  const { ask, wait, lazy, lacks, strict } = base;
  const objects = makeObjects(base);
  const { List, Cookie, Request, Response } = objects;

  const once = (make) => {
    let made;
    return () => made ??= make();
  };
  const chai = once(() => {
    addAssertions(base.chai, objects, base);
    return base.chai;
  });
  base.preload(chai);
  /** As in newman, the answers of `sendRequest` have no `to`. */
  const withTo = (object) =>
    Object.defineProperty(object, "to", { get: () => chai().expect(object).to });
  const require = (name) => name === "chai" ? chai() : base.require(name);

  addLocales(base);
  addSugar(base);

  /** Postman's global `_` is lodash 3. These are the names that lodash 4 dropped. */
  const oldLodash = once(() => {
    const _ = base.require("lodash");
    const renamed = {
      ...{ all: "every", any: "some", collect: "map", contains: "includes", detect: "find" },
      ...{ findWhere: "find", foldl: "reduce", include: "includes", indexBy: "keyBy" },
      ...{ pairs: "toPairs", pluck: "map", rest: "tail", select: "filter", where: "filter" },
      ...{ padLeft: "padStart", padRight: "padEnd", sortByOrder: "orderBy", sortByAll: "sortBy" },
      ...{ max: "maxBy", min: "minBy", sum: "sumBy", uniq: "uniqBy", unique: "uniqBy" },
      ...{ trimLeft: "trimStart", trimRight: "trimEnd", trunc: "truncate" },
    };
    const old = Object.assign((value) => _(value), _, _.mapValues(renamed, (name) => _[name]));
    for (const name of ["pick", "omit"]) {
      old[name] = (object, ...rules) =>
        _[typeof rules[0] === "function" ? `${name}By` : name](object, ...rules);
    }
    return old;
  });

  /** Postman's calls take a callback. Without one, they give a promise. */
  function withCallback(promise, callback, onFailure = () => []) {
    if (typeof callback !== "function") return promise.then(([value]) => value);
    promise.then(
      (values) => base.guarded(() => callback(null, ...values)),
      (error) => error instanceof Error && base.guarded(() => callback(error, ...onFailure())),
    );
  }

  function sendRequest(given, callback) {
    const sending = wait("send", given).then((reply) => {
      // Nothing is sent in a dry run, so there is no answer to go on with.
      if (!reply) return typeof callback === "function" ? new Promise(() => {}) : base.stop();
      const source = { text: () => reply.text, bytes: () => ask("bytes", reply.id) };
      return [new Response(reply, source), { cookies: new List(Cookie, reply.cookies) }];
    });
    return withCallback(sending, callback, () => [new Response()]) ?? this;
  }

  function jar() {
    const at = (url) => wait("cookies", String(url)).then((all) => new List(Cookie, all));
    const done = (promise, ...given) => withCallback(promise.then((it) => [it]), given.at(-1));
    const unset = (url, name) => wait("unsetCookies", String(url), name);
    return {
      get: (url, name, then) => done(at(url).then((all) => all.get(name) ?? null), then),
      getAll: (url, ...rest) => done(at(url), ...rest),
      set(url, name, ...rest) {
        const hasValue = rest.length > 0 && typeof rest[0] !== "function";
        const cookie = hasValue ? { name, value: rest[0] } : name;
        return done(wait("setCookie", String(url), cookie).then((it) => new Cookie(it)), ...rest);
      },
      unset: (url, name, then) => done(unset(url, name), then),
      clear: (url, then) => done(unset(url, null), then),
    };
  }

  function oldRequest(request, { requestId, requestName }) {
    const { body, headers, method, url, description } = request;
    const content = body?.[body.mode];
    return {
      ...{ id: requestId, name: requestName, method, url: url.toString() },
      description: description?.content ?? description,
      headers: headers.toObject(true),
      data: content?.toObject?.(true) ?? (body?.mode === "raw" && content || {}),
    };
  }

  return ({ info, location, environmentName, ...input }) => {
    const isTest = info.eventName === "test";
    const result = {};
    const { scopeOf, keepChanges } = makeScopes(base, objects);
    let request;
    let testCount = 0;
    const response = once(() =>
      withTo(
        new Response(
          input.response,
          input.response && { text: () => base.text("body"), bytes: () => ask("bytes", 0) },
        ),
      )
    );
    const cookies = once(() => Object.assign(new List(Cookie, input.response?.cookies), { jar }));
    const setNextRequest = (name) => void (result.next = { name: name ?? null });

    const test = (name, body) => {
      testCount++;
      if (typeof body === "function") base.test(name, body, body.length > 0);
      else base.record(name);
      return pm;
    };
    test.skip = (name) => {
      testCount++;
      base.record(name, undefined, true);
      return pm;
    };
    test.index = () => testCount;

    const pm = strict("pm", {
      info,
      test,
      sendRequest,
      variables: scopeOf("variables"),
      iterationData: scopeOf("iterationData"),
      environment: Object.assign(scopeOf("environment"), { name: environmentName }),
      collectionVariables: scopeOf("collectionVariables"),
      globals: scopeOf("globals"),
      visualizer: { set() {}, clear() {} },
      execution: strict("pm.execution", {
        setNextRequest,
        location: Object.defineProperty(location.path, "current", { value: location.current }),
        skipRequest() {
          if (isTest) throw new TypeError("skipRequest works only before the request");
          result.isSkipped = true;
          base.stop();
        },
      }),
      get expect() {
        return chai().expect;
      },
      get request() {
        return request ??= withTo(new Request(input.request));
      },
      get response() {
        return isTest ? response() : undefined;
      },
      get cookies() {
        return cookies();
      },
    });

    const copies = {
      environment: once(pm.environment.toObject),
      globals: once(pm.globals.toObject),
    };
    function oldPostman() {
      const postman = { setNextRequest };
      for (const [word, name] of [["Environment", "environment"], ["Global", "globals"]]) {
        Object.assign(postman, {
          [`get${word}Variable`]: pm[name].get,
          [`set${word}Variable`](key, value) {
            pm[name].set(
              key,
              copies[name]()[key] = value || value === false ? value.toString() : value,
            );
          },
          [`clear${word}Variable`](key) {
            delete copies[name]()[key];
            pm[name].unset(key);
          },
          [`clear${word}Variables`]() {
            for (const key in copies[name]()) delete copies[name]()[key];
            pm[name].clear();
          },
        });
      }
      postman.getResponseHeader = isTest ? (name) => response().headers.get(name) : undefined;
      postman.getResponseCookie = isTest ? (name) => cookies().one(name) : undefined;
      return strict("postman", postman);
    }

    const ofResponse = (get) => isTest ? lazy(get) : undefined;
    const globals = {
      pm,
      require,
      postman: lazy(oldPostman),
      tests: {},
      iteration: info.iteration,
      environment: lazy(copies.environment),
      globals: lazy(copies.globals),
      data: lazy(pm.iterationData.toObject),
      request: lazy(() => oldRequest(new Request(input.request), info)),
      responseBody: ofResponse(() => response().text()),
      responseCode: ofResponse(() => response().details()),
      responseTime: ofResponse(() => response().responseTime),
      responseCookies: ofResponse(cookies),
      responseHeaders: ofResponse(() =>
        Object.fromEntries(response().headers.map(({ key, value }) => [key, value]))
      ),
      _: lazy(oldLodash),
      cheerio: lazy(() => lacks("module called cheerio")),
      Backbone: lazy(() => lacks("module called backbone")),
    };
    return {
      globals,
      afterBody() {
        for (const [name, value] of Object.entries(globals.tests)) {
          base.record(name, value ? undefined : { message: `expected ${value} to be truthy` });
        }
      },
      finish() {
        keepChanges();
        return { ...result, request: isTest ? undefined : request };
      },
    };
  };
});
