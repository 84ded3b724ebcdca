import { VERSION } from "../../base/version.ts";
import { type Invocation, printResult } from "./command.ts";
import { SUMMARY } from "./help-content.ts";
import { sectionsOf } from "./help.ts";

const DESCRIPTION = "The extension picks the language: .query, .wapiq, and anything else is " +
  ".barb. A folder stands for the .barb files under it, and - for standard input. Every file " +
  "is checked before the first request is sent. Results go to standard output, and everything " +
  "else to standard error.";

/** Prints the manual page, in roff. */
export function run(invocation: Invocation): Promise<number> {
  const lines = [
    `.TH BARB 1 "" "barb ${VERSION}" "User Commands"`,
    ".nh",
    ".ad l",
    ...[".SH NAME", `barb \\- ${SUMMARY}`],
    ...[".SH SYNOPSIS", "\\fBbarb\\fR [\\fIoptions\\fR] \\fIFILE\\fR..."],
    ...[".SH DESCRIPTION", roff(DESCRIPTION)],
    ...sectionsOf(invocation.commands).flatMap(({ title, entries }) => [
      `.SH ${title.replace(/(?<![.\w])[a-z]+(?![^(]*\))/gi, (word) => word.toUpperCase())}`,
      ...entries.flatMap((
        [term, meaning],
      ) => [".TP", `\\fB${roff(term)}\\fR`, roff(`${meaning}.`)]),
    ]),
  ];
  return printResult(`${lines.join("\n")}\n`, invocation);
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
