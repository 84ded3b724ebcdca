// Runs inside the sandbox, as the module `uuid`. Postman's can be called itself.
const NIL = "00000000-0000-0000-0000-000000000000";
const SHAPE = /^[\da-f]{8}-[\da-f]{4}-[1-8][\da-f]{3}-[89ab][\da-f]{3}-[\da-f]{12}$/i;
/** From 1582, where the time of version 1 starts, to 1970, in milliseconds. */
const GREGORIAN_OFFSET = 12219292800000n;

const v4 = () => host("uuid");

module.exports = Object.assign(() => v4(), {
  NIL,
  v4,
  v1() {
    const time = ((BigInt(Date.now()) + GREGORIAN_OFFSET) * 10000n).toString(16).padStart(15, "0");
    return `${time.slice(7)}-${time.slice(3, 7)}-1${time.slice(0, 3)}${v4().slice(18)}`;
  },
  v7() {
    const time = Date.now().toString(16).padStart(12, "0");
    return `${time.slice(0, 8)}-${time.slice(8)}-7${v4().slice(15)}`;
  },
  v3: () => lacks("uuid.v3"),
  v5: () => lacks("uuid.v5"),
  validate: (text) => typeof text === "string" && (text === NIL || SHAPE.test(text)),
  version: (text) => parseInt(text[14], 16),
});
