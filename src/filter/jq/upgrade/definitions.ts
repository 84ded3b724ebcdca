// The builtins that jq 1.8 added or changed, written in jq 1.7, and those that barb speeds up.

interface Definition {
  /** A program needs it if this is found in its text. */
  readonly use: RegExp;
  readonly code: string;
}

const FAIL = String.raw`def _fail($why): tojson as $json
  | error("\(type) (\(if ($json | length) > 14 then $json[:11] + "..." else $json end)) \($why)");`;

/** jq drops those that a program does not call, and a program's own hide them. */
const DEFINITIONS: readonly Definition[] = [
  {
    use: /trim\b/,
    code: `def _trim(end_of):
        def is_space: . == 32 or (. >= 9 and . <= 13) or (. >= 133 and (
          (. >= 8192 and . <= 8202) or IN(133, 160, 5760, 8232, 8233, 8239, 8287, 12288)));
        if type != "string" then error("trim input must be a string") end
        | explode as $codes | first(end_of | select($codes[.] | is_space | not)) // null;
      def ltrim: .[_trim(range(length)) // length:];
      def rtrim: .[:(_trim(range(length - 1; -1; -1)) // -1) + 1];
      def trim: ltrim | rtrim;`,
  },
  { use: /\btrimstr\b/, code: "def trimstr($text): ltrimstr($text) | rtrimstr($text);" },
  { use: /\badd\b/, code: "def add(values): reduce values as $value (null; . + $value);" },
  {
    use: /\blast\b/,
    code: "def last(values): reduce values as $value ([]; [$value]) | .[];",
  },
  {
    use: /\bskip\b/,
    code: `def skip($count; values):
      if $count < 0 then error("skip doesn't support negative count") end
      | foreach values as $value (0; . + 1; select(. > $count) | $value);`,
  },
  {
    use: /\btoboolean\b/,
    code: `${FAIL} def toboolean:
      if . == true or . == "true" then true elif . == false or . == "false" then false
      else _fail("cannot be parsed as a boolean") end;`,
  },
  { use: /\bhave_/, code: "def have_decnum: true; def have_literal_numbers: true;" },
  {
    // @NAME is a call of format("NAME"). Bytes are valid UTF-8 if @uri gives them back.
    use: /urid\b/,
    code: String.raw`${FAIL} def _format($name): format($name);
      def _urid: . as $text
        | def invalid: $text | _fail("is not a valid uri encoding");
          def bytes: ascii_upcase | split("%")[1:][] | explode
            | map(. - (if . > 64 then 55 else 48 end)) | .[0] * 16 + .[1];
          def decoded: reduce bytes as $byte ([];
            if $byte >= 128 and $byte < 192 and length > 0 then .[-1] |= . * 64 + $byte - 128
            else . + [$byte - first(240, 224, 192, 0 | select(. <= $byte))] end) | implode;
          if test("%(?![0-9A-Fa-f]{2})") then invalid end
        | gsub("(?<run>(?:%[89A-Fa-f].)+|%..)"; .run | ascii_upcase as $run | decoded
          | if $run >= "%8" and @uri != $run then invalid end);
      def format($name): if $name == "urid" then tostring | _urid else _format($name) end;`,
  },
  {
    // -x is a call of _negate. A number as it was written has no "e", and keeps its digits.
    use: /-(?!\s*[1-9]\d{0,14}(?![\w.]))|\b(?:abs|length)\b/,
    code: `def _negate_double: -.;
      def _negate: (if type == "number" then tojson else "null" end) as $text
        | if $text == "null" or ($text | contains("e")) then _negate_double
          elif . > 0 then "-" + $text | tonumber else $text | ltrimstr("-") | tonumber end;
      def _length: length;
      def abs: if . < 0 then -. end;
      def length: if type != "number" then _length elif . > 0 then . else -. end;`,
  },
  // For these, `_strindices` leads to wasm/native-strings.ts.
  {
    use: /\bjoin\b/,
    code: `def _join($x): join($x);
      def join($x): (if type == "array" then _strindices($x) else null end) // _join($x);`,
  },
  {
    // In a path `.[]?` fails, so that jq's own definition gives its error.
    use: /\bascii_/,
    code: `def _downcase: ascii_downcase; def _upcase: ascii_upcase;
      def ascii_downcase: (_strindices(false) | .[]?, .)? // _downcase;
      def ascii_upcase: (_strindices(true) | .[]?, .)? // _upcase;`,
  },
];

/** What must stand before a program. It is one line, so that `$__loc__` stays right. */
export function definitionsFor(program: string): string {
  return DEFINITIONS.filter(({ use }) => use.test(program))
    .map(({ code }) => `${code.replace(/\n */g, " ")} `).join("");
}
