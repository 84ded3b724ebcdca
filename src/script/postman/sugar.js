// Runs inside the sandbox. newman adds Sugar's methods to the built-in types. Sugar is slow to
// compile, so each name is a stand-in that loads it.
((base) => {
  const NAMES = [
    [
      Array,
      `AlphanumericSortEquivalents AlphanumericSortIgnoreCase AlphanumericSortOrder
      create`,
    ],
    [
      Array.prototype,
      `add all any average clone compact count each exclude findAll first flatten
      from groupBy inGroups inGroupsOf include insert intersect isEmpty last least
      max min most none randomize remove removeAt sample sortBy subtract sum to
      union unique zip`,
    ],
    [String, `Inflector`],
    [
      String.prototype,
      `add assign camelize capitalize chars codes compact dasherize decodeBase64 each
      encodeBase64 escapeHTML escapeRegExp escapeURL first from hankaku hasArabic
      hasCyrillic hasDevanagari hasGreek hasHan hasHangul hasHebrew hasHiragana
      hasKana hasKanji hasKatakana hasLatin hasThai hiragana humanize insert
      isArabic isBlank isCyrillic isDevanagari isGreek isHan isHangul isHebrew
      isHiragana isKana isKanji isKatakana isLatin isThai katakana last lines pad
      padLeft padRight paragraphs parameterize pluralize remove removeTags reverse
      shift singularize spacify stripTags titleize to toNumber truncate underscore
      unescapeHTML unescapeURL words zenkaku`,
    ],
    [Number, `random`],
    [
      Number.prototype,
      `abbr abs acos asin atan bytes ceil chr cos day dayAfter dayAgo dayBefore
      dayFromNow days daysAfter daysAgo daysBefore daysFromNow downto duration exp
      floor format hex hour hourAfter hourAgo hourBefore hourFromNow hours
      hoursAfter hoursAgo hoursBefore hoursFromNow isEven isInteger isMultipleOf
      isOdd log metric millisecond millisecondAfter millisecondAgo millisecondBefore
      millisecondFromNow milliseconds millisecondsAfter millisecondsAgo
      millisecondsBefore millisecondsFromNow minute minuteAfter minuteAgo
      minuteBefore minuteFromNow minutes minutesAfter minutesAgo minutesBefore
      minutesFromNow month monthAfter monthAgo monthBefore monthFromNow months
      monthsAfter monthsAgo monthsBefore monthsFromNow ordinalize pad pow round
      second secondAfter secondAgo secondBefore secondFromNow seconds secondsAfter
      secondsAgo secondsBefore secondsFromNow sin sqrt tan times toNumber upto week
      weekAfter weekAgo weekBefore weekFromNow weeks weeksAfter weeksAgo weeksBefore
      weeksFromNow year yearAfter yearAgo yearBefore yearFromNow years yearsAfter
      yearsAgo yearsBefore yearsFromNow`,
    ],
    [
      Date,
      `ISO8601_DATE ISO8601_DATETIME RFC1036 RFC1123 addFormat addLocale create
      future getLocale past range setLocale utc`,
    ],
    [
      Date.prototype,
      `addDays addHours addMilliseconds addMinutes addMonths addSeconds addWeeks
      addYears advance beginningOfDay beginningOfMonth beginningOfWeek
      beginningOfYear clone daysAgo daysFromNow daysInMonth daysSince daysUntil
      endOfDay endOfMonth endOfWeek endOfYear format full getISOWeek getUTCOffset
      getUTCWeekday getWeekday hoursAgo hoursFromNow hoursSince hoursUntil is
      isAfter isApril isAugust isBefore isBetween isDecember isFebruary isFriday
      isFuture isJanuary isJuly isJune isLastMonth isLastWeek isLastYear isLeapYear
      isMarch isMay isMonday isNextMonth isNextWeek isNextYear isNovember isOctober
      isPast isSaturday isSeptember isSunday isThisMonth isThisWeek isThisYear
      isThursday isToday isTomorrow isTuesday isUTC isValid isWednesday isWeekday
      isWeekend isYesterday iso long millisecondsAgo millisecondsFromNow
      millisecondsSince millisecondsUntil minutesAgo minutesFromNow minutesSince
      minutesUntil monthsAgo monthsFromNow monthsSince monthsUntil relative reset
      rewind secondsAgo secondsFromNow secondsSince secondsUntil set setISOWeek
      setWeekday short utc weeksAgo weeksFromNow weeksSince weeksUntil yearsAgo
      yearsFromNow yearsSince yearsUntil`,
    ],
    [Function.prototype, `after cancel debounce delay fill lazy once throttle`],
    [RegExp, `escape`],
    [RegExp.prototype, `addFlag getFlags removeFlag setFlags`],
    [
      Object,
      `all any average clone count each equal extended find findAll fromQueryString
      has isArray isBoolean isDate isEmpty isFunction isNaN isNumber isObject
      isRegExp isString least map max merge min most none reduce reject select size
      sum tap toQueryString watch`,
    ],
  ];
  const define = (target, name, value) =>
    Object.defineProperty(target, name, { value, writable: true, configurable: true });
  const standIns = NAMES.flatMap(([target, names]) =>
    names.split(/\s+/).filter((name) => !Object.hasOwn(target, name)).map((name) => [target, name])
  );

  function load() {
    for (const [target, name] of standIns.splice(0)) delete target[name];
    const own = NAMES.map(([target]) => [target, Object.getOwnPropertyDescriptors(target)]);
    base.require("sugar");
    // What a script has relied on so far must not change.
    for (const [target, members] of own) {
      for (const name in members) Reflect.defineProperty(target, name, members[name]);
    }
  }

  for (const [target, name] of standIns) {
    define(target, name, function standIn(...given) {
      if (standIns.length > 0) load();
      if (typeof target[name] !== "function") base.lacks(`Sugar's ${name}`);
      return target[name].apply(this, given);
    });
  }
  // Postman's old snippets use this one all the time.
  define(String.prototype, "has", function (part) {
    return part instanceof RegExp ? this.search(part) >= 0 : this.includes(part);
  });
});
