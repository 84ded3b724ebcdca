// What JetBrains' scripts have and barb's do not, so that a failure can name it.

const XML = "take a value from XML with ?? body /PATH, or {{name.response.body./PATH}}";

/** By what shows each in the message or the line of a failure. */
const LACKS: readonly (readonly [sign: RegExp, hint: string])[] = [
  [/'(xpath|DOMParser|XMLSerializer)' is not defined/, XML],
  [/\.\s*(getElementsBy\w+|getElementById|documentElement|querySelector\w*|xpath)\b/, XML],
  [/'(jwt)' is not defined/, "crypto.hmac can sign a token, and atob can read one"],
  [
    /\b(crypto\.(?:subtle|getRandomValues|randomUUID|sha3\w*))/,
    "they have hashes, HMAC and $random",
  ],
  [/'((?:set|clear)(?:Timeout|Interval))' is not defined/, "await sleep(MILLISECONDS) waits"],
  [/\b(request\.(?:iteration|templateValue))\b/, "--each runs a file once for each row"],
];

/** `line` is the line of code that failed. */
export function lackIn(message: string, line: string): { what: string; hint: string } | undefined {
  if (!/^(?:Type|Reference)Error: /.test(message)) return undefined;
  for (const [sign, hint] of LACKS) {
    const what = sign.exec(message.startsWith("Type") ? line : message)?.[1];
    if (what) return { what, hint };
  }
  return undefined;
}
