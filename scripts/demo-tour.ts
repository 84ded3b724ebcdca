/** What the demo runs in examples/. Each command exits with 0. */
export const TOUR: readonly (readonly [comment: string, command: string])[] = [
  ["A request is a file. This one needs a login first.", "cat item.barb"],
  [
    "Status goes to stderr and the result to stdout, every digit kept.",
    "barb item.barb --var ID=1",
  ],
  ["Filter with JSONPath...", "barb -b item.barb --var ID=1 -f '$.maker.name'"],
  ["...or with jq, which is built in.", "barb -bc item.barb --var ID=2 --jq '{name, serial}'"],
  ["Check an answer, as a CI job would.", "barb -bc smoke.barb"],
  ["A file of several requests is a test suite.", "barb notes.barb --test"],
  [
    "Log in once, page through a list, fetch each item 16 at a time, write a CSV.",
    "barb -b items.barb --format jsonl | barb --each - --input jsonl -j 16 item.barb --format csv",
  ],
  ["A .query script walks the API.", "barb items.query --rate 0 --log-level warning"],
  ["A .wapiq file maps answers to rows.", "barb -b catalog.wapiq --format table"],
  ["A mistake is shown at its place, and nothing is sent.", 'barb item.barb || echo "exit $?"'],
];
