// Postman's dynamic variables, such as {{$guid}}.

/** The recipe of `#@set` for each that barb can make. */
export const RECIPES: ReadonlyMap<string, string> = new Map([
  ["$guid", "uuid"],
  ["$randomUUID", "uuid"],
  ["$timestamp", "now unix"],
  ["$isoTimestamp", "now %Y-%m-%dT%H:%M:%S.000Z"],
  ["$randomInt", "random 0 1000"],
  ["$randomAlphaNumeric", "random 0 9"],
  ["$randomBankAccount", "random 10000000 99999999"],
  ["$randomDatePast", "now -30d http"],
  ["$randomDateRecent", "now -1d http"],
  ["$randomDateFuture", "now +30d http"],
]);

/** Postman draws the others from word lists. In these stand-ins, `#` is a random number. */
const STAND_INS: readonly [RegExp, string][] = [
  [/^(?:Example)?Email$/, "user#@example.com"],
  [/^UserName$/, "user#"],
  [/^Password$/, "Pw-#-x"],
  [/^(?:Url|ImageUrl|\w+Image)$/, "https://example.com/#"],
  [/^DomainName$/, "host#.example.com"],
  [/^PhoneNumber$/, "555-#"],
  [/^HexColor$/, "##"],
  [/^Price$/, "#.00"],
  [/^Boolean$/, "true"],
  [/^IP$/, "192.0.2.1"],
  [/^(?:Latitude|Longitude)$/, "0.#"],
  [/^CountryCode$/, "US"],
  [/^CurrencyCode$/, "USD"],
  [
    /Name$|^(?:Lorem|Job|Product|Bs|Catch|Street)|^(?:City|Country|Colou?r|Words?|Noun|Verb|Adjective|Phrase|Department)$/,
    "Text#",
  ],
];

/** The text before the random number, and after it if there is one. */
export function standInFor(name: string): string[] | undefined {
  const kind = /^\$random(\w+)$/.exec(name)?.[1];
  return kind ? STAND_INS.find(([pattern]) => pattern.test(kind))?.[1].split(/#(?!#)/) : undefined;
}
