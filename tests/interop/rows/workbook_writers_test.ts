// Needs Debian's libreoffice-calc-nogui and python3-openpyxl.
import assert from "node:assert/strict";
import { post } from "../../rows/post.ts";
import { assertResult, type Scenario, scenario } from "../../support/scenario.ts";

/** Writes the same typed rows with openpyxl, and as text with Python's csv module. */
const WRITE = `
import csv, datetime, random, openpyxl

random.seed(12)
names = ["User ID", "Größe", "zip", "note", "day", "seen", "opens", "active"]
notes = ["Zoë 😀", 'Lee, "Al"', "two\\nlines", " <a> & b", "", "東京", "a;b", "007x"]
book = openpyxl.Workbook()
sheet = book.active
sheet.append(names)
with open("rows.csv", "w", newline="", encoding="utf-8") as file:
    text = csv.writer(file)
    text.writerow(names)
    for number in range(2, 122):
        seen = datetime.datetime(1950, 1, 1) + datetime.timedelta(seconds=random.randrange(2**32))
        row = [
            random.randrange(10**15), random.randrange(-10**6, 10**6) / 1000,
            random.randrange(10**4), random.choice(notes),
            seen.date(), seen, seen.time(), random.random() < 0.5,
        ]
        sheet.append(row)
        sheet.cell(number, 3).number_format = "00000"
        text.writerow([
            row[0], f"{row[1]:.15g}", f"{row[2]:05}", row[3],
            *(value.isoformat() for value in row[4:7]), str(row[7]).upper(),
        ])
sums = book.create_sheet("Sums")
sums.append(["a", "sum"])
sums.append([0.1, "=A2+0.2"])
book.save("rows.xlsx")
`;

async function succeed(t: Scenario, command: string, args: string[]) {
  const { code, stderr } = await t.spawn(command, args).result;
  assert.equal(code, 0, stderr);
}

async function sent(t: Scenario, path: string, flags = "") {
  const name = `copy${path.slice(path.lastIndexOf("."))}`;
  return await post(t, "$<ITEM>", name, Deno.readFileSync(t.path(path)), flags);
}

scenario("workbooks of openpyxl and LibreOffice send the requests of their CSV", async (t) => {
  await succeed(t, "/usr/bin/python3", ["-c", WRITE]);
  const convert = (path: string, type: string, folder: string, ...more: string[]) =>
    succeed(t, "soffice", ["--headless", ...more, "--convert-to", type, "--outdir", folder, path]);
  await convert("rows.xlsx", "xlsx", "saved");
  await convert("rows.csv", "xlsx", "imported", "--infilter=CSV:44,34,76,1,3/2");
  await convert("rows.xlsx", "xls", ".");
  await convert("rows.xlsx", "ods", ".");

  const expected = (await sent(t, "rows.csv")).bodies;
  assert.equal(expected.length, 120);
  for (const path of ["rows.xlsx", "saved/rows.xlsx", "imported/rows.xlsx"]) {
    const { result, bodies } = await sent(t, path);
    assertResult(result, {});
    assert.deepEqual(bodies, expected, path);
  }

  const uncomputed = await sent(t, "rows.xlsx", " --sheet Sums");
  assertResult(uncomputed.result, { code: 2, stderr: /formula in B2 has never been calculated/ });
  const computed = await sent(t, "saved/rows.xlsx", " --sheet Sums");
  assert.deepEqual(computed.bodies, ['{"a":"0.1","sum":"0.3"}']);
  assertResult((await sent(t, "rows.xls")).result, { code: 2, stderr: /an \.xls workbook/ });
  assertResult((await sent(t, "rows.ods")).result, { code: 2, stderr: /OpenDocument/ });
});
