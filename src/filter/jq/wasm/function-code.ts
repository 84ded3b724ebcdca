import { ByteReader, ByteWriter, signed, unsigned } from "./binary-format.ts";

const LOOP = 0x03, IF = 0x04, END = 0x0b, BRANCH = 0x0c, BRANCH_TABLE = 0x0e;
const CALL = 0x10, CALL_INDIRECT = 0x11, DROP = 0x1a, LOCAL_GET = 0x20;
const GLOBAL_GET = 0x23, GLOBAL_SET = 0x24, I32_CONST = 0x41, F32_CONST = 0x43, F64_CONST = 0x44;
const I32_LESS = 0x48, I32_SUBTRACT = 0x6b, I32_SHIFT_RIGHT = 0x76;
const EXTENDED = 0xfc, MEMORY_COPY = 10, MEMORY_FILL = 11;
const NO_RESULT = 0x40, NO_LOCALS = 0;

/** How many turns of a loop pass between two looks at the clock: about a millisecond's worth. */
const FUEL = 100_000;
/** Copying 2^6 bytes counts as one turn. */
const COPY_SHIFT = 6;

/** The indexes of what the added instructions use. */
export interface Meter {
  readonly fuel: number;
  readonly scratch: number;
  readonly refuel: number;
}

/** Gives a function's code its new call targets, and makes each of its loops use up fuel. */
export function meteredCode(
  code: Uint8Array,
  renumber: (index: number) => number,
  { fuel, scratch, refuel }: Meter,
): Uint8Array {
  const turn = [
    ...[GLOBAL_GET, fuel, I32_CONST, 1, I32_SUBTRACT, GLOBAL_SET, fuel],
    ...[GLOBAL_GET, fuel, I32_CONST, 0, I32_LESS, IF, NO_RESULT, ...call(refuel), END],
  ];
  // The length is on top of the stack, and is put back there.
  const copy = [
    ...[GLOBAL_SET, scratch, GLOBAL_GET, fuel, GLOBAL_GET, scratch, I32_CONST, COPY_SHIFT],
    ...[I32_SHIFT_RIGHT, I32_SUBTRACT, GLOBAL_SET, fuel, GLOBAL_GET, scratch],
  ];
  const reader = new ByteReader(code);
  const writer = new ByteWriter();
  let copied = 0;
  function replace(start: number, end: number, bytes: readonly number[]): void {
    writer.raw(code.subarray(copied, start)).raw(bytes);
    copied = end;
  }

  const locals = reader.number();
  skipNumbers(reader, locals * 2);
  while (!reader.isAtEnd) {
    const start = reader.at;
    const opcode = reader.byte();
    if (opcode === CALL) {
      const target = renumber(reader.number());
      replace(start + 1, reader.at, unsigned(target));
    } else if (opcode === EXTENDED) {
      if (skipExtended(reader)) replace(start, start, copy);
    } else {
      skipOperands(opcode, reader);
      if (opcode === LOOP) replace(reader.at, reader.at, turn);
    }
  }
  return writer.raw(code.subarray(copied)).bytes;
}

/** Asking is a plain call, since a call that may suspend always does. */
export function refuelCode(fuel: number, mustWait: number, wait: number): number[] {
  return [
    ...[NO_LOCALS, I32_CONST, ...signed(FUEL), GLOBAL_SET, fuel],
    ...[...call(mustWait), IF, NO_RESULT, ...call(wait), END, END],
  ];
}

/** Hands a builtin's parameters to the host, which may then have jq wait for the result. */
export function forwardingCode(parameterCount: number, host: number, refuel: number): number[] {
  const parameters = Array.from({ length: parameterCount }, (_, index) => [LOCAL_GET, index]);
  return [NO_LOCALS, ...parameters.flat(), ...call(host), ...call(refuel), END];
}

/**
 * Each call that may suspend needs a stack and a promise, so a whole run is one call:
 *
 *     void printResults(jv *value, jq_state *state, FILE *file) {
 *       while (jv_get_kind(*value = jq_next(state))) {
 *         jv_dumpf(*value, file, 0);
 *         fflush(file);
 *         endResult();
 *       }
 *       endRun();
 *     }
 */
export function printResultsCode(indexOf: (name: string) => number): number[] {
  const [value, state, file] = [0, 1, 2].map((index) => [LOCAL_GET, index]);
  return [
    ...[NO_LOCALS, LOOP, NO_RESULT],
    ...[...value, ...state, ...call(indexOf("jq_next"))],
    ...[...value, ...call(indexOf("jv_get_kind")), IF, NO_RESULT],
    ...[...value, ...file, I32_CONST, 0, ...call(indexOf("jv_dumpf"))],
    ...[...file, ...call(indexOf("fflush")), DROP],
    ...[...call(indexOf("endResult")), BRANCH, 1, END, END],
    ...[...call(indexOf("endRun")), END],
  ];
}

function call(index: number): number[] {
  return [CALL, ...unsigned(index)];
}

function skipOperands(opcode: number, reader: ByteReader): void {
  if (opcode === BRANCH_TABLE) skipNumbers(reader, reader.number() + 1);
  else if (opcode === F32_CONST) reader.at += 4;
  else if (opcode === F64_CONST) reader.at += 8;
  else skipNumbers(reader, operandCount(opcode));
}

function operandCount(opcode: number): number {
  const isBlockOrBranch = (opcode >= 0x02 && opcode <= IF) || opcode === 0x0c || opcode === 0x0d;
  const isVariable = opcode >= 0x20 && opcode <= GLOBAL_SET;
  const isSizeOrInteger = opcode >= 0x3f && opcode <= 0x42;
  if (isBlockOrBranch || isVariable || isSizeOrInteger) return 1;
  const isLoadOrStore = opcode >= 0x28 && opcode <= 0x3e;
  if (isLoadOrStore || opcode === CALL_INDIRECT) return 2;
  const isArithmetic = opcode >= 0x45 && opcode <= 0xc4;
  if (isArithmetic || [0x00, 0x01, 0x05, END, 0x0f, 0x1a, 0x1b].includes(opcode)) return 0;
  throw new Error(`jq.wasm has the unknown instruction ${opcode}`);
}

/** True if the instruction's cost depends on a length. */
function skipExtended(reader: ByteReader): boolean {
  const kind = reader.number();
  const isConversion = kind < 8;
  if (isConversion) return false;
  if (kind !== MEMORY_COPY && kind !== MEMORY_FILL) {
    throw new Error(`jq.wasm has the unknown instruction ${EXTENDED} ${kind}`);
  }
  skipNumbers(reader, kind === MEMORY_COPY ? 2 : 1);
  return true;
}

function skipNumbers(reader: ByteReader, count: number): void {
  for (let left = count; left > 0; left--) reader.number();
}
