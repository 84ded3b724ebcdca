import { JqError } from "../jq-error.ts";

/** Where a part begins in a text, in code points as a slice counts them. jq 1.7 counts bytes. */
export function stringIndexes(text: unknown, part: unknown): number[] {
  if (typeof text !== "string" || typeof part !== "string") {
    throw new JqError("only a string can be searched for a string");
  }
  const indexes: number[] = [];
  if (part === "") return indexes;
  let [counted, secondHalves] = [0, 0];
  for (let at = text.indexOf(part); at >= 0; at = text.indexOf(part, at + 1)) {
    for (; counted < at; counted++) {
      if ((text.charCodeAt(counted) & 0xfc00) === 0xdc00) secondHalves++;
    }
    indexes.push(at - secondHalves);
  }
  return indexes;
}
