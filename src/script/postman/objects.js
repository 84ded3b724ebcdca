// Runs inside the sandbox: Postman's requests, responses and lists. Its value takes the base.
((base) => {
  const isObject = (value) => typeof value === "object" && value !== null;

  /** A header, a parameter, a form field or a cookie. */
  class Member {
    constructor(fields) {
      Object.assign(this, fields);
    }

    update(fields) {
      Object.assign(this, fields);
    }

    valueOf() {
      return this.value;
    }
  }

  class Header extends Member {
    constructor(given, name) {
      const [, key, value] = typeof given === "string" && !name
        ? /^([^:]*):?(.*)$/s.exec(given).map((it) => it.trim())
        : [, name, given];
      super(isObject(given) ? given : { key, value });
      this.key ??= "";
      this.value ??= "";
    }

    toString() {
      return `${this.key}: ${this.value}`;
    }
  }

  class Parameter extends Member {
    constructor(given) {
      const [, key, value = null] = isObject(given) ? [] : /^([^=]*)(?:=(.*))?$/s.exec(given);
      super(isObject(given) ? given : { key, value });
    }

    toString() {
      return (this.key ?? "") + (typeof this.value === "string" ? `=${this.value}` : "");
    }
  }

  class Cookie extends Member {
    constructor(fields) {
      super(fields);
      if (fields.expires) this.expires = new Date(fields.expires);
    }

    valueOf() {
      try {
        return decodeURIComponent(this.value);
      } catch {
        return this.value;
      }
    }

    toString() {
      return `${this.name}=${this.value}`;
    }
  }

  class List {
    #Type;

    constructor(Type, items) {
      this.#Type = Type;
      this.members = [];
      this.populate(items);
    }

    #keyOf(member) {
      return this.#Type === Cookie ? member.name : member.key;
    }

    #folded(key) {
      return this.#Type === Header || this.#Type === Cookie ? String(key).toLowerCase() : key;
    }

    #named(key) {
      return this.members.filter((it) => this.#folded(this.#keyOf(it)) === this.#folded(key));
    }

    #made(item, name) {
      return item instanceof this.#Type ? item : new this.#Type(item, name);
    }

    #predicate(rule) {
      return typeof rule === "function" ? rule : base.require("lodash").iteratee(rule);
    }

    add(item, name) {
      if (item !== undefined && item !== null) this.members.push(this.#made(item, name));
    }

    append(item) {
      this.add(item);
    }

    prepend(item) {
      this.members.unshift(this.#made(item));
    }

    insert(item, before) {
      const at = this.indexOf(before);
      this.members.splice(at < 0 ? this.count() : at, 0, this.#made(item));
    }

    insertAfter(item, after) {
      this.insert(item, this.idx(this.indexOf(after) + 1));
    }

    upsert(item) {
      const existing = this.one(this.#keyOf(item));
      if (existing) existing.update(item);
      else this.add(item);
      return !existing;
    }

    remove(rule) {
      const gone = typeof rule === "string"
        ? this.#named(rule)
        : this.members.filter(typeof rule === "function" ? rule : (it) => it === rule);
      this.members = this.members.filter((it) => !gone.includes(it));
    }

    clear() {
      this.members = [];
    }

    populate(items = []) {
      if (typeof items === "string") {
        items = items.split(this.#Type === Header ? /\r?\n/ : "&").filter(Boolean);
      } else if (this.#Type === Header && isObject(items) && !Array.isArray(items)) {
        items = Object.entries(items).map(([key, value]) => ({ key, value }));
      }
      for (const item of [items].flat()) this.add(item);
    }

    repopulate(items) {
      this.clear();
      this.populate(items);
    }

    assimilate(source) {
      for (const item of source.members ?? source) this.upsert(item);
    }

    all() {
      return [...this.members];
    }

    one(key) {
      return this.#named(key).at(-1);
    }

    get(key) {
      return this.one(key)?.valueOf();
    }

    has(item, ...value) {
      const found = typeof item === "string"
        ? this.#named(item)
        : this.members.filter((it) => it === item);
      return found.some((it) => value.length === 0 || it.valueOf() === value[0]);
    }

    idx(index) {
      return this.members[index];
    }

    indexOf(item) {
      return this.members.indexOf(typeof item === "string" ? this.one(item) : item);
    }

    count() {
      return this.members.length;
    }

    each(visit, self) {
      this.all().every((...given) => visit.apply(self, given) !== false);
    }

    map(rule, self) {
      return this.members.map(this.#predicate(rule), self);
    }

    filter(rule, self) {
      return this.members.filter(this.#predicate(rule), self);
    }

    find(rule, self) {
      return this.members.find(this.#predicate(rule), self);
    }

    reduce(fold, first) {
      return this.members.reduce(fold, first);
    }

    toObject(excludesDisabled, keepsCase) {
      const object = {};
      for (const member of this.members) {
        if (excludesDisabled && member.disabled) continue;
        const key = keepsCase ? this.#keyOf(member) : this.#folded(this.#keyOf(member));
        const value = member.valueOf();
        object[key] = Object.hasOwn(object, key) ? [object[key], value].flat() : value;
      }
      return object;
    }

    toJSON() {
      return this.members.map((it) => ({ ...it }));
    }

    toString() {
      const enabled = this.members.filter((it) => !it.disabled).map((it) => it.toString());
      if (this.#Type === Header) return enabled.map((line) => `${line}\r\n`).join("");
      return enabled.join(this.#Type === Cookie ? "; " : "&");
    }
  }

  class Url {
    constructor(given) {
      this.update(given);
    }

    update(given) {
      const { query, variable, ...parts } = base.ask("urlParts", given);
      const none = { protocol: undefined, auth: undefined, port: undefined, hash: undefined };
      Object.assign(this, none, { host: undefined, path: undefined }, parts);
      this.query = new List(Parameter, query);
      this.variables = new List(Parameter, variable);
    }

    addQueryParams(parameters) {
      this.query.populate(parameters);
    }

    removeQueryParams(given) {
      const keys = [given].flat().map((it) => it.key ?? it);
      this.query.remove(({ key }) => keys.includes(key));
    }

    getHost() {
      return [this.host ?? []].flat().join(".");
    }

    getRemote(withPort) {
      const port = this.port ?? (withPort && (this.protocol === "https" ? 443 : 80));
      return this.getHost() + (port ? `:${port}` : "");
    }

    getPath(isUnresolved) {
      const variable = isUnresolved ? [] : this.variables;
      return base.ask("urlText", { path: this.path ?? [], variable });
    }

    getQueryString() {
      return base.ask("urlText", { query: this.query }).slice(1);
    }

    getPathWithQuery() {
      const query = this.getQueryString();
      return this.getPath() + (query && `?${query}`);
    }

    toJSON() {
      const { query, variables, ...parts } = this;
      return { ...parts, query: query.toJSON?.() ?? query, variable: variables.toJSON() };
    }

    toString(withProtocol) {
      const protocol = this.protocol ?? (withProtocol ? "http" : undefined);
      return base.ask("urlText", { ...this.toJSON(), protocol });
    }
  }

  class Body {
    constructor(given) {
      this.update(given);
    }

    update(given) {
      const fields = typeof given === "string" ? { mode: "raw", raw: given } : given;
      if (!fields.mode) return;
      for (const key of Object.keys(this)) delete this[key];
      Object.assign(this, fields);
      if (this.mode === "raw") this.raw ||= "";
      for (const mode of ["urlencoded", "formdata"]) {
        if (this[mode] || this.mode === mode) {
          this[mode] = new List(Parameter, this[mode]?.members ?? this[mode]);
        }
      }
    }

    isEmpty() {
      const content = this[this.mode];
      if (this.mode === "file") return !(content?.src || content?.content);
      return !content || Object.keys(content.members ?? content).length === 0;
    }

    toJSON() {
      return JSON.parse(JSON.stringify({ ...this }));
    }

    toString() {
      return this.mode === "raw" || this.mode === "urlencoded" ? String(this[this.mode]) : "";
    }
  }

  class Auth {
    constructor({ type, ...settings }) {
      this.type = type;
      for (const name in settings) this.update(settings[name], name);
    }

    parameters() {
      return this[this.type];
    }

    update(given = [], type = this.type) {
      const list = this[type] ??= new List(Parameter);
      const pairs = Object.entries(given ?? {}).map(([key, value]) => ({ key, value }));
      list.assimilate(Array.isArray(given) ? given : pairs);
    }

    use(type, given) {
      this.type = type;
      this.update(given);
    }

    clear(type) {
      this[type]?.clear();
    }

    toJSON() {
      return JSON.parse(JSON.stringify({ ...this }));
    }
  }

  class Request {
    constructor(given) {
      Object.assign(this, { url: undefined, method: "GET", headers: new List(Header) });
      this.update(given);
    }

    update({ url, method, header, body, auth, description }) {
      if (url !== undefined || !this.url) this.url = new Url(url);
      if (method) this.method = String(method).toUpperCase();
      if (header) this.headers.repopulate(header);
      if (body) this.body = new Body(body);
      if (auth) this.auth = new Auth(auth);
      if (description) this.description = description;
    }

    authorizeUsing(type, settings) {
      if (type === null) delete this.auth;
      else if (isObject(type)) this.authorizeUsing(type.type, { ...type, type: undefined });
      else this.auth = new Auth({ type, [type]: settings });
    }

    addHeader(header) {
      this.headers.add(header);
    }

    upsertHeader(header) {
      this.headers.upsert(header);
    }

    removeHeader(header, { ignoreCase } = {}) {
      const name = header.key ?? header;
      this.headers.remove(ignoreCase ? name : ({ key }) => key === name);
    }

    getHeaders({ enabled, ignoreCase } = {}) {
      return this.headers.toObject(enabled, !ignoreCase);
    }

    forEachHeader(visit) {
      for (const header of this.headers.all()) visit(header, this);
    }

    addQueryParams(parameters) {
      this.url.addQueryParams(parameters);
    }

    removeQueryParams(parameters) {
      this.url.removeQueryParams(parameters);
    }

    size() {
      return base.lacks("pm.request.size");
    }

    clone() {
      return new Request(this.toJSON());
    }

    toJSON() {
      const { url, method, headers, body, auth, description } = this;
      return JSON.parse(JSON.stringify({ url, method, header: headers, body, auth, description }));
    }
  }

  class Response {
    #source;
    #text;

    /** `source` has the functions `text` and `bytes`. With no answer, there is neither. */
    constructor({ code, status, header, responseTime, responseSize } = {}, source) {
      Object.assign(this, { code, status, responseTime, responseSize });
      this.headers = new List(Header, header);
      this.cookies = new List(Cookie);
      this.#source = source;
    }

    get stream() {
      return this.#source && base.require("buffer").Buffer.from(this.#source.bytes(), "base64");
    }

    text() {
      return this.#text ??= this.#source?.text();
    }

    json(reviver) {
      try {
        return JSON.parse(this.text(), reviver);
      } catch (thrown) {
        if (!(thrown instanceof SyntaxError)) throw thrown;
        const why = this.text() ? thrown.message : "it is empty";
        throw Object.assign(new Error(`the body is not JSON: ${why}`), { name: "JSONError" });
      }
    }

    jsonp(reviver) {
      return JSON.parse(this.text().replace(/^[^{[(]*\(|\)[\s;]*$/g, ""), reviver);
    }

    reason() {
      return this.status;
    }

    details() {
      return { code: this.code, name: this.status, standardName: this.status, detail: "" };
    }

    size() {
      const line = `HTTP/X.X ${this.code} ${this.status}\r\n\r\n`;
      const header = line.length + this.headers.toString().length;
      const body = this.responseSize ?? 0;
      return { body, header, total: body + header };
    }

    contentInfo() {
      return base.lacks("pm.response.contentInfo");
    }

    dataURI() {
      const type = this.headers.get("content-type")?.split(";")[0];
      return type ? `data:${type};base64, ${this.#source.bytes()}` : "";
    }

    toJSON() {
      const { code, status, responseTime, responseSize } = this;
      const stream = this.stream?.toJSON();
      const header = this.headers.toJSON();
      return { status, code, header, stream, cookie: [], responseTime, responseSize };
    }
  }

  return { List, Member, Cookie, Request, Response };
});
