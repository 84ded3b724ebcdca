import { Json } from "../../json/json.ts";
import type { Template } from "../../vars/template.ts";
import type { Filter } from "../filter.ts";

export function bind({ span }: Template): Filter {
  return { shape: "singular", text: "body", span, matches: (input) => [Json.of(input.text())] };
}
