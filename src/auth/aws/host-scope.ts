import { SERVICE_NAMES } from "./service-names.ts";

/** What a URL says of the scope of its signature. What it leaves in doubt is undefined. */
export interface HostScope {
  readonly region?: string;
  readonly service?: string;
}

const DOMAIN =
  /\.(?:amazonaws\.(?:com|eu|com\.cn)|(?:api|on)\.aws|(?:api|on)\.amazonwebservices\.com\.cn)\.?$/;
const REGION =
  /^(?:[a-z]{2}(?:-gov)?|eusc-[a-z]{2})-(?:central|north|south|(?:north|south)?(?:east|west))-\d+$/;
/** Labels that choose a route to a service, and not the service. */
const ROUTE = /^(?:dualstack|fips|vpce|global)$/;
/** Those whose resources have hosts of the form `NAME.REGION.SERVICE`. */
const AFTER_REGION = /^(?:es|aoss|osis|cloudsearch|neptune|neptune-graph|queue)$/;
/** That of hosts that name no region, and of the servers that imitate AWS. */
const DEFAULT_REGION = "us-east-1";

export function scopeOfUrl({ hostname, pathname }: URL): HostScope {
  const domain = DOMAIN.exec(hostname);
  if (!domain) return { region: DEFAULT_REGION };
  const labels = labelsOf(hostname.slice(0, domain.index));
  const last = labels.at(-1) ?? "";
  if (REGION.test(last)) {
    return { region: last, service: serviceOf(labels.slice(0, -1), pathname) };
  }
  const service = serviceOf(labels, pathname);
  const before = labels.at(-2) ?? "";
  // Before `s3`, it is the name of a bucket.
  if (REGION.test(before) && service !== "s3") {
    return { region: before, service: AFTER_REGION.test(last) ? service : undefined };
  }
  const isGlobal = domain[0].replace(/\.$/, "") === ".amazonaws.com"
    ? last === "s3" || SERVICE_NAMES.has(labels.join("."))
    : hostname.includes(".global.api.aws");
  return { region: isGlobal ? DEFAULT_REGION : undefined, service };
}

/** With the older spellings of a region as labels of their own. */
function labelsOf(name: string): string[] {
  return name
    .replace(/(?<=^|\.)s3-external-1$/, `s3.${DEFAULT_REGION}`)
    .replace(/(?<=^|\.)s3-(?:fips-)?([a-z-]+-\d+)$/, "s3.$1")
    .replace(/\.us-gov$/, ".us-gov-west-1")
    .split(".")
    .map((label) => label.replace(/^fips-|-fips\b/, ""))
    .filter((label) => !ROUTE.test(label));
}

/** Labels before those of a service name one of its resources, such as a bucket. */
function serviceOf(labels: readonly string[], path: string): string | undefined {
  const name = labels.join(".");
  // An account's own IoT hosts belong to other services than `iot` itself.
  if (name.endsWith("-ats.iot")) return name === "greengrass-ats.iot" ? "greengrass" : "iotdata";
  // Version 2 of Location Service has the hosts of version 1, and a name for each.
  if (/^(?:maps|places|routes)\.geo$/.test(name) && path.startsWith("/v2/")) {
    return `geo-${labels[0]}`;
  }
  for (let start = 0; start < labels.length; start++) {
    const service = SERVICE_NAMES.get(labels.slice(start).join("."));
    if (service) return service === "iot" && start > 0 ? undefined : service;
  }
  return undefined;
}
