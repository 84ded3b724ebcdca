import { type BarbError, type ErrorData, errorFrom } from "../base/error.ts";
import type { Diagnostic } from "../base/render-diagnostic.ts";
import { decodeComponent, unescapeXml } from "../base/escapes.ts";
import { maskSourceLine } from "./mask-source-line.ts";
import { fieldsOf } from "./secret-fields.ts";
import { membersOf, SHORTEST_UNSURE, unquoted } from "./secret-members.ts";
import {
  hasSecretWord,
  isCredentialHeader,
  isSecretParameter,
  isSureSecretName,
  mayNameSecret,
  namesSecretValue,
} from "./secret-names.ts";
import { ELLIPSIS, isCutOff, isTelling, type Judge, partsOf } from "./secret-parts.ts";
import { type Range, SecretSearch } from "./secret-search.ts";
import { documentsIn } from "./stream-documents.ts";

const URL_PASSWORD = /(:\/\/[^\s/:@]*:)[^\s/]+@/g;
const WHOLE_URL = /^[a-z][a-z\d+.-]*:\/\/(?:([^\s/?#]*)@)?\S+$/i;
/** In a message, a URL may be followed by a colon, or stand in quotes or brackets. */
const PARAMETER = /(?<=[?&#])([\w.%[\]-]{1,100})=((?:[^\s&#"'<>{}$:]|:(?!\s|$)|\$(?![<{]))+)/g;
const HEADER_PAIR = /([^\s;,=]+)=(?:"([^"]*)"|([^\s;,=][^\s;,]*))/g;
/** One that is cut off matches too, or each quote inside it would be tried as a start. */
const JSON_STRING = /"([^"\\]*(?:\\.[^"\\]*)*)"?(\s*:)?/g;
const LABELLED = /"(?:key|name)":\s*"([^"\\]{1,60})",\s*"value":\s*"([^"\\]*(?:\\.[^"\\]*)*)/dg;
const SHORTEST_SEARCHED = 4;
/** For the value of a cookie or a parameter, which may as well be `true` or `en-US`. */
const SHORTEST_GUESSED = 6;
const EXCERPT_LENGTH = 200;
const MOST_MASKED = 65536;
const MOST_UNOPENED = 16;
const MOST_NAMED = 64;
const MASK = "***";

/** The values that must not be shown. A row has a child, so its secrets go when the row does. */
export class Secrets {
  #search?: SecretSearch;
  /** Objects and arrays, whose members are looked at only once there is something to mask. */
  #unopened?: string[];
  /** Too short or too many to search for, these are masked where they are a whole text or string. */
  #whole?: ReadonlySet<string>;

  constructor(private readonly names: ReadonlySet<string>, private readonly parent?: Secrets) {}

  child(): Secrets {
    return new Secrets(this.names, this);
  }

  /** A child that also knows the credentials which some bodies name, captured or not. */
  withThoseNamedIn(bodies: readonly string[]): Secrets {
    const child = this.child();
    for (const body of this.#suspectsIn(bodies)) {
      const fields = fieldsOf(body, (it) => this.#isSecretField(it)).filter(({ name, value }) =>
        value.length >= (isSureSecretName(name) ? SHORTEST_GUESSED : SHORTEST_UNSURE)
      );
      // Searching for each key of a long list would take seconds, and all are masked in place.
      for (
        const { value } of [...this.#membersOf(body).take(MOST_NAMED), ...fields.take(MOST_NAMED)]
      ) {
        child.#addUnlessUrl(value);
        child.#addUnlessUrl(decodeComponent(value));
        child.#addUnlessUrl(unescapeXml(value));
      }
    }
    return child;
  }

  /** The same for a message, which may quote any of them, or a line of one, without its name. */
  forMessagesAbout(bodies: readonly string[]): Secrets {
    const child = this.withThoseNamedIn(bodies);
    const whole = new Set<string>();
    for (const body of this.#suspectsIn(bodies)) {
      const fields = fieldsOf(body, (it) => this.#isSecretField(it) && isSureSecretName(it));
      for (const { value } of [...this.#membersOf(body), ...fields]) {
        if (!value || WHOLE_URL.test(value)) continue;
        whole.add(value);
        for (const line of value.includes("\n") ? value.split(/\r?\n/) : []) {
          if (line.length >= SHORTEST_UNSURE) whole.add(line);
        }
      }
    }
    if (whole.size > 0) child.#whole = whole;
    return child;
  }

  isSecretName(name: string): boolean {
    return this.names.has(name) || hasSecretWord(name);
  }

  /** Remembers a variable's value if its name makes it a secret, and so each member of JSON. */
  notice(name: string, value: string): void {
    if (this.names.has(name)) this.add(value);
    else if (namesSecretValue(name)) this.#addUnlessUrl(value);
    else return this.noticeMembers(value);
    if (isStructure(value)) this.#open(value, name);
  }

  /** Remembers the members of a JSON text, at any depth, whose names make them secrets. */
  noticeMembers(json: string): void {
    if (!isStructure(json) || this.#unopened?.includes(json)) return;
    this.#unopened ??= [];
    if (this.#unopened.push(json) > MOST_UNOPENED) this.#values();
  }

  /** A cookie is a secret from when it comes, since a script or a server may quote it at once. */
  noticeSetCookie(line: string): void {
    const pair = line.split(";", 1)[0].trim();
    // This is how PHP removes one.
    if (!/=(?:deleted|"")?$/.test(pair) || /=.*=/.test(pair)) this.noticeHeader("Cookie", pair);
  }

  /** Remembers the credentials of a header, also where no variable's name says what they are. */
  noticeHeader(name: string, value: string): void {
    if (!isCredentialHeader(name) || /^idempotency-key$/i.test(name)) return;
    const isCookie = /^cookie$/i.test(name);
    const afterScheme = isCookie ? undefined : /^\S+ +(\S.*)$/.exec(value)?.[1];
    if (afterScheme === undefined || !/authorization$/i.test(name)) this.#addUnlessUrl(value);
    if (afterScheme !== undefined) this.add(afterScheme);
    if (!isCookie && afterScheme === undefined) return;
    // A server may quote one cookie, or one parameter of a signature, alone.
    for (const [pair, key, quoted, bare] of value.matchAll(HEADER_PAIR)) {
      const part = quoted ?? bare;
      if (this.#isSecretParameter(key) || (isCookie && part.length >= SHORTEST_GUESSED)) {
        this.add(part);
      } else if (isCookie) this.add(pair);
    }
  }

  /** Remembers the secret parameters of a URL, or of some of its text. */
  noticeParameters(url: string): void {
    for (const [, name, value] of url.matchAll(PARAMETER)) {
      if (value.length >= SHORTEST_GUESSED && this.#isSecretParameter(name)) {
        this.add(decodeComponent(value));
      }
    }
  }

  add(value: string): void {
    if (value.length < SHORTEST_SEARCHED || this.#has(value)) return;
    this.#search ??= new SecretSearch();
    this.#search.add(value);
  }

  appearsIn(text: string): boolean {
    return this.#find(text).length > 0;
  }

  /** Masks only the values that are known, and nothing for the name that it stands under. */
  maskKnown(text: string): string {
    return maskRanges(text, this.#find(text));
  }

  mask(text: string): string {
    const masked = this.#maskValues(text);
    return (ELLIPSIS.test(masked) ? this.#maskParts(masked, isCutOff) : masked).replace(
      PARAMETER,
      (pair, name: string, value: string) => {
        const isHidden = value.length < SHORTEST_SEARCHED || /^\*+$/.test(value);
        return isHidden || !this.#isSecretParameter(name) ? pair : `${name}=${MASK}`;
      },
    );
  }

  /**
   * Also masks each field that has a secret's name, however short its value. With `isSureOnly`, a
   * name such as `key` does not count.
   */
  maskBody(text: string, isSureOnly = false): string {
    return this.mask(maskRanges(text, this.#rangesInBody(text, isSureOnly)));
  }

  /** Like `maskBody`, for a collection's script. In its lists, `key` is the label of a `value`. */
  maskLog(text: string): string {
    const pairs = [...text.matchAll(LABELLED)];
    const labels = new Set(pairs.map(({ indices }) => String(indices![1])));
    const values = pairs
      .filter(([, name, value]) => value && (this.#isSecretField(name) || isCredentialHeader(name)))
      .map(({ indices }) => indices![2]!);
    const others = this.#rangesInBody(text, false).filter((range) => !labels.has(String(range)));
    return this.mask(maskRanges(text, others.concat(values)));
  }

  /** Like `maskBody`, but each line keeps its number. */
  maskLines(text: string): string {
    const byLine = (it: string): string => it.replace(/.+/g, MASK);
    return this.maskBody(maskRanges(text, this.#find(text), byLine));
  }

  /** The start of some data, for a message. It is masked first: a cut secret is not found. */
  excerpt(text: string): string {
    const start = text.length > MOST_MASKED ? `${text.slice(0, MOST_MASKED)}...` : text;
    const shown = this.maskBody(start, true).trim().split(/\r?\n/, 1)[0];
    return shown.length > EXCERPT_LENGTH ? `${shown.slice(0, EXCERPT_LENGTH)}...` : shown;
  }

  /** Masks the message of jq or of a script's engine, which may quote any part of a value. */
  maskCutValues(text: string): string {
    return this.#maskParts(this.mask(text), isTelling);
  }

  /** Masks text of a file, in which a credential may be written that was never filled in. */
  maskSource(text: string): string {
    return maskSourceLine(this.#maskValues(text), (name) => this.#isSecretParameter(name));
  }

  /** A copy that is safe to show, also once these secrets have been forgotten. */
  maskDiagnostic<Shown extends Diagnostic>(shown: Shown): Shown {
    const { message, hint, place } = shown;
    const masked = { ...shown, message: this.mask(message), hint: hint && this.mask(hint) };
    if (!place) return masked;
    const known = this.#maskValues(place.lineText);
    const lineText = maskSourceLine(known, (name) => this.#isSecretParameter(name));
    if (known === place.lineText) return { ...masked, place: { ...place, lineText } };
    // A mask is not as long as what it hides, so the carets cannot be trusted past it.
    const column = Math.min(place.column, known.indexOf(MASK) + 1);
    const length = lineText.length - column + 1;
    return { ...masked, place: { ...place, lineText, column, length } };
  }

  maskError(error: BarbError): BarbError {
    return errorFrom(this.maskedData(error));
  }

  maskedData(error: BarbError, prefix = ""): ErrorData {
    const { message, hint, place } = this.maskDiagnostic(error);
    // What was thrown may hold a secret anywhere, so only the text of its stack goes on.
    const stack = error.cause instanceof Error ? error.cause.stack : error.cause;
    const cause = typeof stack === "string" ? this.mask(stack) : undefined;
    return { exitCode: error.exitCode, message: prefix + message, hint, place, cause };
  }

  #addUnlessUrl(value: string): void {
    const url = WHOLE_URL.exec(value);
    if (!url) {
      this.add(value);
      return;
    }
    // A login with no password is a token.
    const login = url[1] ?? "";
    this.add(decodeComponent(login.slice(login.indexOf(":") + 1)));
    this.noticeParameters(value);
  }

  #isSecretParameter(name: string): boolean {
    return this.names.has(name) || isSecretParameter(name);
  }

  /** The bodies that may name a secret, and the documents of those that are streams. */
  #suspectsIn(bodies: readonly string[]): string[] {
    return bodies.filter((it) => this.#mayNameOne(it)).flatMap((body) => {
      const documents = documentsIn(body).map(({ text }) => text);
      return [body, ...documents.filter((it) => this.#mayNameOne(it)).take(MOST_NAMED)];
    });
  }

  #rangesInBody(text: string, isSureOnly: boolean): Range[] {
    const inDocuments = documentsIn(text)
      .flatMap((it) => this.#rangesIn(it.text, isSureOnly).flatMap(it.locate)).toArray();
    if (inDocuments.length === 0 && !this.#mayNameOne(text)) return [];
    return this.#rangesIn(text, isSureOnly).concat(inDocuments);
  }

  #rangesIn(text: string, isSureOnly: boolean): Range[] {
    if (!this.#mayNameOne(text)) return this.#find(text);
    const fields = fieldsOf(
      text,
      (name) => this.#isSecretField(name) && (!isSureOnly || isSureSecretName(name)),
    );
    const members = isSureOnly
      ? []
      : this.#membersOf(text).filter(({ value }) => !WHOLE_URL.test(value));
    return this.#find(text).concat([...fields, ...members].map(({ range }) => range));
  }

  #membersOf(body: string): IteratorObject<{ value: string; range: Range }> {
    // The quote ends a string that was cut off. A short number is a count, as of `max_tokens`.
    return membersOf(isStructure(body) ? `${body} "` : "", this.names)
      .filter(({ value, isNamed }) => isNamed || !/^[\d.]{0,7}$/.test(value));
  }

  #mayNameOne(text: string): boolean {
    return this.names.size > 0 || mayNameSecret(text);
  }

  #isSecretField(name: string): boolean {
    return this.#isSecretParameter(name) && name !== "token_type";
  }

  #maskValues(text: string): string {
    return this.maskKnown(text).replace(URL_PASSWORD, `$1${MASK}@`);
  }

  #maskParts(text: string, judge: Judge): string {
    const ranges = [...this.#values()?.values ?? []].flatMap((value) =>
      partsOf(value, text, judge)
    );
    const masked = maskRanges(text, ranges);
    return this.parent ? this.parent.#maskParts(masked, judge) : masked;
  }

  #values(): SecretSearch | undefined {
    for (const json of this.#unopened?.splice(0) ?? []) this.#open(json);
    return this.#search;
  }

  #open(json: string, name?: string): void {
    for (const { value, isNamed } of membersOf(json, this.names, name)) {
      if (isNamed) this.add(value);
      else this.#addUnlessUrl(value);
    }
  }

  #has(value: string): boolean {
    if (this.#search?.values.has(value)) return true;
    return this.parent !== undefined && this.parent.#has(value);
  }

  #find(text: string): Range[] {
    const inherited = this.parent ? this.parent.#find(text) : [];
    const own = this.#values();
    const found = own ? inherited.concat(own.find(text)) : inherited;
    return this.#whole ? found.concat(wholeRanges(this.#whole, text)) : found;
  }
}

function wholeRanges(values: ReadonlySet<string>, text: string): Range[] {
  if (values.has(text)) return [[0, text.length]];
  return text.matchAll(JSON_STRING)
    .filter(([, inner, colon]) => !colon && values.has(unquoted(`"${inner}"`)))
    .map(({ 1: inner, index }): Range => [index + 1, index + 1 + inner.length]).toArray();
}

function isStructure(text: string): boolean {
  return text[0] === "{" || text[0] === "[";
}

/** By range, so that one secret inside another leaves no part of either. */
function maskRanges(
  text: string,
  ranges: Range[],
  hide: (secret: string) => string = () => MASK,
): string {
  const joined: Range[] = [];
  for (const [start, end] of ranges.sort((left, right) => left[0] - right[0])) {
    const last = joined.at(-1);
    if (last && start < last[1]) last[1] = Math.max(last[1], end);
    else joined.push([start, end]);
  }
  let masked = "";
  let done = 0;
  for (const [start, end] of joined) {
    masked += text.slice(done, start) + hide(text.slice(start, end));
    done = end;
  }
  return masked + text.slice(done);
}
