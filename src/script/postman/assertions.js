// Runs inside the sandbox: what `pm.response.to` adds to chai.
(({ Assertion }, { Request, Response }, base) => {
  const CLASSES = { info: [1], success: [2], redirection: [3], clientError: [4], serverError: [5] };
  const CODES = {
    accepted: 202,
    withoutContent: 204,
    badRequest: 400,
    unauthorised: 401,
    unauthorized: 401,
    forbidden: 403,
    notFound: 404,
    notAcceptable: 406,
    rateLimited: 429,
  };
  const lodash = () => base.require("lodash");

  /** `claim` completes "expected response to ...". */
  function judge(assertion, holds, claim, found) {
    const but = found === undefined ? "" : ` but got ${found}`;
    assertion.assert(
      holds,
      () => `expected response to ${claim}${but}`,
      () => `expected response to not ${claim}`,
    );
  }

  // These fail under `not` too.
  function responseOf({ _obj: value }, ...others) {
    const fits = [Response, ...others].some((Type) => value instanceof Type);
    new Assertion(value).assert(fits, "expected a response but got #{this}");
    return value;
  }

  function codeOf(assertion) {
    const { code } = responseOf(assertion);
    new Assertion(code).assert(typeof code === "number", "no response came");
    return code;
  }

  const property = (name, check) =>
    Assertion.addProperty(name, function () {
      check(this);
    });
  const method = (name, check) =>
    Assertion.addMethod(name, function (...given) {
      check(this, ...given);
    });
  const shown = (value) => String(JSON.stringify(value)).replace(/^(.{200}).+/s, "$1…");

  function hasCode(assertion, wanted) {
    const code = codeOf(assertion);
    judge(assertion, code === Number(wanted), `have status code ${wanted}`, code);
  }

  function hasReason(assertion, wanted) {
    const reason = responseOf(assertion).reason();
    judge(assertion, reason === wanted, `have status reason '${wanted}'`, `'${reason}'`);
  }

  function hasClass(assertion, digits) {
    const code = codeOf(assertion);
    const claim = `have a status of ${digits.map((it) => `${it}XX`).join(" or ")}`;
    judge(assertion, digits.includes(Math.floor(code / 100)), claim, code);
  }

  function jsonOf(assertion) {
    const response = responseOf(assertion);
    try {
      return { value: response.json(), isJson: true };
    } catch {
      return { isJson: false };
    }
  }

  const isJson = (assertion) => judge(assertion, jsonOf(assertion).isJson, "have a body of JSON");
  const hasBody = (assertion) => judge(assertion, !!responseOf(assertion).text(), "have a body");

  for (const [name, digits] of Object.entries({ ...CLASSES, error: [4, 5] })) {
    property(name, (it) => hasClass(it, digits));
  }
  for (const [name, code] of Object.entries(CODES)) property(name, (it) => hasCode(it, code));
  Assertion.overwriteProperty("ok", (plain) =>
    function () {
      if (this._obj instanceof Response) hasCode(this, 200);
      else plain.call(this);
    });
  property("json", isJson);
  property("withBody", hasBody);
  for (
    const [name, Types] of Object.entries({
      postmanRequest: [Request],
      postmanResponse: [Response],
      postmanRequestOrResponse: [Request, Response],
    })
  ) {
    property(
      name,
      (it) => judge(it, Types.some((Type) => it._obj instanceof Type), `be a ${name}`),
    );
  }

  method("statusCode", hasCode);
  method("statusReason", (it, reason) => hasReason(it, String(reason)));
  method("statusCodeClass", (it, digit) => hasClass(it, [digit]));
  method("status", (it, wanted) => (typeof wanted === "number" ? hasCode : hasReason)(it, wanted));

  method("header", (it, name, ...wanted) => {
    const { headers } = responseOf(it, Request);
    judge(it, headers.has(name), `have the header ${name}`);
    if (wanted.length === 0) return;
    const { value } = headers.one(name);
    judge(it, value === wanted[0], `have ${shown(wanted[0])} as its ${name}`, shown(value));
  });

  method("body", (it, ...given) => {
    if (given.length === 0) return hasBody(it);
    const [wanted] = given;
    const text = responseOf(it).text();
    if (wanted instanceof RegExp) {
      return judge(it, wanted.test(text), `have a body that matches ${wanted}`, shown(text));
    }
    const isObject = typeof wanted === "object" && lodash().isPlainObject(wanted);
    const holds = isObject ? lodash().isEqual(jsonOf(it).value, wanted) : text === wanted;
    judge(it, holds, `have the body ${shown(wanted)}`, shown(text));
  });

  method("jsonBody", (it, ...given) => {
    if (given.length === 0) return isJson(it);
    const [path, wanted] = given;
    const { value } = jsonOf(it);
    // newman passes anything but a path unread.
    if (typeof path !== "string") return;
    judge(it, lodash().has(value, path), `have ${path} in its body`);
    if (given.length === 1) return;
    const found = lodash().get(value, path);
    judge(it, lodash().isEqual(found, wanted), `have ${shown(wanted)} at ${path}`, shown(found));
  });

  // Making an Ajv compiles the schema of schemas, which costs far more than a check.
  let plainAjv;
  method("jsonSchema", (it, schema, options) => {
    new Assertion(schema).to.be.an("object");
    const value = it._obj instanceof Response ? it._obj.json() : it._obj;
    const make = () => new (base.require("ajv"))({ allErrors: true, logger: false, ...options });
    const hasIds = JSON.stringify(schema).includes('"$id"');
    const ajv = options || hasIds ? make() : plainAjv ??= make();
    const isValid = ajv.validate(schema, value);
    it.assert(
      isValid,
      () => `expected data to satisfy schema but found following errors: \n${ajv.errorsText()}`,
      "expected data to not satisfy schema",
    );
  });

  for (
    const [name, read] of Object.entries({
      responseTime: (response) => response.responseTime,
      responseSize: (response) => response.size().total,
    })
  ) {
    Assertion.addChainableMethod(name, function (...wanted) {
      judge(this, typeof this._obj === "number", `have a ${name}`);
      if (wanted.length === 0) return;
      judge(this, this._obj === wanted[0], `have the ${name} ${wanted[0]}`, this._obj);
    }, function () {
      this._obj = read(responseOf(this));
    });
  }
});
