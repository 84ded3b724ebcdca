// Whether a server that names itself is the one that was asked. Microsoft Entra is asked by any
// name of a tenant, or by `common`, and answers with the tenant's ID or with `{tenantid}`.

const ANY_TENANT = /^(?:\{|%7B)tenant(?:id)?(?:\}|%7D)$/i;
const TENANT_ID = /^[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}$/i;
const TENANT_NAME = /^(?:common|organizations|consumers|[\w-]+(?:\.[\w-]+)+)$/i;
/** At these, Entra's issuer also has another host or leaves out a part of the path. */
const ENTRA_HOSTS = [
  [
    /^login\.(?:microsoftonline\.com|windows\.net)$/,
    /^(?:sts\.windows\.net|login\.microsoftonline\.com)$/,
  ],
  [/\.ciamlogin\.com$/, /\.ciamlogin\.com$/],
  [/\.b2clogin\.com$/, /\.b2clogin\.com$/],
];

/** `named` is from metadata, or from a redirect where there is no metadata. */
export function isIssuer(named: string, asked: URL): boolean {
  const url = URL.parse(named);
  if (!url || url.search || url.hash || url.protocol !== asked.protocol) return false;
  const [[tenant, ...rest], [askedTenant, ...askedRest]] = [url, asked].map(segmentsOf);
  const isSameTenant = tenant === askedTenant ||
    (TENANT_ID.test(tenant) && tenant.toLowerCase() === askedTenant.toLowerCase()) ||
    ((TENANT_ID.test(tenant) || ANY_TENANT.test(tenant)) && TENANT_NAME.test(askedTenant));
  return isSameTenant && (
    (url.origin === asked.origin && rest.join("/") === askedRest.join("/")) ||
    ENTRA_HOSTS.some(([from, to]) => from.test(asked.host) && to.test(url.host))
  );
}

/** Whether a redirect's `iss` is the issuer of the metadata, letter by letter (RFC 9207). */
export function fitsMetadata(iss: string, issuer: string): boolean {
  const [given, known] = [iss.split("/"), issuer.split("/")];
  return given.length === known.length &&
    known.every((part, at) =>
      ANY_TENANT.test(part) ? TENANT_ID.test(given[at]) : part === given[at]
    );
}

function segmentsOf({ pathname }: URL): string[] {
  return pathname.slice(1).replace(/\/$/, "").split("/");
}
