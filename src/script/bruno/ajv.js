// Runs inside the sandbox. Bruno has Ajv 8 with its formats; this gives Ajv 6 their defaults and words.
((Ajv6) => {
  const integer = (bits) => ({
    type: "number",
    validate: (value) => Number.isInteger(value) && value < 2 ** bits && value >= -(2 ** bits),
  });
  const anything = () => true;
  const formats = {
    int32: integer(31),
    int64: integer(Infinity),
    float: anything,
    double: anything,
    password: anything,
    binary: anything,
    byte: /^(?:[\w+/]{4})*(?:[\w+/]{2}==|[\w+/]{3}=)?$/,
    duration: /^P(?!$)(?:(?:\d+Y)?(?:\d+M)?(?:\d+D)?(?:T(?=\d)(?:\d+H)?(?:\d+M)?(?:\d+S)?)?|\d+W)$/,
  };

  function reworded({ dataPath, message, ...error }) {
    return { instancePath: dataPath, ...error, message: message?.replace(/^should/, "must") };
  }

  function Ajv({ strict = true, validateFormats = true, ...options } = {}) {
    const ajv = new Ajv6({
      jsonPointers: true,
      nullable: true,
      extendRefs: true,
      logger: false,
      format: validateFormats && "full",
      strictKeywords: strict === true,
      unknownFormats: strict === true || "ignore",
      ...options,
      formats: { ...formats, ...options.formats },
    });
    const { compile, validate } = Ajv6.prototype;
    ajv.compile = (schema) => {
      const judge = compile.call(ajv, schema);
      return function check(data) {
        const isValid = judge(data);
        check.errors = judge.errors?.map(reworded) ?? null;
        return isValid;
      };
    };
    ajv.validate = (schema, data) => {
      const isValid = validate.call(ajv, schema, data);
      ajv.errors = ajv.errors?.map(reworded) ?? null;
      return isValid;
    };
    ajv.errorsText = (errors = ajv.errors, { separator = ", ", dataVar = "data" } = {}) =>
      errors?.map((it) => `${dataVar}${it.instancePath} ${it.message}`).join(separator) ||
      "No errors";
    return ajv;
  }
  return Object.assign(Ajv, { default: Ajv });
});
