import { Buffer } from "node:buffer";
import { crc32, deflateRawSync } from "node:zlib";

const TYPES = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";

/** A ZIP file. `statedSize` replaces the true size of its last entry. */
export function zip(files: Record<string, string>, statedSize?: number) {
  const entries = Object.entries(files);
  const parts: Buffer[] = [];
  const directory: Buffer[] = [];
  let offset = 0;
  for (const [index, [path, text]] of entries.entries()) {
    const [name, bytes] = [Buffer.from(path), Buffer.from(text)];
    const packed = deflateRawSync(bytes);
    const shared = Buffer.alloc(26);
    shared.writeUInt16LE(8, 4);
    shared.writeUInt32LE(crc32(bytes), 10);
    shared.writeUInt32LE(packed.length, 14);
    shared.writeUInt32LE(index === entries.length - 1 && statedSize || bytes.length, 18);
    shared.writeUInt16LE(name.length, 22);
    const place = Buffer.alloc(14);
    place.writeUInt32LE(offset, 10);
    parts.push(Buffer.from("PK\x03\x04"), shared, name, packed);
    directory.push(Buffer.from("PK\x01\x02\0\0"), shared, place, name);
    offset += 30 + name.length + packed.length;
  }
  const end = Buffer.alloc(22, 0);
  end.write("PK\x05\x06");
  end.writeUInt32LE(offset, 16);
  return Buffer.concat([...parts, ...directory, end]);
}

/** The parts of a workbook. A sheet is the XML of its rows; style N has the Nth format. */
export function workbookParts(
  sheets: Record<string, string>,
  {
    strings = "",
    formats = [] as string[],
    properties = "",
    hidden = "",
    calculation = "",
    merged = "",
  } = {},
) {
  const names = Object.keys(sheets);
  const relation = (id: string, type: string, target: string) =>
    `<Relationship Id="${id}" Type="${TYPES}/${type}" Target="${target}"/>`;
  const list = (...relations: string[]) => `<Relationships>${relations.join("")}</Relationships>`;
  const tabs = names.map((name, at) =>
    `<sheet name="${name}" r:id="s${at}"${name === hidden ? ' state="hidden"' : ""}/>`
  );
  const codes = formats.map((code, at) => `<numFmt numFmtId="${164 + at}" formatCode='${code}'/>`);
  const styles = formats.map((_, at) => `<xf numFmtId="${164 + at}"/>`);
  return {
    "_rels/.rels": list(relation("a", "officeDocument", "xl/workbook.xml")),
    "xl/_rels/workbook.xml.rels": list(
      relation("a", "sharedStrings", "/xl/strings.xml"),
      relation("b", "styles", "styles.xml"),
      ...names.map((_, at) => relation(`s${at}`, "worksheet", `sheets/${at}.xml`)),
    ),
    "xl/workbook.xml": `<workbook><workbookPr ${properties}/><sheets>${
      tabs.join("")
    }</sheets><calcPr ${calculation}/></workbook>`,
    "xl/strings.xml": `<sst>${strings}</sst>`,
    "xl/styles.xml": `<styleSheet><numFmts>${codes.join("")}</numFmts>` +
      `<cellXfs><xf/>${styles.join("")}</cellXfs></styleSheet>`,
    ...Object.fromEntries(names.map((name, at) => [
      `xl/sheets/${at}.xml`,
      `<x:worksheet><x:sheetData>${sheets[name]}</x:sheetData>${
        merged && `<x:mergeCell ref="${merged}"/>`
      }</x:worksheet>`,
    ])),
  };
}

export const textCell = (text: string) => `<c t="inlineStr"><is><t>${text}</t></is></c>`;

export const textRows = (...rows: string[][]) =>
  rows.map((cells) => `<row>${cells.map(textCell).join("")}</row>`).join("");
