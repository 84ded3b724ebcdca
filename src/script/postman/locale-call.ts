// The host's side of `locales.js`, on the sandbox's thread.
const TYPES = { String, Number, BigInt, Date: (time: string) => new Date(Number(time)) };
const METHOD = /^(?:localeCompare|toLocale\w+|to(?:Time)?String)$/;

type Call = [type: keyof typeof TYPES, text: string, method: string, given: { value?: unknown }[]];

export function localeCall(json: string): string {
  const [type, text, method, given] = JSON.parse(json) as Call;
  try {
    if (!Object.hasOwn(TYPES, type) || !METHOD.test(method)) throw new TypeError("no such method");
    const subject = Object(TYPES[type](text));
    return JSON.stringify({ value: subject[method](...given.map(({ value }) => value)) });
  } catch (thrown) {
    const { name, message } = thrown as Error;
    return JSON.stringify({ error: name, message });
  }
}
