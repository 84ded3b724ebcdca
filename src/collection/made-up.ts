// Values such as {{$guid}} and {{$randomEmail}}: Postman's names and shapes, from short lists.
const DAY = 86_400_000;

const whole = (least: number, most: number): number =>
  least + Math.floor(Math.random() * (most - least + 1));
const pick = (choices: ArrayLike<string>): string => choices[whole(0, choices.length - 1)];
const oneOf = (words: string) => (): string => pick(words.split(" ")).replaceAll("_", " ");
const many = (count: number, make: () => string, glue = ""): string =>
  Array.from({ length: count }, make).join(glue);
const digits = (count: number): string => many(count, () => pick("0123456789"));
const hex = (count: number): string => many(count, () => pick("0123456789abcdef"));
const letters = (count: number): string => many(count, () => pick("ABCDEFGHIJKLMNOPQRSTUVWXYZ"));
const character = (): string => pick("abcdefghijklmnopqrstuvwxyz0123456789");
const capital = (text: string): string => text[0].toUpperCase() + text.slice(1);
const date = (from: number, to: number): string =>
  new Date(Date.now() + whole(from * DAY, to * DAY)).toString();

const firstName = oneOf(
  "Ada Bruno Carla Dmitri Elena Farid Greta Hugo Ines Jonas Keiko Luis Mina Noor Otto Priya " +
    "Quinn Rosa Sven Tara Umar Vera Wim Xenia Yusuf Zoe",
);
const lastName = oneOf(
  "Abbott Berg Costa Dahl Evans Fischer Garcia Holm Ito Jensen Khan Lopez Meyer Novak Okafor " +
    "Park Quist Rossi Silva Tanaka Ulrich Vega Weber Young Zimmer",
);
const noun = oneOf("array bus card circuit driver feed matrix monitor panel port sensor system");
const verb = oneOf("bypass compress connect copy generate index parse program reboot transmit");
const adjective = oneOf("auxiliary digital mobile neural online optical primary virtual wireless");
const lorem = oneOf("amet aut dolor enim est ipsum magni nihil odio quia sed sit ut velit vero");
const product = oneOf("Bike Chair Computer Gloves Hat Keyboard Lamp Shirt Shoes Table Towels");
const material = oneOf("Concrete Cotton Granite Metal Plastic Rubber Steel Wooden");
const quality = oneOf("Ergonomic Handmade Practical Refined Rustic Sleek Small");
const area = oneOf("Accounts Brand Data Marketing Operations Quality Research Security");
const rank = oneOf("Central Chief District Global Lead Regional Senior");
const job = oneOf("Analyst Architect Consultant Designer Engineer Manager Planner");
const suffix = oneOf("Inc LLC Group and_Sons");
const extension = oneOf("gif html jpeg mp3 mp4 pdf png wav");
const topDomain = oneOf("biz com info name net org");
const folder = oneOf("/etc /home /opt/lib /srv /usr/share /var/log");

const sentence = (): string => `${capital(many(whole(3, 9), lorem, " "))}.`;
const paragraph = (): string => many(whole(3, 5), sentence, " ");
// The number keeps a name unique where a server demands that.
const userName = (): string => `${firstName()}.${lastName()}${digits(4)}`;
const email = (): string => `${userName()}@example.${pick(["com", "net", "org"])}`;
const domainWord = (): string => (firstName() + lastName()).toLowerCase();
const street = (): string => `${lastName()} ${pick(["Avenue", "Lane", "Road", "Street"])}`;
const phone = (): string => `${whole(200, 999)}-${digits(3)}-${digits(4)}`;
const phrase = (): string => `${verb()} ${adjective()} ${noun()}`;
const fileName = (): string => `${adjective()}_${noun()}.${extension()}`;
const image = (): string => `https://example.com/640/480/${hex(8)}.jpg`;
const uuid = (): string => crypto.randomUUID();

/** By the name after `$random`. Several share a maker. */
const RANDOM: readonly (readonly [names: string, make: () => string | number | boolean])[] = [
  ["UUID", uuid],
  ["Int", () => whole(0, 1000)],
  ["Boolean", () => Math.random() < 0.5],
  ["AlphaNumeric", character],
  ["Color", oneOf("black blue cyan gold green grey lime orange pink red teal white")],
  ["HexColor", () => `#${hex(6)}`],
  ["Abbreviation", oneOf("CSS FTP HTTP JSON PCI RAM SQL SSL TCP XML")],
  ["IP", () => many(4, () => String(whole(0, 255)), ".")],
  ["IPV6", () => many(8, () => hex(4), ":")],
  ["MACAddress", () => many(6, () => hex(2), ":")],
  ["Password", () => many(15, () => pick([character(), letters(1)]))],
  ["Locale", oneOf("de en es fr it ja nl pl pt sv")],
  ["UserAgent", () => `Mozilla/5.0 (X11; Linux x86_64) Gecko/20100101 Firefox/${whole(90, 130)}.0`],
  ["Protocol", oneOf("http https")],
  ["Semver", () => many(3, () => digits(1), ".")],
  ["FirstName", firstName],
  ["LastName", lastName],
  ["FullName", () => `${firstName()} ${lastName()}`],
  ["NamePrefix", oneOf("Dr. Miss Mr. Mrs. Ms.")],
  ["NameSuffix", oneOf("DDS II III Jr. MD PhD Sr.")],
  ["JobArea", area],
  ["JobDescriptor", rank],
  ["JobType", job],
  ["JobTitle", () => `${rank()} ${area()} ${job()}`],
  ["PhoneNumber", phone],
  ["PhoneNumberExt", () => `${whole(1, 99)}-${phone()}`],
  ["City", () => lastName() + pick(["burgh", "field", "haven", "port", "ton", "ville"])],
  ["StreetName", street],
  ["StreetAddress", () => `${whole(1, 9999)} ${street()}`],
  ["Country", oneOf("Brazil Canada Egypt France India Japan Kenya Norway Peru Spain")],
  ["CountryCode", oneOf("BR CA EG ES FR IN JP KE NO PE")],
  ["Latitude", () => (Math.random() * 180 - 90).toFixed(4)],
  ["Longitude", () => (Math.random() * 360 - 180).toFixed(4)],
  ["ImageUrl AvatarImage AbstractImage AnimalsImage BusinessImage CatsImage CityImage", image],
  ["FoodImage NightlifeImage FashionImage PeopleImage NatureImage SportsImage", image],
  ["TransportImage", image],
  ["ImageDataUri", () => `data:image/svg+xml,${encodeURIComponent(`<svg id="${hex(6)}"/>`)}`],
  ["BankAccount", () => digits(8)],
  ["BankAccountName", () => `${pick(["Checking", "Investment", "Savings"])} Account`],
  ["CreditCardMask", () => digits(4)],
  ["BankAccountBic", () => `${letters(4)}DE${letters(2)}`],
  ["BankAccountIban", iban],
  ["TransactionType", oneOf("deposit invoice payment withdrawal")],
  ["CurrencyCode", oneOf("BRL CHF EUR GBP INR JPY USD")],
  ["CurrencyName", oneOf("Euro Pound_Sterling Swiss_Franc US_Dollar Yen")],
  ["CurrencySymbol", oneOf("$ £ € ¥")],
  ["Bitcoin", () => `1${many(30, () => pick("123456789ABCDEFGHJKLMNPQRSTUVWXYZ"))}`],
  ["CompanyName", () => `${lastName()}, ${lastName()} ${suffix()}`],
  ["CompanySuffix", suffix],
  ["Bs CatchPhrase Phrase Words", phrase],
  ["Adjective BsAdjective CatchPhraseAdjective CatchPhraseDescriptor", adjective],
  ["Verb BsBuzz", verb],
  ["Ingverb", () => `${verb().replace(/e$/, "")}ing`],
  ["Noun Word BsNoun CatchPhraseNoun", noun],
  ["DatabaseColumn", oneOf("category comment createdAt email id name status title")],
  ["DatabaseType", oneOf("bigint boolean date decimal int text timestamp varchar")],
  ["DatabaseCollation", oneOf("ascii_bin utf8_bin utf8_general_ci utf8_unicode_ci")],
  ["DatabaseEngine", oneOf("ARCHIVE CSV InnoDB MEMORY MyISAM")],
  ["DateFuture", () => date(1, 365)],
  ["DatePast", () => date(-365, -1)],
  ["DateRecent", () => date(-1, 0)],
  ["Weekday", oneOf("Monday Tuesday Wednesday Thursday Friday Saturday Sunday")],
  ["Month", () => new Date(2000, whole(0, 11)).toLocaleString("en", { month: "long" })],
  ["DomainName", () => `${domainWord()}.${topDomain()}`],
  ["DomainSuffix", topDomain],
  ["DomainWord", domainWord],
  ["Email ExampleEmail", email],
  ["UserName", userName],
  ["Url", () => `https://${domainWord()}.example.com`],
  ["FileName CommonFileName", fileName],
  ["FileType CommonFileType", oneOf("application audio image text video")],
  ["FileExt CommonFileExt", extension],
  ["FilePath", () => `${folder()}/${fileName()}`],
  ["DirectoryPath", folder],
  ["MimeType", oneOf("application/json application/pdf audio/mpeg image/png text/html")],
  ["Price", () => `${whole(1, 999)}.${digits(2)}`],
  ["Product", product],
  ["ProductAdjective", quality],
  ["ProductMaterial", material],
  ["ProductName", () => `${quality()} ${material()} ${product()}`],
  ["Department", oneOf("Books Clothing Electronics Games Garden Health Music Tools Toys")],
  ["LoremWord", lorem],
  ["LoremWords", () => many(3, lorem, " ")],
  ["LoremSlug", () => many(3, lorem, "-")],
  ["LoremSentence", sentence],
  ["LoremSentences LoremParagraph LoremText", paragraph],
  ["LoremParagraphs", () => many(3, paragraph, "\n \r")],
  ["LoremLines", () => many(whole(1, 5), sentence, "\n")],
];

const MAKERS = new Map<string, () => unknown>([
  ["$guid", uuid],
  ["$timestamp", () => Math.round(Date.now() / 1000)],
  ["$isoTimestamp", () => new Date().toISOString()],
  ...RANDOM.flatMap(([names, make]) =>
    names.split(" ").map((name) => [`$random${name}`, make] as const)
  ),
]);

/** A new value on each call. Undefined if the name is not one of these. */
export function madeUp(name: string): string | undefined {
  const make = MAKERS.get(name);
  return make && String(make());
}

/** A German one, whose check digits are right. 1314 stands for DE. */
function iban(): string {
  const account = digits(18);
  return `DE${String(98n - BigInt(`${account}131400`) % 97n).padStart(2, "0")}${account}`;
}
