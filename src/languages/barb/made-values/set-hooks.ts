import { toBytes } from "../../../base/bytes.ts";
import { inputError } from "../../../base/error.ts";
import type { FilterSource } from "../../../filter/filter.ts";
import { JqOnRow } from "../../../flow/fill/row-program.ts";
import type { Hook } from "../../../flow/hook.ts";
import { renewableValue } from "../../../flow/renewals.ts";
import type { Json } from "../../../json/json.ts";
import type { Scope } from "../../../session/scope.ts";
import { settle } from "../../../vars/candidates.ts";
import { fillText, isData } from "../../../vars/fill-text.ts";
import { hasPending, lookUp, resolve } from "../../../vars/resolve.ts";
import { allParts, type Placeholder, placeholdersOf } from "../../../vars/template.ts";
import {
  isMissingField,
  NO_VALUES,
  type Origin,
  overlay,
  typedValue,
  UNKNOWN,
  type Value,
  type Variables,
} from "../../../vars/variables.ts";
import type { Hmac } from "./hmac.ts";
import type { Maker } from "./maker.ts";

export function setHook(name: string, maker: Maker, isShared: boolean): Hook {
  const hook = valueHook(name, isShared, async (variables, scope, isForecast) => {
    const value = await make(maker, variables, scope);
    return isForecast && maker.varies ? UNKNOWN : value;
  });
  return { ...hook, templates: maker.templates };
}

export function jqHook(name: string, filter: FilterSource, isShared: boolean): Hook {
  const program = new JqOnRow(filter);
  const hook = valueHook(name, isShared, async (variables, scope, isForecast) => {
    const results = await program.results(variables, scope, isForecast);
    if (!results) return UNKNOWN;
    const json = program.one(results, name);
    // `null` is jq's word for a missing field, so a default takes its place as it does for a row's.
    if (json.kind === "null") return typedValue(json, "row");
    return madeValue(json.plain, program.origin(variables, scope), json);
  });
  return { ...hook, program };
}

/** Makes a value once for its request, or in shared lines once for its file. */
function valueHook(
  name: string,
  isShared: boolean,
  makeValue: (variables: Variables, scope: Scope, isForecast?: boolean) => Promise<Value>,
): Hook {
  return {
    templates: [],
    sets: [name],
    visibility: isShared ? "file" : undefined,
    async variables({ scope, variables, isSetInFile, renewals, isForecast }) {
      if (isShared && isSetInFile(name)) return variables;
      const value = await renewableValue(name, variables, renewals, async (inputs, client) => {
        const made = fromFlag(name, scope) ??
          await makeValue(inputs, client ? scope.withClient(client) : scope, isForecast);
        if (!made.isPending && !isMissingField(made)) inputs.secrets.notice(name, made.text);
        return made;
      });
      return overlay(new Map([[name, value]]), variables);
    },
  };
}

/** `--var` and `--state` win over `#@set`. */
function fromFlag(name: string, { session }: Scope): Value | undefined {
  const { variables = {} } = session.options;
  if (Object.hasOwn(variables, name)) return madeValue(variables[name]);
  const remembered = session.configuration.remembered.get(name);
  return remembered && { ...remembered, isMade: true };
}

function madeValue(text: string, origin: Origin = "configuration", json?: Json): Value {
  return { text, json, origin, isMade: true };
}

async function make(maker: Maker, variables: Variables, { session }: Scope): Promise<Value> {
  const filled = maker.templates.map((template) => resolve(template, variables));
  if (filled.some(hasPending)) return UNKNOWN;
  const pieces = filled.flat();
  const [only] = pieces;
  const isLone = maker.isCopy && pieces.length === 1 && typeof only === "object" && !only.modifier;
  const text = await maker.make(filled.map(fillText), variables.secrets, session.environment);
  for (const piece of pieces) {
    // Inside longer text, a secret is encoded to other characters than alone.
    const isEncoded = typeof piece === "object" && piece.modifier === "base64";
    if (isEncoded && variables.secrets.appearsIn(piece.value)) {
      variables.secrets.add(fillText([piece]));
    }
  }
  // What is made of data is data, and must stay text wherever it lands.
  const value = madeValue(text, pieces.find(isData)?.origin, isLone ? only.json : undefined);
  const isConstant = maker.isCopy && pieces.every((piece) => typeof piece === "string");
  return isConstant ? { ...value, isConstant } : value;
}

export function hmacHook(name: string, hmac: Hmac, isShared: boolean): Hook {
  const { key, text } = hmac;
  const isBody = (part: string | Placeholder): boolean =>
    typeof part !== "string" && part.name === "BODY";
  if (!text.parts.some(isBody)) {
    const make: Maker["make"] = ([secret, signed], secrets) =>
      hmac.sign(secret, [toBytes(signed)], secrets);
    return withSecretKey(setHook(name, { templates: [key, text], make }, isShared), hmac);
  }
  const changed = placeholdersOf(text).find((part) => isBody(part) && part.modifier);
  if (changed) {
    throw inputError("{BODY} is signed as it is sent, and takes no modifier", changed.span);
  }
  return withSecretKey({
    templates: [key, { parts: allParts(text).filter((part) => !isBody(part)), span: text.span }],
    sets: [name],
    visibility: "request",
    variables: ({ variables }) => ({
      ...overlay(NO_VALUES, variables),
      lookup(wanted) {
        if (wanted !== name) return variables.lookup(wanted);
        const message = `${name} signs the body, so only the URL and headers can use it`;
        throw inputError(message, text.span);
      },
    }),
    async afterBody(body, variables, scope) {
      const secret = resolve(key, variables);
      const pieces = settle(text, variables).parts.map((part) =>
        typeof part === "string" ? part : isBody(part) ? undefined : lookUp(part, variables)
      );
      const isPending = hasPending([...secret, ...pieces.filter((piece) => piece !== undefined)]);
      const parts = pieces.flatMap((it) => it === undefined ? body : [toBytes(fillText([it]))]);
      const signature = isPending
        ? UNKNOWN
        : madeValue(await hmac.sign(fillText(secret), parts, variables.secrets));
      return overlay(new Map([[name, fromFlag(name, scope) ?? signature]]), variables);
    },
    // Given the fields, curl would lay them out with a boundary that was not signed.
    afterFill: (request, _variables, { mode }) =>
      mode === "curl" ? { ...request, form: undefined } : request,
  }, hmac);
}

/** The key is a secret, whatever its variable is called. */
function withSecretKey(hook: Hook, { key }: Hmac): Hook {
  return {
    ...hook,
    variables(context) {
      const pieces = resolve(key, context.variables);
      if (!hasPending(pieces)) context.variables.secrets.add(fillText(pieces));
      return hook.variables!(context);
    },
  };
}
