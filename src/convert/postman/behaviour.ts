// A request's settings, which Postman calls its `protocolProfileBehavior`.
import { type Fields, fieldsOf, stringOf } from "../../json/fields.ts";
import type { Project } from "../project.ts";
import { directive, isHeader, type Line, unconverted } from "../request.ts";

const CONVERTED =
  /^(?:disableBodyPruning|disableCookies|disabledSystemHeaders|followRedirects|strictSSL)$/;
const ABOUT_REDIRECTS = /^(?:follow|maxRedirects$|removeRefererHeaderOnRedirect$)/;
const OMITTABLE = /^(?:accept|accept-encoding|connection|content-type|user-agent)$/;
/** barb never adds these. */
const POSTMANS_OWN = /^(?:cache-control|postman-token)$/;

/** `headers` are those that the request has been given, and `lines` those with its body's. */
export function withBehaviour(
  behaviour: Fields,
  headers: readonly Line[],
  lines: readonly Line[],
  project: Project,
): Line[] {
  const { followRedirects, strictSSL, disableCookies, disabledSystemHeaders } = behaviour;
  if (strictSSL === false) {
    project.notes.add(
      "Some requests accept any certificate in Postman; barb needs --insecure for that.",
    );
  }
  if (disableCookies === true) {
    project.notes.add(
      "Requests with the cookie jar turned off send none of its cookies, but barb keeps those that they get.",
    );
  }
  const disabled = Object.entries(fieldsOf(disabledSystemHeaders))
    .flatMap(([name, isOff]) => isOff === true ? [name.toLowerCase()] : [])
    .filter((name) => !POSTMANS_OWN.test(name) && !headers.some((line) => isHeader(line, name)));
  const omitted = disabled.filter((name) => OMITTABLE.test(name));
  const lost = Object.entries(behaviour).filter(([key, value]) =>
    !CONVERTED.test(key) && !isDefault(value) &&
    !(followRedirects === false && ABOUT_REDIRECTS.test(key))
  );
  return [
    ...lines.filter((line) => !omitted.some((name) => isHeader(line, name))),
    ...followRedirects === false ? [directive("option", "no-follow")] : [],
    ...disableCookies === true ? [withoutJar(headers)] : [],
    ...omitted.map((name) => directive("omit", name)),
    ...disabled.filter((name) => !OMITTABLE.test(name))
      .map((name) => unconverted(`setting: send no ${name} header`)),
    ...lost.map(([key, value]) => unconverted(`setting: ${key} is ${stringOf(value)}`)),
  ];
}

function withoutJar(headers: readonly Line[]): Line {
  return headers.some((line) => isHeader(line, "cookie"))
    ? unconverted("setting: with a Cookie header of its own, a request gets the jar's cookies too")
    : directive("omit", "cookie");
}

function isDefault(value: unknown): boolean {
  return /^(?:|false|auto|\[\]|\{\})$/.test(stringOf(value));
}
