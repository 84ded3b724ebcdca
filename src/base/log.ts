import type { ErrorDetails } from "./error.ts";
import { locate, type Place } from "./source.ts";

/** How much a message matters, least first. */
export type LogLevel = "debug" | "info" | "warning" | "error" | "fatal";

export const LOG_LEVELS: readonly LogLevel[] = ["debug", "info", "warning", "error", "fatal"];

/** A message about the run, as opposed to a result of it. */
export interface LogEntry {
  /** How much it matters. */
  readonly level: LogLevel;
  /** What happened. */
  readonly message: string;
  /** The text that it is about. */
  readonly place?: Place;
  /** What to do about it. */
  readonly hint?: string;
}

export interface LogDetails extends ErrorDetails {
  /** It stays a warning in a strict run. Every warning about input that has passed before is one. */
  isAdvice?: boolean;
}

export type Log = (level: LogLevel, message: string, details?: LogDetails) => void;

export function logTo(receive: ((entry: LogEntry) => void) | undefined): Log {
  return (level, message, { at, hint } = {}) =>
    receive?.({ level, message, place: at && "source" in at ? locate(at) : at, hint });
}

/** Warns once for each key, which by default is the message and its place. */
export type WarnOnce = (message: string, details: LogDetails, key?: string) => void;

export function warnOnceTo(log: Log): WarnOnce {
  const warned = new Set<string>();
  return (message, details, key = `${placeKey(details)}${message}`) => {
    if (!warned.has(key)) log("warning", message, details);
    warned.add(key);
  };
}

export function placeKey({ at }: ErrorDetails): string {
  return at && "source" in at ? `${at.source.name}:${at.start}:` : "";
}
