import type { Scanner } from "../../../base/scanner.ts";
import type { BodyPart } from "../../../http/request.ts";
import type { Secrets } from "../../../vars/secrets.ts";
import type { Template } from "../../../vars/template.ts";
import { parseArgument, parseWord } from "../directive.ts";
import { LONE_STRING, parseString } from "../parse-check.ts";

const EXAMPLE = "#@set SIGNATURE hmac sha256 hex {SECRET} {TIME}.{BODY}";

export interface Hmac {
  readonly key: Template;
  readonly text: Template;
  /** The signature joins the secrets, so that no header takes it to another origin. */
  sign(key: string, parts: readonly BodyPart[], secrets: Secrets): Promise<string>;
}

export function parseHmac(scanner: Scanner): Hmac {
  const hash = parseChoice(scanner, ["sha1", "sha256", "sha512"] as const);
  const encoding = parseChoice(scanner, ["hex", "base64"] as const);
  scanner.skipSpaces();
  const key = scanner.peek() === '"' ? parseString(scanner) : parseWord(scanner);
  if (!key) throw scanner.error("expected a key", `for example: ${EXAMPLE}`);
  scanner.skipSpaces();
  // In quotes, the text can hold a line break.
  const text = scanner.sees(LONE_STRING)
    ? parseString(scanner)
    : parseArgument(scanner, "the text to sign", EXAMPLE);
  return {
    key,
    text,
    async sign(secret, parts, secrets) {
      const { createHmac } = await import("node:crypto");
      const { bodyChunks } = await import("../../../http/wire/request-body.ts");
      secrets.add(secret);
      const hmac = createHmac(hash, secret);
      for await (const chunk of bodyChunks(parts)) hmac.update(chunk);
      const signature = hmac.digest(encoding);
      secrets.add(signature);
      return signature;
    },
  };
}

function parseChoice<Choice extends string>(scanner: Scanner, choices: readonly Choice[]): Choice {
  scanner.skipSpaces();
  const start = scanner.position;
  const word = scanner.match(/[\w-]*/y);
  const choice = choices.find((it) => it === word);
  if (choice) return choice;
  throw scanner.error(
    `expected ${choices.join(" or ")}`,
    `for example: ${EXAMPLE}`,
    scanner.span(start),
  );
}
