// The name after -o chooses no format, which is easily forgotten.
import { toText } from "../base/bytes.ts";
import type { LogEntry } from "../base/log.ts";
import { extname } from "../base/paths.ts";
import type { Settings } from "./flags/settings.ts";

const WITH_CSV = "add --format csv";
const SPREADSHEET = "--format csv -o NAME.csv writes a file that a spreadsheet opens";
const HINTS: Readonly<Record<string, string>> = {
  ".csv": WITH_CSV,
  ".tsv": SPREADSHEET,
  ".xls": SPREADSHEET,
  ".xlsx": SPREADSHEET,
  ".jsonl": "add --format jsonl",
  ".ndjson": "add --format jsonl",
  ".json": "leave out --format",
};

/** A warning if the first bytes for the file of `-o` are not what its name promises. */
export function outputNameWarning(settings: Settings, start: Uint8Array): LogEntry | undefined {
  const { output = "", format } = settings;
  const extension = extname(output).toLowerCase();
  const hint = HINTS[extension];
  const got = hint && mismatch(extension, format, toText(start.subarray(0, 16)));
  if (!got) return undefined;
  return {
    level: "warning",
    message: `${output} gets ${got}`,
    hint: format ? hint.replace(/^add/, "write") : hint,
  };
}

function mismatch(extension: string, format: Settings["format"], start: string): string | false {
  const isJson = extension.includes("json");
  if (format === "table") return "a table for reading";
  if (format === "csv") return extension !== ".csv" && "CSV";
  if (isJson) return extension !== ".json" && /^[[{]\r?\n/.test(start) && "indented JSON";
  return /^(?:[[{]\r?\n|\{"|\[[{[]|\[\]\n)/.test(start) && "JSON";
}
