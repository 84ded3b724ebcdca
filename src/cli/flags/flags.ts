// The one table behind parsing, help, completions and the manual page.
import {
  ANY_TEXT,
  ASSIGNMENT,
  choice,
  count,
  DURATION,
  FILE,
  type FlagValue,
  FORMAT,
  LEVEL,
  PERCENT,
  RATE,
  SIZE,
  text,
} from "./flag-values.ts";
import type { Settings } from "./settings.ts";

export interface Flag {
  /** Every spelling, with its dashes; the short one first. */
  readonly names: readonly string[];
  readonly setting: keyof Settings;
  readonly help: string;
  readonly value?: FlagValue;
  readonly repeats?: boolean;
}

export interface Topic {
  readonly name: string;
  readonly title: string;
  readonly flags: readonly Flag[];
}

function flag(names: string, setting: Flag["setting"], help: string, value?: FlagValue): Flag {
  return { names: names.split(" "), setting, help, value };
}

function repeatable(single: Flag): Flag {
  return { ...single, help: `${single.help}; repeatable`, repeats: true };
}

export const TOPICS: readonly Topic[] = [{
  name: "output",
  title: "Output",
  flags: [
    flag("-a --all-headers", "allHeaders", "Print the request's and the response's headers too"),
    flag("-v --verbose", "verbose", "Show every exchange and its times on stderr"),
    flag("-h --headers", "headersOnly", "Print the status and response headers, and no body"),
    flag("-b --body", "bodyOnly", "Leave the status lines off stderr"),
    flag("-r --raw", "raw", "Print bodies as received, and strings unquoted"),
    flag("-c --compact", "compact", "Print one JSON value a line"),
    flag("-n --no-color", "noColour", "Use no colour"),
    flag("-f --filter", "filter", "Replace the unnamed filters with a JSONPath", text("PATH")),
    flag("--jq", "jq", "Replace the unnamed filters with a jq filter", text("FILTER")),
    flag("--xpath", "xpath", "Replace the unnamed filters with an XPath", text("PATH")),
    flag("--envelope", "envelope", "Print each answer with its status, headers and time"),
    flag("-F --no-filter", "noFilter", "Print the unfiltered body"),
    flag("-o --output", "output", "Write the results there, if the run succeeds", FILE),
    flag("--append", "append", "Add to the file of -o, all or nothing"),
    flag(
      "--format",
      "format",
      "Print a table, csv or jsonl; json for barb check",
      FORMAT,
    ),
    flag("--csv-unguarded", "csvUnguarded", "Put no ' before cells that look like formulas"),
    flag("--records", "records", "Filter each JSON value of a response as it arrives"),
    flag("--events", "events", "Make each event a record of its event, id and data"),
    flag("--max-body", "maxBody", "The most of a response to hold in memory (256M)", SIZE),
    flag("--log-level", "logLevel", "debug, info (the default), warning, error or fatal", LEVEL),
    flag("-V --version", "version", "Print the version"),
    flag("--help", "help", "Print the common options, or the topic named after it"),
  ],
}, {
  name: "variables",
  title: "Headers and variables",
  flags: [
    repeatable(flag("-H --hdr", "headers", "Set or replace a header", text("NAME=VALUE"))),
    repeatable(flag("--var", "assignments", "Set a variable", ASSIGNMENT)),
    flag("-e --env", "env", "Lay .env.NAME over .env", text("NAME")),
    repeatable(flag("--env-file", "envFiles", "Read this instead of searching for .env", FILE)),
    flag("--globals", "globals", "The global variables of a collection", FILE),
    flag("--working-dir", "workingDir", "The folder whose files a collection may upload", FILE),
    repeatable(flag("--secret", "secrets", "Mask this variable in messages", text("NAME"))),
  ],
}, {
  name: "requests",
  title: "Requests",
  flags: [
    flag("--data", "data", "The body for a URL: TEXT, @FILE or @- for stdin", ANY_TEXT),
    flag("--form", "form", "Send the items after a URL as a form; name@FILE adds a file"),
    flag("--multipart", "multipart", "The same as a multipart form, even with no file"),
    flag("--keep", "keep", "Also write the request for a URL as a .barb file", FILE),
    repeatable(flag("--line", "lines", "Add a line to the named requests", text("LINE"))),
    flag("--use", "use", "Give these shared lines to every request", FILE),
    repeatable(flag("--without", "without", "Leave out a dependency: FILE or FILE:NAME", FILE)),
    flag("--at-line", "atLine", "Run the request at this line of the file", count(1)),
    flag("--list", "list", "Print the requests' names; -v tells more"),
  ],
}, {
  name: "pipelines",
  title: "Pipelines, cron and CI",
  flags: [
    flag("--each", "each", "Run for each row of JSON, CSV or lines; - is stdin", FILE),
    flag(
      "--input",
      "input",
      "Read rows as json, jsonl, csv or lines",
      choice("FORM", "json", "jsonl", "csv", "lines"),
    ),
    flag("--batch", "batch", "Make one request of N rows; {ITEM} is their array", count(1)),
    flag("--encoding", "encoding", "The rows' character encoding", text("NAME")),
    flag("--sheet", "sheet", "The workbook's sheet to read (the first)", text("NAME")),
    flag("--header-row", "headerRow", "The line of a table that names its columns", count(1)),
    flag("--failed", "failed", "Keep going, and save the rows that did not pass", FILE),
    flag("--max-pages", "maxPages", "Stop #@next after this many pages", count(1)),
    flag("--max-records", "maxRecords", "End a stream or #@next after this many records", count(1)),
    flag("--state", "state", "Keep the values of #@remember there for the next run", FILE),
    flag("--keep-going", "keepGoing", "After a failure, go on with what does not need it"),
    flag("--no-fail", "noFail", "Do not count a status of 400 or more as a failure"),
    flag("--export", "export", "Write the captures as NAME='value' or .json; - is stdout", FILE),
    flag("--yes", "yes", "Send what BARB_CONFIRM=writes would ask about"),
    flag("--no-cache", "noCache", "Neither read nor write cached logins"),
    flag("--dry-run", "dryRun", "Print the requests and send nothing"),
    flag("--curl", "curl", "Run the dependencies, then print curl commands"),
  ],
}, {
  name: "testing",
  title: "Test suites",
  flags: [
    flag("--test", "test", "Print PASS, FAIL or SKIP; keep going; be strict"),
    repeatable(flag("--tags", "tags", "Run only the requests with one of these tags", text("A,B"))),
    repeatable(flag("--exclude-tags", "excludeTags", "Leave out those with one", text("A,B"))),
    flag("--with-earlier", "withEarlier", "With FILE:NAME, run the requests above it too"),
    flag("--rerun", "rerun", "Run again what failed or was blocked in a JSON report", FILE),
    flag("--strict", "strict", "Make a warning about a file an error"),
    repeatable(flag("--report", "reports", "Write .html, JUnit (.xml), .tap, .json or .har", FILE)),
    flag("--snapshots", "snapshots", "Keep the snapshots there", text("FOLDER")),
    flag("--update-snapshots", "updateSnapshots", "Write those that are missing or do not fit"),
    flag("--openapi", "openapi", "Hold every exchange to this description", FILE),
    flag("--min-coverage", "minCoverage", "Fail below this share of its operations", PERCENT),
  ],
}, {
  name: "http",
  title: "HTTP (D is seconds, or a number with ms, s, m, h, d or w)",
  flags: [
    flag("-j --max-concurrent", "maxConcurrent", "Requests in flight (1)", count(1)),
    flag("--rate --http-rate-limit", "rate", "Requests a second (no limit; 1 for .query)", RATE),
    flag("--retry --http-retry-count", "retry", "Retries (0; 1 for .query)", count(0)),
    flag("--http-base-delay", "baseDelay", "The wait before the first retry (1s)", DURATION),
    flag("--http-max-delay", "maxDelay", "The longest wait between retries (10s)", DURATION),
    flag("--retry-unsafe", "retryUnsafe", "Retry POST and PATCH like GET"),
    flag("--timeout", "timeout", "The longest silence of a server (60s; 0 is none)", DURATION),
    flag("--max-time", "maxTime", "The longest that the whole run may take", DURATION),
    flag("--no-follow", "noFollow", "Do not follow redirects"),
    flag("--cacert", "cacert", "Trust the certificates in this PEM file too", FILE),
    flag("--cert", "cert", "Present this client certificate", FILE),
    flag("--key", "key", "The client certificate's key", FILE),
    flag("--insecure", "insecure", "Accept any server certificate"),
    flag("--proxy", "proxy", "Send through this proxy", text("URL")),
    flag("--unix-socket", "unixSocket", "Connect to this socket, whatever the host", FILE),
    flag("--http1.1", "http1", "Speak only HTTP/1.1"),
    flag("--timing", "timing", "Print where each exchange's time went"),
  ],
}, {
  name: "logins",
  title: "Logins",
  flags: [
    flag("--login", "login", "Log in with OAuth 2, and send nothing else"),
    flag("-u --user", "user", "Log in with Basic", text("USER:PASSWORD")),
    flag("--netrc", "netrc", "Take Basic logins from ~/.netrc"),
    flag("--netrc-file", "netrcFile", "Take Basic logins from this file", FILE),
    flag("--cookies", "cookies", "Load and save cookies there, in curl's format", FILE),
  ],
}, {
  name: "languages",
  title: ".query and .wapiq files",
  flags: [
    flag("--compile-only", "compileOnly", "Print a .query script as a Python program"),
    repeatable(flag("-q --query", "queries", "Run a WAPIQ query after the file's", text("QUERY"))),
  ],
}, {
  name: "import",
  title: "barb import",
  flags: [
    repeatable(flag("--environment", "environments", "A Postman environment", FILE)),
    flag("--checks", "checks", "From OpenAPI, also write checks of status and schema"),
    flag("--all", "all", "From a HAR, also keep assets and the browser's headers"),
  ],
}, {
  name: "editors",
  title: "barb check and barb lsp",
  flags: [
    flag("--variables", "checksVariables", "Also report each variable that nothing sets"),
    flag("--stdio", "stdio", "Speak the Language Server Protocol on stdin and stdout"),
  ],
}];

export const FLAGS: readonly Flag[] = TOPICS.flatMap(({ flags }) => flags);

export function longName({ names }: Flag): string {
  return names.find((name) => name.startsWith("--"))!;
}
