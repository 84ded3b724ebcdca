import { type BarbError, inputError } from "../../../base/error.ts";
import { didYouMean } from "../../../base/suggest.ts";
import { formatSize } from "../../../base/units.ts";
import type { RowParserSetting } from "../row-parser.ts";
import { builtInFormat, type NumberFormat, parseFormat } from "./number-text.ts";
import { parseXml, RichText, type XmlHandler } from "./xml-events.ts";
import { DamagedError, type ZipArchive, type ZipEntry } from "./zip-archive.ts";

/** A sheet, with what its cells refer to. */
export interface Sheet {
  readonly part: ZipEntry;
  /** The visible sheets that were passed over because none was named. */
  readonly others: readonly string[];
  readonly strings: readonly string[];
  /** By a cell's style number. */
  readonly formats: readonly NumberFormat[];
  /** Dates count from 1904, as in old Excel for the Mac. */
  readonly is1904: boolean;
  /** Its writer has left the formulas to whoever opens it, and may have stored 0 for them. */
  readonly isUncalculated: boolean;
}

interface Relation {
  readonly id?: string;
  /** The last word of its type's URL, such as `worksheet`. */
  readonly type: string;
  readonly path: string;
}

interface Tab {
  readonly name: string;
  readonly path: string;
  readonly isHidden: boolean;
}

/** An .xlsx file, as ECMA-376 lays it out. */
export class Workbook {
  #unpacked = 0;

  constructor(private readonly zip: ZipArchive, private readonly setting: RowParserSetting) {}

  /** The sheet of that name, or else the first that is not hidden. */
  async openSheet(name: string | undefined): Promise<Sheet> {
    const path = (await this.#relationsOf("")).find(({ type }) => type === "officeDocument")?.path;
    if (!path || !/workbook[^/]*\.xml$/i.test(path)) throw this.#otherKindError(path);
    const relations = await this.#relationsOf(path);
    const tabs: Tab[] = [];
    let is1904 = false;
    let isUncalculated = false;
    await this.#parse(this.#claim(path), {
      open(element, attributes) {
        if (element === "workbookPr") is1904 = /^(?:1|true)$/.test(attributes().date1904 ?? "");
        if (element === "calcPr") {
          const { fullCalcOnLoad = "", calcOnSave = "" } = attributes();
          isUncalculated = /^(?:1|true)$/.test(fullCalcOnLoad) || /^(?:0|false)$/.test(calcOnSave);
        }
        if (element !== "sheet") return;
        const { name = "", id, state = "visible" } = attributes();
        const relation = relations.find((it) => it.id === id && it.type === "worksheet");
        if (relation) tabs.push({ name, path: relation.path, isHidden: state !== "visible" });
      },
    });
    const claim = (type: string): ZipEntry | undefined => {
      const relation = relations.find((it) => it.type === type);
      return relation && this.zip.find(relation.path) && this.#claim(relation.path);
    };
    // All sizes are checked before any of these is unpacked.
    const tab = this.#chooseTab(tabs, name);
    const part = this.#claim(tab.path);
    const [strings, styles] = [claim("sharedStrings"), claim("styles")];
    return {
      part,
      others: tabs.filter((it) => !name && it !== tab && !it.isHidden).map((it) => it.name),
      strings: strings ? await this.#readStrings(strings) : [],
      formats: styles ? await this.#readFormats(styles) : [],
      is1904,
      isUncalculated,
    };
  }

  #chooseTab(tabs: readonly Tab[], name: string | undefined): Tab {
    const file = this.setting.name;
    if (tabs.length === 0) throw inputError(`${file} has no sheet of cells`);
    if (name === undefined) {
      const tab = tabs.find(({ isHidden }) => !isHidden) ?? tabs[0];
      if (tab !== tabs[0]) {
        const message = `reading the sheet ${tab.name} of ${file}, since ${tabs[0].name} is hidden`;
        this.setting.log("info", message, { hint: "--sheet NAME names the sheet" });
      }
      return tab;
    }
    const fold = (text: string): string => text.trim().toLowerCase().normalize();
    const tab = tabs.find((it) => it.name === name) ??
      tabs.find((it) => fold(it.name) === fold(name));
    if (tab) return tab;
    const names = tabs.map((it) => it.name);
    const hint = `${didYouMean(name, names) ?? ""} its sheets are ${names.join(", ")}`.trimStart();
    throw inputError(`${file} has no sheet called ${name}`, undefined, hint);
  }

  async #relationsOf(path: string): Promise<Relation[]> {
    const listPath = path.replace(/[^/]*$/, "_rels/$&.rels");
    const relations: Relation[] = [];
    if (!this.zip.find(listPath)) return relations;
    await this.#parse(this.#claim(listPath), {
      open(element, attributes) {
        if (element !== "Relationship") return;
        const { Id: id, Type: type = "", Target: target = "" } = attributes();
        const resolved = URL.parse(target, `file:///${path}`)?.pathname.slice(1) ?? target;
        relations.push({ id, type: type.slice(type.lastIndexOf("/") + 1), path: resolved });
      },
    });
    return relations;
  }

  async #readStrings(part: ZipEntry): Promise<string[]> {
    const strings: string[] = [];
    const rich = new RichText();
    await this.#parse(part, {
      open: (element) => rich.open(element),
      text: (text) => rich.text(text),
      close(element) {
        if (element === "si") strings.push(rich.take());
        else rich.close(element);
      },
    });
    return strings;
  }

  async #readFormats(part: ZipEntry): Promise<NumberFormat[]> {
    const own = new Map<number, NumberFormat>();
    const formats: NumberFormat[] = [];
    let list = "";
    await this.#parse(part, {
      open(element, attributes) {
        if (element === "numFmts" || element === "cellXfs") list = element;
        else if (list === "numFmts" && element === "numFmt") {
          const { numFmtId, formatCode = "" } = attributes();
          own.set(Number(numFmtId), parseFormat(formatCode));
        } else if (list === "cellXfs" && element === "xf") {
          const id = Number(attributes().numFmtId ?? 0);
          formats.push(own.get(id) ?? builtInFormat(id));
        }
      },
      close(element) {
        if (element === list) list = "";
      },
    });
    return formats;
  }

  /** A part that is about to be read, which counts towards the limit. */
  #claim(path: string): ZipEntry {
    const part = this.zip.find(path);
    if (!part) throw new DamagedError(`${path} is missing`);
    this.#unpacked += part.size;
    if (this.#unpacked > this.setting.maxLength) throw workbookLimitError(this.setting);
    return part;
  }

  async #parse(part: ZipEntry, handler: XmlHandler): Promise<void> {
    for await (const _pause of parseXml(this.zip.read(part), handler));
  }

  #otherKindError(path: string | undefined): BarbError {
    let kind = "a ZIP archive, but not an .xlsx workbook";
    if (this.zip.find("content.xml")) kind = "an OpenDocument file (.ods), which barb cannot read";
    if (path?.endsWith(".bin")) kind = "a binary workbook (.xlsb), which barb cannot read";
    const hint = "save the table as .xlsx or as CSV";
    return inputError(`${this.setting.name} is ${kind}`, undefined, hint);
  }
}

export function workbookLimitError({ name, maxLength }: RowParserSetting): BarbError {
  const message = `the workbook ${name} unpacks to more than the limit of ${formatSize(maxLength)}`;
  return inputError(message, undefined, "save the sheet as CSV, or raise --max-body");
}
