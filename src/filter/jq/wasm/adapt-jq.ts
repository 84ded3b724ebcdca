import {
  ByteReader,
  ByteWriter,
  functionIndexes,
  HEADER_BYTES,
  Section,
  sectionsOf,
  unsigned,
} from "./binary-format.ts";
import { forwardingCode, meteredCode, printResultsCode, refuelCode } from "./function-code.ts";
import { EXPORTED, HOST_MODULE, REPLACED } from "./libjq.ts";

const FUNCTION_KIND = 0;
const GIVES_NUMBER = [0x60, 0, 1, 0x7f];
const GIVES_NOTHING = [0x60, 0, 0];
const TAKES_THREE = [0x60, 3, 0x7f, 0x7f, 0x7f, 0];
/** A mutable i32 that starts as 0. */
const COUNTER = [0x7f, 1, 0x41, 0, 0x0b];

/**
 * Makes a library of jq-web's jq.wasm, which only exports the command's `main`. The functions of
 * `EXPORTED` become exports, those of `REPLACED` call imports, and every loop now and then asks
 * the import `mustWait` whether to call `wait`. Debug data, two thirds of the file, is dropped.
 */
export function adaptJq(module: Uint8Array): Uint8Array<ArrayBuffer> {
  const sections = new Map(sectionsOf(module).filter(([id]) => id !== Section.custom));
  const read = (id: number): ByteReader => new ByteReader(sections.get(id)!);
  const indexes = functionIndexes(module);
  function indexOf(name: string): number {
    const index = indexes.get(name);
    if (index === undefined) throw new Error(`jq.wasm has no function ${name}`);
    return index;
  }
  function append(id: number, entries: readonly ArrayLike<number>[]): void {
    const reader = read(id);
    const writer = new ByteWriter().number(reader.number() + entries.length).raw(reader.rest());
    for (const entry of entries) writer.raw(entry);
    sections.set(id, writer.bytes);
  }

  // Imports, all of them functions, are numbered first, so new ones move every other function up.
  const importCount = read(Section.import).number();
  const globalCount = read(Section.global).number();
  const parameterCounts = parameterCountsIn(read(Section.type));
  const [givesNumber, givesNothing, takesThree] = [0, 1, 2].map((it) =>
    parameterCounts.length + it
  );
  const declarations = read(Section.function);
  const types = declarations.list(() => declarations.number());
  const imports: (readonly [name: string, type: number])[] = [
    ...REPLACED.map((name) => [name, types[indexOf(name) - importCount]] as const),
    ["mustWait", givesNumber],
    ["wait", givesNothing],
    ["endResult", givesNothing],
    ["endRun", givesNothing],
  ];
  const renumber = (index: number): number => index < importCount ? index : index + imports.length;
  /** What a call of this name reaches in the new module: one of barb's imports, or else jq's own. */
  function target(name: string): number {
    const position = imports.findIndex(([imported]) => imported === name);
    return position < 0 ? renumber(indexOf(name)) : importCount + position;
  }
  const refuel = importCount + imports.length + types.length;
  const printResults = refuel + 1;
  const meter = { fuel: globalCount, scratch: globalCount + 1, refuel };

  append(Section.type, [GIVES_NUMBER, GIVES_NOTHING, TAKES_THREE]);
  append(
    Section.import,
    imports.map(([name, type]) => functionEntry(new ByteWriter().name(HOST_MODULE), name, type)),
  );
  append(Section.function, [unsigned(givesNothing), unsigned(takesThree)]);
  append(Section.global, [COUNTER, COUNTER]);
  sections.set(Section.export, renumberedExports(read(Section.export), renumber));
  append(Section.export, [
    ...EXPORTED.map((name) => functionEntry(new ByteWriter(), name, target(name))),
    functionEntry(new ByteWriter(), "printResults", printResults),
  ]);
  sections.set(Section.element, renumberedTable(read(Section.element), renumber));
  const original = read(Section.code);
  const bodies = original.list<ArrayLike<number>>(() =>
    meteredCode(original.sized(), renumber, meter)
  );
  for (const name of REPLACED) {
    const at = indexOf(name) - importCount;
    bodies[at] = forwardingCode(parameterCounts[types[at]], target(name), refuel);
  }
  bodies.push(refuelCode(meter.fuel, target("mustWait"), target("wait")), printResultsCode(target));
  const code = new ByteWriter().number(bodies.length);
  for (const body of bodies) code.sized(body);
  sections.set(Section.code, code.bytes);

  const adapted = new ByteWriter().raw(module.subarray(0, HEADER_BYTES));
  for (const [id, content] of sections) adapted.number(id).sized(content);
  return adapted.bytes;
}

/** A type is a tag, and then a byte for each parameter and for each result. */
function parameterCountsIn(types: ByteReader): number[] {
  return types.list(() => {
    types.byte();
    const [parameters] = [types.sized(), types.sized()];
    return parameters.length;
  });
}

function functionEntry(writer: ByteWriter, name: string, index: number): Uint8Array {
  return writer.name(name).number(FUNCTION_KIND).number(index).bytes;
}

function renumberedExports(reader: ByteReader, renumber: (index: number) => number): Uint8Array {
  const count = reader.number();
  const writer = new ByteWriter().number(count);
  for (let entry = 0; entry < count; entry++) {
    writer.sized(reader.sized());
    const [kind, index] = [reader.byte(), reader.number()];
    writer.number(kind).number(kind === FUNCTION_KIND ? renumber(index) : index);
  }
  return writer.bytes;
}

/** C's function pointers are places in a table, which one segment fills from place 1. */
function renumberedTable(reader: ByteReader, renumber: (index: number) => number): Uint8Array {
  const start = [1, 0, 0x41, 1, 0x0b];
  if (start.some((byte) => reader.byte() !== byte)) {
    throw new Error("jq.wasm fills its table in an unknown way");
  }
  const indexes = reader.list(() => renumber(reader.number()));
  const writer = new ByteWriter().raw(start).number(indexes.length);
  for (const index of indexes) writer.number(index);
  return writer.bytes;
}
