// deno task build [--out FOLDER]
import { parseArgs } from "node:util";
import { buildFolder } from "./packaging/folder.ts";
import { DIST, fromCaller } from "./project.ts";

const { values } = parseArgs({ options: { out: { type: "string" } } });
console.log(`built ${await buildFolder(values.out ? fromCaller(values.out) : DIST)}`);
