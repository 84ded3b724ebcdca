// Runs inside the sandbox: what Bruno adds to chai, and the operators of an `assert` block.
((base, ajvOf) => {
  const isJson = (value) => /Array|Object/.test(Object.prototype.toString.call(value));
  const PATH_STEP = /\[(["'])((?:\\\1|(?!\1).)*)\1\]|\[([^\]]*)\]|([^.[]+)/g;

  function memberAt(root, path) {
    let value = root;
    for (const [, quote, quoted, bracketed, bare] of path.matchAll(PATH_STEP)) {
      const key = quoted?.replaceAll(`\\${quote}`, quote) ?? bracketed ?? bare;
      if (value === null || value === undefined || !Object.hasOwn(Object(value), key)) return [];
      value = value[key];
    }
    return [value];
  }

  function extend({ Assertion }, { eql, inspect }) {
    const claim = (assertion, holds, words) =>
      assertion.assert(holds, `expected #{this} to ${words}`, `expected #{this} not to ${words}`);
    const refuse = (assertion, message) => assertion.assert(false, message, message);
    Assertion.addProperty("json", function () {
      claim(this, isJson(this._obj), "be JSON");
    });
    Assertion.addMethod("jsonSchema", function (schema, options) {
      const dialect = schema?.$schema;
      if (dialect && !/^http:\/\/json-schema\.org\/draft-07\/schema#?$/.test(dialect)) {
        return refuse(this, `Unsupported JSON Schema version: "${dialect}". It must be draft 7`);
      }
      let validate;
      try {
        validate = ajvOf(options).compile(schema);
      } catch (thrown) {
        return refuse(this, `JSON schema compile error: ${thrown.message}`);
      }
      const isValid = validate(this._obj);
      const errors = isValid ? "" : `, validation errors: ${JSON.stringify(validate.errors)}`;
      claim(this, isValid, `match JSON schema${errors}`);
    });
    Assertion.addMethod("jsonBody", function (...given) {
      const [body, [first, second]] = [this._obj, given];
      if (given.length === 0) {
        return claim(this, typeof body === "object" && body, "be a JSON body");
      }
      if (given.length === 1 && typeof first === "object" && first) {
        return claim(this, eql(body, first), `deeply equal ${inspect(first)}`);
      }
      const found = memberAt(body, String(first));
      const holds = found.length > 0 && (given.length === 1 || eql(found[0], second));
      const value = given.length > 1 ? ` equal to ${inspect(second)}` : "";
      claim(this, holds, `have nested property '${first}'${value}`);
    });
  }

  let extended;
  const chai = () => extended ??= base.chai.use(extend);

  function affix(method, words) {
    return (it, text) => {
      const value = it.to.be.a("string")._obj;
      it.assert(value[method](text), `expected #{this} to ${words} #{exp}`, "", text);
    };
  }
  const UNARY = {
    isEmpty: (it) => it.empty,
    isNotEmpty: (it) => it.not.empty,
    isNull: (it) => it.null,
    isUndefined: (it) => it.undefined,
    isDefined: (it) => it.not.undefined,
    isTruthy: (it) => it.true,
    isFalsy: (it) => it.false,
    isJson: (it) => it.json,
    isNumber: (it) => it.a("number"),
    isString: (it) => it.a("string"),
    isBoolean: (it) => it.a("boolean"),
    isArray: (it) => it.a("array"),
  };
  const BINARY = {
    eq: (it, value) => it.equal(value),
    neq: (it, value) => it.not.equal(value),
    gt: (it, value) => it.above(value),
    gte: (it, value) => it.least(value),
    lt: (it, value) => it.below(value),
    lte: (it, value) => it.most(value),
    in: (it, values) => it.oneOf(values),
    notIn: (it, values) => it.not.oneOf(values),
    contains: (it, value) => it.include(value),
    notContains: (it, value) => it.not.include(value),
    length: (it, value) => it.lengthOf(value),
    matches: (it, pattern) => it.not.undefined && chai().expect(it._obj).match(RegExp(pattern)),
    notMatches: (it, pattern) => it._obj === undefined || it.not.match(RegExp(pattern)),
    startsWith: affix("startsWith", "start with"),
    endsWith: affix("endsWith", "end with"),
    between: (it, [least, most]) => it.within(least, most),
  };
  const WORDS = { true: true, false: false, null: null, undefined };

  /** A number, a word such as `true`, or else the inside of a template literal. */
  function literalOf(given, evaluate) {
    const text = given.trim();
    if (given === "") return given;
    if (!isNaN(text)) {
      if (+text > Number.MAX_SAFE_INTEGER) return text;
      return Number.isInteger(+text) ? parseInt(text, 10) : parseFloat(text);
    }
    if (Object.hasOwn(WORDS, text)) return WORDS[text];
    return evaluate(`\`${/^(["'])[^]*\1$/.test(text) ? text.slice(1, -1) : text}\``);
  }

  /** Judges one line, and gives Bruno's record of it. */
  function judge(lhsExpr, rhsExpr, evaluate, fill) {
    const [word, ...rest] = rhsExpr.trim().split(" ");
    const isUnary = Object.hasOwn(UNARY, word);
    const isKnown = isUnary || Object.hasOwn(BINARY, word);
    const operator = isKnown ? word : "eq";
    const rhsOperand = isUnary ? "" : isKnown ? rest.join(" ") : rhsExpr;
    const literal = (text) => literalOf(fill(text), evaluate);
    const list = (text) => text.split(",").map((item) => literal(item.trim()));
    const operandOf = () => {
      if (/^(?:in|notIn)$/.test(operator)) return list(rhsOperand.replace(/^\[(.*)\]$/s, "$1"));
      if (/atches$/.test(operator)) return fill(rhsOperand.replace(/^\/(.*)\/$/s, "$1"));
      return operator === "between" ? list(rhsOperand) : literal(rhsOperand);
    };
    const record = { status: "pass", lhsExpr, rhsExpr, operator, rhsOperand };
    try {
      const it = chai().expect(evaluate(lhsExpr));
      if (isUnary) UNARY[operator](it);
      else BINARY[operator](it, operandOf());
      return record;
    } catch (thrown) {
      return { ...record, status: "fail", error: thrown.message };
    }
  }

  return { chai, judge };
});
