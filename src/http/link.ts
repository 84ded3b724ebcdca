// The Link header, by RFC 8288, section 3 and appendix B.

const TARGET = /[ \t,]*<([^>]*)>/y;
const PARAMETER = /[ \t]*;[ \t]*([^ \t=;,]*)[ \t]*(?:=[ \t]*(?:"((?:[^"\\]|\\.)*)"|([^;,"]*)))?/sy;
const END_OF_LINK = /[ \t]*(?:,|$)/y;
const END_OF_HEADER = /[ \t,]*$/y;

/** The target of the first `rel="next"` link. It throws if the header cannot be read up to it. */
export function nextLink(header: string): string | undefined {
  let at = 0;
  const take = (pattern: RegExp): RegExpExecArray | null => {
    pattern.lastIndex = at;
    const match = pattern.exec(header);
    if (match) at = pattern.lastIndex;
    return match;
  };
  while (!take(END_OF_HEADER)) {
    const target = take(TARGET);
    const parameters = new Map<string, string>();
    for (let match = take(PARAMETER); match; match = take(PARAMETER)) {
      const [, name, quoted, bare = ""] = match;
      // Only the first of a name counts.
      if (parameters.has(name.toLowerCase())) continue;
      parameters.set(name.toLowerCase(), quoted?.replace(/\\(.)/gs, "$1") ?? bare);
    }
    if (!target || !take(END_OF_LINK)) throw new SyntaxError(`no link at character ${at + 1}`);
    const relations = parameters.get("rel")?.toLowerCase().split(/[ \t]+/);
    // With an anchor, it is the next page of something else.
    if (relations?.includes("next") && !parameters.get("anchor")) {
      return target[1].trim() || undefined;
    }
  }
  return undefined;
}
