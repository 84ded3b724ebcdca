/**
 * Runs HTTP requests that are kept in `.barb`, `.query` and `.wapiq` files.
 *
 * Nothing here prints, exits or reads the command line, and every failure is a
 * {@linkcode BarbError}. All that this module exports stays in every later release.
 *
 * @module
 */
export { run } from "./run/run.ts";
export type { RunResult, SentRequest } from "./run/result.ts";
export { parseBarb, parseBarbSuite } from "./languages/barb/library.ts";
export type { BarbFile, BarbRequest, BarbSuite, DirectiveLine } from "./languages/barb/syntax.ts";
export type { FormLine } from "./languages/barb/syntax.ts";
export type { Operator } from "./filter/comparison.ts";
export type { Dependency, NextPage } from "./flow/request-spec.ts";
export type { Rule, Subject } from "./flow/rules.ts";
export * from "./languages/query/library.ts";
export * from "./languages/wapiq/library.ts";
export type { RunOptions } from "./session/options.ts";
export type { Coverage } from "./session/events.ts";
export type { HeaderTemplate } from "./http/header-template.ts";
export type { AuthOptions } from "./auth/scheme.ts";
export type { HttpOptions } from "./http/options.ts";
export type { Timing } from "./http/timing.ts";
export type { FilterSource } from "./filter/filter.ts";
export type { FilterLanguage } from "./filter/filter.ts";
export type { Modifier, Placeholder, Template } from "./vars/template.ts";
export { BarbError, type ErrorDetails } from "./base/error.ts";
export type { LogEntry, LogLevel } from "./base/log.ts";
export type { Place, Source, Span } from "./base/source.ts";
