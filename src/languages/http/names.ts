import { textOf } from "../../base/source.ts";
import type { WrittenRequest } from "./syntax/tree.ts";

/** From `# @name`. */
export function givenName({ tags }: WrittenRequest): string | undefined {
  const all = tags.filter(({ name }) => name === "name");
  const tag = all.findLast(({ hasEquals }) => !hasEquals) ?? all.at(-1);
  return (tag && textOf(tag.argument)) || undefined;
}

/**
 * A different name for each request: its `@name`, its title or its number. One that is taken gets
 * the number after it. A file's only request needs none.
 */
export function namesOf(requests: readonly WrittenRequest[]): (string | undefined)[] {
  const reserved = new Set(requests.map(givenName));
  const taken = new Set<string>();
  return requests.map((request, index) => {
    const given = givenName(request);
    const wanted = given ?? request.title;
    // A number always means the place in the file.
    if (wanted === undefined || /^\d+$/.test(wanted)) {
      return requests.length === 1 ? undefined : String(index + 1);
    }
    let name = wanted;
    while (taken.has(name) || (name !== given && reserved.has(name))) name += ` #${index + 1}`;
    taken.add(name);
    return name;
  });
}
