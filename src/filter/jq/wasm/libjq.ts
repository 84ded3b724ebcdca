// The C functions inside jq.wasm that barb calls, and those that it supplies in their place.

/** An address in jq's memory. A `jv` is passed, and returned, through one. */
export type Pointer = number;

export const JV_BYTES = 16;

/** What `jv_get_kind` gives. */
export const Kind = {
  invalid: 0,
  null: 1,
  false: 2,
  true: 3,
  number: 4,
  string: 5,
  array: 6,
  object: 7,
} as const;

export interface LibJq {
  jq_init(): Pointer;
  jq_set_attr(state: Pointer, name: Pointer, value: Pointer): void;
  jq_compile_args(state: Pointer, program: Pointer, variables: Pointer): number;
  jq_start(state: Pointer, input: Pointer, flags: number): void;
  jq_halted(state: Pointer): number;
  jq_get_exit_code(result: Pointer, state: Pointer): void;
  jq_get_error_message(result: Pointer, state: Pointer): void;
  jq_teardown(stateAt: Pointer): void;
  jv_get_kind(value: Pointer): number;
  jv_free(value: Pointer): void;
  jv_invalid_with_msg(result: Pointer, message: Pointer): void;
  jv_invalid_has_msg(value: Pointer): number;
  jv_invalid_get_msg(result: Pointer, value: Pointer): void;
  jv_copy(result: Pointer, value: Pointer): void;
  jv_dump_string(result: Pointer, value: Pointer, flags: number): void;
  jv_null(result: Pointer): void;
  jv_array_length(list: Pointer): number;
  jv_array_get(result: Pointer, list: Pointer, index: number): void;
  jv_string_sized(result: Pointer, bytes: Pointer, length: number): void;
  jv_string_length_bytes(text: Pointer): number;
  jv_string_concat(result: Pointer, first: Pointer, second: Pointer): void;
  jv_string_value(value: Pointer): Pointer;
  jv_parser_new(flags: number): Pointer;
  jv_parser_set_buf(parser: Pointer, bytes: Pointer, length: number, isPartial: number): void;
  jv_parser_next(result: Pointer, parser: Pointer): void;
  jv_parser_free(parser: Pointer): void;
  jv_mem_alloc(size: number): Pointer;
  jv_mem_free(block: Pointer): void;
  __fdopen(descriptor: number, mode: Pointer): Pointer;
  /** barb adds this one. It leaves the invalid value that ended the run in `end`. */
  printResults(end: Pointer, state: Pointer, file: Pointer): void;
}

export const EXPORTED: readonly (keyof LibJq)[] = [
  "jq_init",
  "jq_set_attr",
  "jq_compile_args",
  "jq_start",
  "jq_halted",
  "jq_get_exit_code",
  "jq_get_error_message",
  "jq_teardown",
  "jv_get_kind",
  "jv_free",
  "jv_invalid_with_msg",
  "jv_invalid_has_msg",
  "jv_invalid_get_msg",
  "jv_copy",
  "jv_dump_string",
  "jv_null",
  "jv_array_length",
  "jv_array_get",
  "jv_string_sized",
  "jv_string_length_bytes",
  "jv_string_concat",
  "jv_string_value",
  "jv_parser_new",
  "jv_parser_set_buf",
  "jv_parser_next",
  "jv_parser_free",
  "jv_mem_alloc",
  "jv_mem_free",
  "__fdopen",
];

/** jq's builtins that need a process around them or a C library that knows dates, or count bytes. */
export const REPLACED = [
  "f_input",
  "f_env",
  "f_debug",
  "f_stderr",
  "f_current_filename",
  "f_current_line",
  "f_gmtime",
  "f_localtime",
  "f_mktime",
  "f_strftime",
  "f_strflocaltime",
  "f_strptime",
  "f_string_indexes",
] as const;

/** The module of the imports that barb adds. */
export const HOST_MODULE = "barb";
