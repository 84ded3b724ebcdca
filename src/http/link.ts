import Link from "http-link-header";

/** The target of the first `rel="next"` link. It throws if the header cannot be read. */
export function nextLink(header: string): string | undefined {
  return Link.parse(header).rel("next")[0]?.uri || undefined;
}
