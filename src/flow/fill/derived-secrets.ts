// Which strings of a jq result were made of a secret: those that change when the secrets do.
import { Json } from "../../json/json.ts";
import type { Secrets } from "../../vars/secrets.ts";
import type { Variables } from "../../vars/variables.ts";

const SCALAR = /"[^"\\]*(?:\\.[^"\\]*)*"|-?\d[\d.eE+-]*/g;

/** The same JSON, with a stand-in for each secret. */
export function withoutSecrets(json: Json, secrets: Secrets): Json {
  if (!secrets.appearsIn(json.text)) return json;
  return new Json(json.text.replace(SCALAR, (token) => {
    if (token[0] !== '"') return secrets.appearsIn(token) ? "0" : token;
    return JSON.stringify(secrets.maskKnown(JSON.parse(token)));
  }));
}

export function variablesWithoutSecrets(variables: Variables): Variables {
  const { secrets } = variables;
  return {
    secrets,
    names: () => variables.names(),
    lookup(name) {
      const value = variables.lookup(name);
      if (!value || !secrets.appearsIn(value.text)) return value;
      const json = value.json && withoutSecrets(value.json, secrets);
      return { ...value, json, text: json?.plain ?? secrets.maskKnown(value.text) };
    },
  };
}

/** Adds each string of `results` to the secrets, unless it is among the `harmless` ones. */
export function hideOtherStrings(
  results: readonly Json[],
  harmless: readonly Json[],
  secrets: Secrets,
  readsClock: boolean,
): void {
  // The time moves on between two runs of a program.
  const shapeOf = (text: string): string => readsClock ? text.replace(/[\d.]+/g, "0") : text;
  const known = new Set(harmless.flatMap(stringsIn).map(shapeOf));
  const derived = results.flatMap(stringsIn)
    .filter((text) => !known.has(shapeOf(text)) && !known.has(shapeOf(secrets.maskKnown(text))));
  for (const text of derived) secrets.add(text);
}

function stringsIn({ text }: Json): string[] {
  return (text.match(SCALAR) ?? []).filter((it) => it[0] === '"').map((it) => JSON.parse(it));
}
