// What the help and the manual page both say, beside the flags.
export type Entry = readonly [term: string, meaning: string];

export const SUMMARY = "run HTTP requests that are kept in plain files";

export const EXAMPLES: readonly Entry[] = [
  ["barb a.barb b.barb | jq", "Results on stdout, status on stderr"],
  ["barb item.barb --var ID=7 -f '$.name'", "Set a variable, and pick a value"],
  ["barb api/ --test --report r.xml", "Run a folder as tests, with JUnit"],
  ["barb PUT :8000/items/7 name=saw price:=9", "One request, with no file"],
  ["barb --each ids.txt -j 16 item.barb", "One request a line, 16 at a time"],
  ["barb api.http stories.query", "The extension picks the language"],
];

/** What `--help` shows of the flags. */
export const COMMON_FLAGS: readonly string[] = [
  ...["--body", "--headers", "--verbose", "--raw", "--compact", "--filter", "--jq", "--format"],
  ...["--output", "--hdr", "--var", "--env", "--each", "--max-concurrent", "--rate", "--retry"],
  ...["--timeout", "--test", "--report", "--list", "--dry-run", "--version"],
];

export const FILE_LINES: readonly Entry[] = [
  ["#GET^{BASE_URL}/items/{ID:-1}", "The request; a body follows an empty line"],
  ["#Name: value", "A header"],
  ["#$.path  #|filter", "Print by JSONPath, or by jq"],
  ["#NAME$.path  #NAME|filter", "Capture a variable"],
  ["{NAME}  $<NAME>", "A variable; a body takes only $<NAME>"],
];

export const REQUEST_ITEMS: readonly Entry[] = [
  ["name=text  name:=JSON", "A field of the body; a[b] and a[] nest"],
  ["name==text", "A parameter of the query"],
  ["Name:value  Name:  Name;", "Set a header, leave it out, or send it empty"],
  ["name=@FILE  name@FILE  @FILE", "A file's text, an upload, the whole body"],
];

export const EXIT_CODES: readonly Entry[] = [
  ["0", "Success"],
  ["1", "A wrong answer: a status of 400 or more, a failed check or filter"],
  ["2", "Wrong input: usage, syntax, a missing file or variable, a cycle"],
  ["3", "No complete answer: DNS, connection, TLS, time-out, a cut-off body"],
  ["4", "A ! or > statement failed, or output could not be written"],
  ["129, 130, 143", "Interrupted"],
  ["141", "The reader closed the pipe while requests were unsent, or a wait unmet"],
];

export const ENVIRONMENT: readonly Entry[] = [
  ["NO_COLOR, FORCE_COLOR", "Turn colour off or on"],
  ["HTTP_PROXY, HTTPS_PROXY, NO_PROXY", "Proxies"],
  ["SSL_CERT_FILE", "More certificates to trust"],
  ["XDG_CACHE_HOME", "Where logins are cached (~/.cache)"],
  ["BARB_CONFIRM", "Set to writes, ask before a request that may change something"],
  ["BARB_PYTHON", "The Python for .query files (python3)"],
];
