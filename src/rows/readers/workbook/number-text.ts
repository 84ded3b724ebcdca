// A workbook keeps dates, times and zip codes as numbers; only a cell's format tells them apart.

export type NumberFormat =
  | { readonly kind: "plain" | "date" | "dateTime" | "time" | "duration" }
  /** A number's sign or size picks one of the sections. */
  | { readonly kind: "zeros"; readonly sections: readonly Section[] };

/** Such as `00000`, `0.00` or `000-0000`: zeros that belong to the value. */
interface Zeros {
  /** Zeros that are written as text, as in `"0"####`. */
  readonly lead: string;
  readonly whole: string;
  readonly decimals: number;
}

interface Section {
  applies(number: number): boolean;
  readonly zeros?: Zeros;
}

const PLAIN: NumberFormat = { kind: "plain" };
const DAY_MILLISECONDS = 86_400_000;
const ZEROS = /^([-+ ·~($]*)(o*)([0#](?:[- ·/(),]{0,2}[0#])*)(?:\.(0*)#*)?([- ·~)]*)$/;
const DECIMAL = /^(-?)(\d*)\.?(\d*)(?:e([-+]?\d{1,3}))?$/i;

/** The formats that a workbook uses without defining them. From 27 on they are East Asian or Thai. */
const BUILT_IN: readonly (readonly [first: number, last: number, code: string])[] = [
  [2, 2, "0.00"],
  [14, 17, "d"],
  [18, 21, "h"],
  [22, 22, "d h"],
  [27, 31, "d"],
  [32, 35, "h"],
  [36, 36, "d"],
  [45, 45, "s"],
  [46, 46, "[h]"],
  [47, 47, "s"],
  [50, 58, "d"],
  [71, 74, "d"],
  [75, 76, "h"],
  [77, 77, "d h"],
  [78, 80, "s"],
  [81, 81, "d"],
];

export function builtInFormat(id: number): NumberFormat {
  return parseFormat(BUILT_IN.find(([first, last]) => id >= first && id <= last)?.[2] ?? "");
}

export function parseFormat(code: string): NumberFormat {
  const sections = sectionsOf(code);
  if (sections.some(({ zeros }) => zeros) && (sections[0].zeros || /^\[[<>=]/.test(code))) {
    return { kind: "zeros", sections };
  }
  const [section] = code.replace(/"[^"]*"|[\\_*]./g, "").toLowerCase().split(";");
  if (/\[(?:h+|m+|s+)\]/.test(section)) return { kind: "duration" };
  const letters = section.replace(/\[[^\]]*\]|general|am\/pm|(?<=s)[.,]0+/g, "");
  if (/[0#?]/.test(letters)) return PLAIN;
  const hasTime = /[hs]/.test(letters);
  const hasDate = /[dy]|mmm/.test(letters) || (!hasTime && letters.includes("m"));
  if (hasDate) return { kind: hasTime ? "dateTime" : "date" };
  return hasTime ? { kind: "time" } : PLAIN;
}

/** For positive numbers, negative ones and zero, unless a condition such as `[<=99999]` says else. */
function sectionsOf(code: string): Section[] {
  const texts = code.match(/(?:"[^"]*"|[\\_*].|[^;])+/g)?.filter((it) => !it.includes("@")) ?? [];
  return texts.slice(0, 3).map((text, index, all) => {
    const [, operator, bound] = /\[([<>=]{1,2})(-?[\d.]+)\]/.exec(text) ?? [];
    const applies = (number: number): boolean => {
      if (operator) return operator.includes(number < +bound ? "<" : number > +bound ? ">" : "=");
      if (index === all.length - 1) return true;
      return index === 0 ? number > 0 || (number === 0 && all.length === 2) : number < 0;
    };
    return { applies, zeros: zerosOf(text) };
  });
}

function zerosOf(section: string): Zeros | undefined {
  // Colours, conditions and padding show no character. In a literal, · is a dot, o a zero, ~ the rest.
  const shown = section.replace(
    /"([^"]*)"|\\(.)|\[[^\]]*\]|[_*]./g,
    (_, quoted, escaped) =>
      (quoted ?? escaped ?? "").replace(/[^- ./()0]/g, "~").replaceAll(".", "·").replaceAll(
        "0",
        "o",
      ),
  );
  const [, before, lead, marks, fraction = "", after] = ZEROS.exec(shown) ?? [];
  if (!marks) return undefined;
  const whole = marks.replace(/^[^0]+/, "").replaceAll("·", ".");
  // An amount keeps the digits that were typed, unless it has zeros in front.
  const isAmount = /[~$#,]/.test(before + marks + after) || /\[\$[^-]/.test(section);
  if (!lead && (whole === "" || (whole === "0" && isAmount))) return undefined;
  return {
    lead: "0".repeat(lead.length),
    whole: /[(),]/.test(whole) ? whole.replace(/[^0#]/g, "") : whole,
    decimals: fraction.length,
  };
}

export interface NumberCell {
  /** As the workbook spells it. */
  readonly stored: string;
  readonly isComputed: boolean;
  readonly format?: NumberFormat;
  readonly is1904: boolean;
}

/** A number with all its digits and no exponent, or a date or time in ISO 8601. */
export function numberText({ stored, isComputed, format = PLAIN, is1904 }: NumberCell): string {
  if (!DECIMAL.test(stored) || !Number.isFinite(Number(stored))) return stored;
  if (format.kind === "plain") return digitsOf(stored, isComputed);
  if (format.kind === "zeros") {
    const zeros = format.sections.find(({ applies }) => applies(Number(stored)))?.zeros;
    return zeros ? withZeros(digitsOf(stored, isComputed), zeros) : digitsOf(stored, isComputed);
  }
  const milliseconds = Math.round(Number(stored) * DAY_MILLISECONDS);
  const isWithinDay = milliseconds >= 0 && milliseconds < DAY_MILLISECONDS;
  if (format.kind === "duration" || (format.kind === "time" && isWithinDay)) {
    return clockText(milliseconds);
  }
  const date = new Date(epochOf(Number(stored), is1904) + milliseconds);
  const year = date.getUTCFullYear();
  if (!(year >= 1 && year <= 9999)) return digitsOf(stored, isComputed);
  const [day, time] = date.toISOString().replace(/(?:\.000)?Z$/, "").split("T");
  return format.kind === "date" && time === "00:00:00" ? day : `${day}T${time}`;
}

/** Excel counts a 29 February 1900, so its days before that start one later. */
function epochOf(serial: number, is1904: boolean): number {
  if (is1904) return Date.UTC(1904, 0, 1);
  return Date.UTC(1899, 11, serial >= 1 && serial < 60 ? 31 : 30);
}

function clockText(milliseconds: number): string {
  const length = Math.abs(milliseconds);
  const hours = String(Math.floor(length / 3_600_000)).padStart(2, "0");
  const rest = new Date(length % 3_600_000).toISOString().slice(13).replace(/(?:\.000)?Z$/, "");
  return `${milliseconds < 0 ? "-" : ""}${hours}${rest}`;
}

/**
 * Excel writes the 1.1 that was typed as 1.1000000000000001, and shows a formula's result to 15
 * digits. Any other spelling is the writer's own, and stays.
 */
function digitsOf(stored: string, isComputed: boolean): string {
  if (/^-?\d+$/.test(stored)) return stored;
  const count = stored.replace(/e.*|\D/gi, "").replace(/^0+/, "").length;
  if (count <= 15 || count > 17) return withoutExponent(stored);
  const number = Number(stored);
  return withoutExponent(String(isComputed ? Number(number.toPrecision(15)) : number));
}

function withoutExponent(text: string): string {
  const [, sign, whole, fraction, exponent] = DECIMAL.exec(text)!;
  if (exponent === undefined) return text;
  const point = whole.length + Number(exponent);
  const digits = whole + fraction;
  if (point <= 0) return `${sign}0.${"0".repeat(-point)}${digits}`;
  const before = digits.slice(0, point).padEnd(point, "0").replace(/^0+(?=\d)/, "");
  return sign + before + (point < digits.length ? `.${digits.slice(point)}` : "");
}

/** Adds the format's zeros. It never rounds. */
function withZeros(text: string, format: Zeros): string {
  const [, sign, whole, fraction] = DECIMAL.exec(text)!;
  const digits = [...whole];
  const masked = [...format.whole].reverse()
    .map((mark) => mark === "0" || mark === "#" ? digits.pop() ?? mark.replace("#", "") : mark)
    .reverse();
  const decimals = fraction.padEnd(format.decimals, "0");
  return sign + format.lead + digits.join("") + masked.join("") + (decimals && `.${decimals}`);
}
