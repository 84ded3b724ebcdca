import { VERSION } from "../../base/version.ts";
import { SUMMARY } from "./help-content.ts";
import { SECTIONS } from "./help.ts";

const DESCRIPTION = "The extension picks the language: .query, .wapiq, and anything else is " +
  ".barb. A folder stands for the .barb files under it, and - for standard input. Every file " +
  "is checked before the first request is sent. Results go to standard output, and everything " +
  "else to standard error.";

/** The manual page, in roff. */
export function manualPage(): string {
  const lines = [
    `.TH BARB 1 "" "barb ${VERSION}" "User Commands"`,
    ".nh",
    ".ad l",
    ...[".SH NAME", `barb \\- ${SUMMARY}`],
    ...[".SH SYNOPSIS", "\\fBbarb\\fR [\\fIoptions\\fR] \\fIFILE\\fR..."],
    ...[".SH DESCRIPTION", roff(DESCRIPTION)],
    ...SECTIONS.flatMap(({ title, entries }) => [
      `.SH ${title.replace(/(?<![.\w])[a-z]+(?![^(]*\))/gi, (word) => word.toUpperCase())}`,
      ...entries.flatMap((
        [term, meaning],
      ) => [".TP", `\\fB${roff(term)}\\fR`, roff(`${meaning}.`)]),
    ]),
  ];
  return `${lines.join("\n")}\n`;
}

const ESCAPES: Record<string, string> = {
  "\\": "\\e",
  "-": "\\-",
  "'": "\\(aq",
  "^": "\\(ha",
  "~": "\\(ti",
};

function roff(text: string): string {
  return `\\&${text.replace(/[\\\-'^~]/g, (sign) => ESCAPES[sign])}`;
}
