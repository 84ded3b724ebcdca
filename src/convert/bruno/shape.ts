// Bruno's requests, logins and variables, as Postman spells them.
import { isAbsolute, join } from "../../base/paths.ts";
import { type Fields, stringOf } from "../../json/fields.ts";
import { draftOf, headerIn } from "../../languages/bruno/draft.ts";
import type { Auth, Level, Request, Variable } from "../../languages/bruno/format/model.ts";

const OAUTH_GRANTS: Readonly<Record<string, string>> = { password: "password_credentials" };
const TOKEN_PLACES = {
  headers: "request_header",
  queryparams: "request_url",
  body: "request_body",
};

/** barb reads the process's variables under their own names. */
function plain(text: string): string {
  return text.toWellFormed().replace(/\{\{process\.env\.(\w+)\}\}/g, "{{$1}}");
}

function plainAll<Tree>(tree: Tree): Tree {
  return JSON.parse(JSON.stringify(tree), (_, it) => typeof it === "string" ? plain(it) : it);
}

/** A secret has no value in the collection, and one that only passes on the process's needs none. */
export function variablesOf(variables: readonly Variable[]): Fields[] {
  return variables.filter(({ name, value, isEnabled }) =>
    isEnabled && value !== `{{process.env.${name}}}`
  ).map(({ name, value, isSecret }) =>
    plainAll({ key: name, value: stringOf(value), type: isSecret ? "secret" : undefined })
  );
}

export function loginOf({ mode, fields, tokenParameters }: Auth): Fields {
  const settings = mode === "apikey"
    ? { ...fields, in: fields.placement === "queryparams" ? "query" : "header" }
    : mode !== "oauth2"
    ? fields
    : {
      grant_type: OAUTH_GRANTS[fields.grant_type] ?? fields.grant_type,
      accessTokenUrl: fields.access_token_url,
      authUrl: fields.authorization_url,
      redirect_uri: fields.callback_url,
      clientId: fields.client_id,
      clientSecret: fields.client_secret,
      client_authentication: fields.credentials_placement === "basic_auth_header"
        ? "header"
        : "body",
      username: fields.username,
      password: fields.password,
      scope: fields.scope,
      headerPrefix: fields.token_header_prefix,
      addTokenTo: fields.token_placement === "url" ? "queryParams" : "header",
      tokenRequestParams: tokenParameters.map(({ name, value, isEnabled, place }) => {
        return { key: name, value, enabled: isEnabled, send_as: TOKEN_PLACES[place] };
      }),
    };
  return plainAll({ type: mode === "none" ? "noauth" : mode, [mode]: settings });
}

/** `levels` ends with the request itself. Uploads lead from `folder`. */
export function requestOf(request: Request, levels: readonly Level[], folder: string): Fields {
  const { name, method, url, pathParameters, settings } = request;
  // The login stays a login, and does not become a header.
  const bare = { ...request, auth: { ...request.auth, mode: "none" } };
  const draft = draftOf(bare, [...levels.slice(0, -1), bare]);
  const isOwn = (key: string): boolean =>
    levels.some(({ headers }) => headers.some((it) => it.name === key && it.isEnabled));
  // Its lines bring their own type.
  const isForm = /^(?:multipartForm|graphql)$/.test(request.body.mode) ||
    (request.body.mode === "formUrlEncoded" && stringOf(draft.data) !== "[]");
  // Of two spellings of a name, the last gives the value.
  const fields = new Map(Object.entries(draft.headers).map((it) => [it[0].toLowerCase(), it]));
  const header = [
    ...[...fields.values()]
      .filter(([key, value]) => typeof value === "string" && (isOwn(key) || !isForm))
      .map(([key, value]) => ({ key: isOwn(key) ? key : "Content-Type", value })),
    ...draft.disabledHeaders.map(([key, value]) => ({ key, value, disabled: true })),
  ];
  const variable = pathParameters
    .map(({ name: key, value, isEnabled }) => ({ key, value, disabled: !isEnabled }));
  const omitted = settings.omitHeaders?.filter((it) => !headerIn(draft, it.toLowerCase())) ?? [];
  const follows = settings.followRedirects !== false && settings.maxRedirects !== 0;
  return plainAll({
    name,
    request: {
      method,
      url: { raw: url, variable, isEncoded: settings.encodeUrl },
      header,
      auth: loginOf(request.auth),
      body: bodyOf(request, draft.data, folder),
    },
    protocolProfileBehavior: {
      disableBodyPruning: true,
      followRedirects: follows,
      disabledSystemHeaders: Object.fromEntries(omitted.map((it) => [it, true])),
    },
  });
}

/** `data` is the body without its comments. */
function bodyOf({ body }: Request, data: unknown, folder: string): Fields {
  const located = (path: string): string => isAbsolute(path) ? path : join(folder, path);
  switch (body.mode) {
    case "none":
      return {};
    case "file":
      return body.path ? { mode: "file", file: { src: located(body.path) } } : {};
    case "graphql":
      return { mode: "graphql", graphql: data };
    case "formUrlEncoded":
      return {
        mode: "urlencoded",
        urlencoded: body.fields.map((it) => ({
          key: it.name,
          value: it.value,
          disabled: !it.isEnabled,
        })),
      };
    case "multipartForm":
      return {
        mode: "formdata",
        formdata: body.parts.map(({ name: key, value, isEnabled, contentType }) => {
          const content = typeof value === "string"
            ? { value }
            : { type: "file", src: value.map(located) };
          return { key, contentType, disabled: !isEnabled, ...content };
        }),
      };
    default:
      return { mode: "raw", raw: data, options: { raw: { language: "text" } } };
  }
}
