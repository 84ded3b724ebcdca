import {
  ByteReader,
  ByteWriter,
  functionIndexes,
  HEADER_BYTES,
  Section,
  sectionsOf,
} from "./binary-format.ts";
import { meteredCode, refuelCode } from "./function-code.ts";
import { EXPORTED, HOST_MODULE, REPLACED } from "./libjq.ts";

const FUNCTION_KIND = 0;
const GIVES_NUMBER = [0x60, 0, 1, 0x7f];
const GIVES_NOTHING = [0x60, 0, 0];
/** A mutable i32 that starts as 0. */
const COUNTER = [0x7f, 1, 0x41, 0, 0x0b];

/**
 * Makes a library of jq-web's jq.wasm, which only exports the command's `main`. The functions of
 * `EXPORTED` become exports, those of `REPLACED` become imports, and every loop now and then asks
 * the import `isDue` whether to call `breathe`. Debug data, two thirds of the file, is dropped.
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
  const typeCount = read(Section.type).number();
  const globalCount = read(Section.global).number();
  const declarations = read(Section.function);
  const types = declarations.list(() => declarations.number());
  const replaced = REPLACED.map(indexOf);
  const imports: (readonly [name: string, type: number])[] = [
    ...REPLACED.map((name) => [name, types[indexOf(name) - importCount]] as const),
    ["isDue", typeCount],
    ["breathe", typeCount + 1],
  ];
  function renumber(index: number): number {
    if (index < importCount) return index;
    const position = replaced.indexOf(index);
    return position < 0 ? index + imports.length : importCount + position;
  }
  const isDue = importCount + replaced.length;
  const meter = {
    fuel: globalCount,
    scratch: globalCount + 1,
    refuel: importCount + imports.length + types.length,
  };

  append(Section.type, [GIVES_NUMBER, GIVES_NOTHING]);
  append(
    Section.import,
    imports.map(([name, type]) => functionEntry(new ByteWriter().name(HOST_MODULE), name, type)),
  );
  append(Section.function, [new ByteWriter().number(typeCount + 1).bytes]);
  append(Section.global, [COUNTER, COUNTER]);
  sections.set(Section.export, renumberedExports(read(Section.export), renumber));
  append(
    Section.export,
    EXPORTED.map((name) => functionEntry(new ByteWriter(), name, renumber(indexOf(name)))),
  );
  sections.set(Section.element, renumberedTable(read(Section.element), renumber));
  const bodies = read(Section.code);
  const code = new ByteWriter().number(types.length + 1);
  bodies.list(() => code.sized(meteredCode(bodies.sized(), renumber, meter)));
  sections.set(Section.code, code.sized(refuelCode(meter.fuel, isDue, isDue + 1)).bytes);

  const adapted = new ByteWriter().raw(module.subarray(0, HEADER_BYTES));
  for (const [id, content] of sections) adapted.number(id).sized(content);
  return adapted.bytes;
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
