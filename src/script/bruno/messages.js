// Runs inside the sandbox. Makes `req` and `res`, which give out copies, as Bruno's safe mode does.
((copy) => {
  const sameName = (left, right) => String(left).toLowerCase() === String(right).toLowerCase();

  function parsedOrSame(text) {
    try {
      return typeof text === "string" ? JSON.parse(text) : text;
    } catch {
      return text;
    }
  }

  /** The ways to read a list of `{ key, value }`, for headers and cookies alike. */
  function listOf(all, isSame) {
    const one = (name) => all().findLast(({ key }) => isSame(key, name));
    const through = (method) => (visit, self) => all()[method](visit, self);
    const matches = (name, value) => (item) =>
      isSame(item.key, name) && (value === undefined || item.value === value);
    return {
      all,
      one,
      toJSON: all,
      get: (name) => one(name)?.value,
      has: (name, value) => all().some(name?.key ? matches(name.key) : matches(name, value)),
      indexOf: (item) => all().findIndex(item?.key ? matches(item.key, item.value) : matches(item)),
      count: () => all().length,
      each: through("forEach"),
      find: through("find"),
      filter: through("filter"),
      map: through("map"),
      reduce: (step, ...rest) => all().reduce(step.bind(rest[1]), ...rest.slice(0, 1)),
      toObject(isEnabledOnly, keepsCase, keepsFirst) {
        const object = {};
        for (const { key, value, disabled } of all()) {
          const name = keepsCase === false ? key.toLowerCase() : key;
          if (!(isEnabledOnly && disabled) && !(keepsFirst && name in object)) object[name] = value;
        }
        return object;
      },
    };
  }

  function headerList(message, isWritable) {
    const all = () =>
      copy([
        ...(message.disabledHeaders ?? []).map(([key, value]) => ({ key, value, disabled: true })),
        ...Object.entries(message.headers).map(([key, value]) => ({ key, value })),
      ]);
    const list = listOf(all, sameName);
    function itemOf(line) {
      const [, key, value] = /^([^:]*):(.*)$/s.exec(line) ?? [];
      return { key: key?.trim(), value: value?.trim() };
    }
    function drop({ key, disabled }) {
      if (!disabled) return deleteHeader(message, key);
      message.disabledHeaders = message.disabledHeaders.filter(([name]) => !sameName(name, key));
    }
    const writers = {
      upsert(given, text) {
        const { key, value } = typeof given === "string"
          ? { key: given, value: text }
          : given ?? {};
        if (!key) return null;
        const old = Object.keys(message.headers).find((name) => sameName(name, key));
        if (old !== key) delete message.headers[old];
        message.headers[key] = copy(value);
        message.deletedHeaders = message.deletedHeaders.filter((name) => !sameName(name, key));
        return old === undefined;
      },
      add(given, value) {
        list.upsert(
          typeof given === "string" && value === undefined ? itemOf(given) : given,
          value,
        );
      },
      remove(which, self) {
        const named = ({ key }) => sameName(key, which?.key ?? which);
        all().filter(typeof which === "function" ? which : named, self).forEach(drop);
      },
      clear: () => all().forEach(drop),
      populate(items) {
        const given = typeof items === "string" ? items.split(/\r?\n/).map(itemOf) : items;
        for (const item of Array.isArray(given) ? given : []) {
          if (item?.key && !list.has(item.key)) list.add(item);
        }
      },
      repopulate(items) {
        list.clear();
        list.populate(items);
      },
      assimilate(source, prunes) {
        const items = Array.isArray(source) ? source : source?.all?.() ?? [];
        for (const item of items) list.add(item);
        if (!prunes || items.length === 0) return;
        list.remove(({ key }) => !items.some((item) => sameName(item.key, key)));
      },
    };
    const refuse = () => {
      throw new Error("HeaderList is read-only (response headers cannot be modified)");
    };
    for (const name in writers) list[name] = isWritable ? writers[name] : refuse;
    list.toString = () =>
      all().filter((it) => !it.disabled).map(({ key, value }) => `${key}: ${value}\n`).join("");
    return list;
  }

  function deleteHeader(request, name) {
    delete request.headers[name];
    request.deletedHeaders.push(name);
  }

  function urlParts(text) {
    try {
      const url = text.includes("{{") ? undefined : new URL(text);
      if (url?.host) return [url.host, url.pathname, url.search.slice(1)];
    } catch {
      // It is cut up by hand, as one with variables is.
    }
    const parts = /^(?:[^/?#]*:\/\/)?(?:[^/?#]*@)?([^/?#]*)([^?#]*)\??([^#]*)/.exec(text);
    return parts.slice(1);
  }

  /** Its methods change `request`. Its fields are those of the start, and change nothing. */
  function requestOf(request) {
    const isJson = () =>
      /^[^;]*json/i.test(request.headers["Content-Type"] || request.headers["content-type"] || "");
    const getBody = (options) =>
      copy(isJson() && !options?.raw ? parsedOrSame(request.data) : request.data);
    const getPathParams = () =>
      request.pathParameters.map(({ name, value }) => ({ name, value, type: "path" }));
    const parameter = (segment) =>
      request.pathParameters.find((it) => `:${it.name}` === segment && it.isEnabled)?.value;
    const setter = (field) => (value) => void (request[field] = copy(value));
    return {
      url: request.url,
      method: request.method,
      name: request.name,
      timeout: request.timeout,
      headers: copy(request.headers),
      body: getBody(),
      pathParams: getPathParams(),
      tags: copy(request.tags),
      headerList: headerList(request, true),
      getUrl: () => request.url,
      setUrl: setter("url"),
      getHost: () => urlParts(request.url)[0],
      getPath: () =>
        urlParts(request.url)[1].split("/")
          .map((segment) => parameter(segment)?.trim() ? parameter(segment) : segment).join("/"),
      getQueryString: () => urlParts(request.url)[2],
      getPathParams,
      getMethod: () => request.method,
      setMethod: setter("method"),
      getName: () => request.name,
      getTags: () => copy(request.tags),
      getAuthMode() {
        const scheme = /^(?:Bearer|Basic)/.exec(request.headers.Authorization ?? "")?.[0];
        if (/^oauth/.test(request.authMode)) return request.authMode;
        return scheme?.toLowerCase() ?? /apikey|digest|wsse/.exec(request.authMode)?.[0] ?? "none";
      },
      getHeaders: () => copy(request.headers),
      setHeaders: setter("headers"),
      getHeader: (name) => copy(request.headers[name]),
      setHeader: (name, value) => void (request.headers[name] = copy(value)),
      deleteHeader: (name) => deleteHeader(request, name),
      deleteHeaders: (names) => names.forEach((name) => deleteHeader(request, name)),
      getBody,
      setBody(data, options) {
        const isObject = typeof data === "object" && data !== null;
        const isBytes = isObject && data instanceof Uint8Array && Buffer.isBuffer(data);
        request.file = undefined;
        request.base64 = isBytes ? data.toString("base64") : undefined;
        if (isBytes) request.data = undefined;
        else if (isObject && isJson() && !options?.raw) request.data = JSON.stringify(data);
        else request.data = copy(data);
      },
      setMaxRedirects: setter("maxRedirects"),
      getTimeout: () => request.timeout,
      setTimeout: setter("timeout"),
      disableParsingResponseJson: () => void (request.keepsText = true),
      getExecutionMode: () => "cli",
    };
  }

  /** Nested lists become one, without what is missing. An empty one is undefined. */
  function flattened(value) {
    if (!Array.isArray(value)) return value;
    const items = value.flat(Infinity).filter((item) => item !== null && item !== undefined);
    return items.length > 0 ? items : undefined;
  }

  function memberOf(value, name, isDeep) {
    if (typeof value !== "object") return undefined;
    if (Array.isArray(value)) return flattened(value.map((item) => memberOf(item, name, isDeep)));
    if (!isDeep) return flattened(value[name]);
    const others = Object.keys(value).filter((key) => key !== name);
    return flattened([value[name], ...others.map((key) => memberOf(value[key], name, true))]);
  }

  /** `picker` is a test, a mapping, or an object of the members that an item must have. */
  function picked(value, picker) {
    const pick = typeof picker === "function"
      ? picker
      : (item) => Object.keys(picker).every((key) => item[key] === picker[key]);
    const kept = [value].flat().filter((item) => item !== null).flatMap((item) => {
      const result = pick(item) ?? false;
      return result === false ? [] : [result === true ? item : result];
    });
    return flattened(Array.isArray(value) ? kept : kept[0]);
  }

  /** Bruno's paths: `a.b[0]`, `..b` at any depth, and `[?]` with a picker. */
  function query(value, path, pickers) {
    let last = "";
    for (const token of path.replace(/\s/g, "").split(/(\.\.?|\[(?:\?|\d+)\])/)) {
      const step = token.replace(/[[\]]/g, "");
      if (value === null || value === undefined) break;
      if (token === "") continue;
      if (step === "?") {
        if (!pickers[0]) throw new Error(`missing function for ${last}`);
        value = picked(value, pickers.shift());
      } else if (!isNaN(parseInt(step))) value = flattened(value[parseInt(step)]);
      else if (step[0] !== ".") value = memberOf(value, step, last === "..");
      last = step;
    }
    return copy(value);
  }

  /** In an `assert` or `vars` block it has no methods. */
  function responseOf(response, hasMethods) {
    const { status, statusText, responseTime, url } = response;
    const getBody = () =>
      response.text === undefined ? copy(response.data) : parsedOrSame(response.text);
    const res = (path, ...pickers) => query(getBody(), path, pickers);
    const headers = copy(response.headers);
    Object.assign(res, { status, statusText, responseTime, url, headers, body: getBody() });
    if (!hasMethods) return res;
    return Object.assign(res, {
      headerList: headerList(response, false),
      getStatus: () => status,
      getStatusText: () => statusText,
      getResponseTime: () => responseTime,
      getUrl: () => url,
      getHeaders: () => copy(response.headers),
      getHeader: (name) =>
        typeof name === "string" ? copy(response.headers[name.toLowerCase()]) : null,
      getBody,
      setBody(data) {
        const text = typeof data === "string" ? data : JSON.stringify(data ?? undefined) ?? "";
        const size = Buffer.byteLength(text);
        Object.assign(response, { text: undefined, data: copy(data), size, isChanged: true });
      },
      getSize() {
        const lines = Object.entries(response.headers)
          .flatMap(([name, value]) => [value].flat().map((text) => `${name}: ${text}\r\n`));
        const header = Buffer.byteLength(
          `HTTP/1.1 ${status} ${statusText}\r\n${lines.join("")}\r\n`,
        );
        return { header, body: response.size, total: header + response.size };
      },
    });
  }

  return { listOf, requestOf, responseOf };
});
