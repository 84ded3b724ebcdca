import { toBytes } from "../../../base/bytes.ts";
import type { Environment } from "../../../base/environment.ts";
import { inputError } from "../../../base/error.ts";
import type { Hook } from "../../../flow/hook.ts";
import { type Provided, withProvided } from "../../../flow/step-variables.ts";
import { fillText, isData } from "../../../vars/fill-text.ts";
import { hasPending, resolve } from "../../../vars/resolve.ts";
import { type Placeholder, placeholdersOf } from "../../../vars/template.ts";
import { PENDING, type Variables } from "../../../vars/variables.ts";
import type { Hmac } from "./hmac.ts";
import type { Maker } from "./maker.ts";

/** Makes a value once for its request, or in shared lines once for its file. */
export function setHook(name: string, maker: Maker, isShared: boolean): Hook {
  return {
    templates: maker.templates,
    sets: [name],
    scope: isShared ? "file" : undefined,
    async variables({ session, variables, isSetInFile }) {
      if (isShared && isSetInFile(name)) return variables;
      const { variables: flags = {} } = session.options;
      const provided = Object.hasOwn(flags, name)
        ? { value: flags[name] }
        : await make(maker, variables, session.environment);
      if (typeof provided.value === "string") variables.secrets.notice(name, provided.value);
      return withProvided(name, provided, variables);
    },
  };
}

async function make(
  maker: Maker,
  variables: Variables,
  environment: Environment,
): Promise<Provided> {
  const filled = maker.templates.map((template) => resolve(template, variables));
  if (filled.some(hasPending)) return { value: PENDING };
  // What is made of data is data, and must stay text wherever it lands.
  const origin = filled.flat().find(isData)?.origin;
  return { value: await maker.make(filled.map(fillText), variables.secrets, environment), origin };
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
  let given: string | undefined;
  let isForCurl = false;
  return withSecretKey({
    templates: [key, { ...text, parts: text.parts.filter((part) => !isBody(part)) }],
    sets: [name],
    scope: "request",
    variables({ session, variables }) {
      given = session.options.variables?.[name];
      isForCurl = session.options.show === "curl";
      return {
        ...variables,
        get(wanted) {
          if (wanted !== name) return variables.get(wanted);
          throw inputError(
            `${name} signs the body, so only the URL and headers can use it`,
            text.span,
          );
        },
      };
    },
    async afterBody(body, variables) {
      const secret = resolve(key, variables);
      const pieces = text.parts.map((part) =>
        isBody(part) ? undefined : resolve({ parts: [part], span: { ...text.span } }, variables)
      );
      const isPending = hasPending(secret) || pieces.some((piece) => piece && hasPending(piece));
      const parts = pieces.flatMap((piece) => piece ? [toBytes(fillText(piece))] : body);
      const value = isPending
        ? PENDING
        : await hmac.sign(fillText(secret), parts, variables.secrets);
      return withProvided(name, { value: given ?? value }, variables);
    },
    // Given the fields, curl would lay them out with a boundary that was not signed.
    afterFill: (request) => isForCurl ? { ...request, form: undefined } : request,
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
