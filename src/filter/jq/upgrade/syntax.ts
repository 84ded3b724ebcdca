// Spells what jq 1.8 newly allows as 1.7 wants it, which takes little more than parentheses.
// On the way it notes what the program takes from outside.
// query = { "def" name [ group ] ":" query ";" | "label" $name "|" }
//         expression [ "as" patterns ] [ ( "|" | "," ) query ]
// expression = term { operator term }

const TRIVIA = /(?:[ \t\r\n]|#[^\n]*)*/y;
const TOKEN =
  /[.$@]?[A-Za-z_]\w*(?:::\w+)*|(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?|\?\/\/|\/\/=?|[-|+*/%=!<>]=|\.\.|[^]|$/y;
const STRING_TEXT = /(?:[^"\\]|\\[^(])*(?:"|\\\()/y;
const OPERATOR = /^(?:and|or|\/\/=?|[-+*/%=<>]=?|[|!]=)$/;
const KEYWORD = /^(?:as|then|elif|else|end|catch|and|or|def|label|import|include|module)$/;
const CONSTANT = /^\s*(?:[\w.]+|\{\}|\[\]|"")\s*$/;
const OWN_VARIABLE = /^\$(?:ENV|__loc__)$|::/;
/** Builtins that ignore their input. */
const GENERATOR = /^(?:null|true|false|now|env|empty|nan|infinite|range|\d.*|\.\d.*)$/;

export interface Respelled {
  readonly text: string;
  /** It has the form `a + b as $x`, in which 1.7 binds `b` and 1.8 the sum. */
  readonly hasUnclearBinding?: boolean;
  /** The variables that it uses and does not bind, each with the offset of its first use. */
  readonly freeVariables?: ReadonlyMap<string, number>;
  /** False only if its input makes no difference. */
  readonly readsInput?: boolean;
}

/** A program that cannot be parsed is left for jq to explain. */
export function respell(program: string): Respelled {
  try {
    const parser = new Parser(program);
    const text = parser.query() + parser.take("");
    const { hasUnclearBinding, freeVariables, readsInput } = parser;
    return { text, hasUnclearBinding, freeVariables, readsInput };
  } catch (thrown) {
    if (thrown instanceof SyntaxError || thrown instanceof RangeError) return { text: program };
    throw thrown;
  }
}

/** Each method reads a part, and gives its new text with the white space before it. */
class Parser {
  hasUnclearBinding = false;
  readonly freeVariables = new Map<string, number>();
  readsInput = false;
  /** The variables in scope, with their `$`. */
  readonly #bound: string[] = [];
  /** Here `.` is the program's input, and not what an earlier part of a pipe gave. */
  #isOnInput = true;
  #at = 0;
  #trivia = "";
  #token = "";

  constructor(private readonly program: string) {
    this.#advance();
  }

  query(): string {
    return this.#scoped(() => {
      for (let text = "";;) {
        if (this.#sees("def")) {
          text += this.#scoped(() => this.#definition());
          continue;
        }
        const boundBefore = this.#bound.length;
        const isLabel = this.#sees("label");
        text += isLabel ? this.take() + this.take() : this.#binding();
        if (!this.#sees("|") && !this.#sees(",")) return text;
        const passesInput = isLabel || this.#bound.length > boundBefore || this.#sees(",");
        this.#isOnInput &&= passesInput;
        text += this.take();
      }
    });
  }

  take(wanted?: string): string {
    if (wanted === undefined ? this.#token === "" : !this.#sees(wanted)) throw new SyntaxError();
    const text = this.#trivia + this.#token;
    this.#advance();
    return text;
  }

  /** Reads a part whose variables and pipes end with it. */
  #scoped(read: () => string): string {
    const { length } = this.#bound;
    const isOnInput = this.#isOnInput;
    const text = read();
    this.#bound.length = length;
    this.#isOnInput = isOnInput;
    return text;
  }

  #definition(): string {
    let text = this.take("def") + this.take();
    if (this.#sees("(")) {
      do text += this.take() + this.#takeBound(); while (this.#sees(";"));
      text += this.take(")");
    }
    return text + this.take(":") + this.query() + this.take(";");
  }

  #takeBound(): string {
    this.#bound.push(this.#token);
    return this.take();
  }

  /** Notes the current token, which stands for a value. */
  #noteUse(): void {
    const token = this.#token;
    if (token[0] !== "$") this.readsInput ||= this.#isOnInput;
    else if (token !== "$" && !this.#bound.includes(token) && !OWN_VARIABLE.test(token)) {
      this.freeVariables.getOrInsert(token.slice(1), this.#at - token.length);
    }
  }

  #binding(): string {
    const { text, last, isOperation } = this.#expression();
    if (!this.#sees("as")) return text;
    // 1.7 refused a binding after these. After any other term it had a meaning, which stays.
    const isNew = /^(?:reduce|foreach|if)$/.test(last);
    if (isNew || !(isOperation || last === "try")) return `(${text})${this.#patterns()}`;
    this.hasUnclearBinding = true;
    return text + this.#patterns();
  }

  /** `last` is the first token of its last term. */
  #expression(): { text: string; last: string; isOperation: boolean } {
    for (let text = "", isOperation = false;; isOperation = true) {
      const last = this.#token;
      text += this.#term();
      if (!OPERATOR.test(this.#token)) return { text, last, isOperation };
      text += this.take();
    }
  }

  #term(): string {
    if (this.#sees("-")) return this.take() + this.#term();
    if (this.#sees("try")) {
      return this.take() + this.#term() + (this.#sees("catch") ? this.take() + this.#term() : "");
    }
    let text = this.#primary();
    for (let isOptional = false;;) {
      const token = this.#token;
      if (token !== "?" && token !== "[" && !/^\.(?:$|[A-Za-z_])/.test(token)) return text;
      if (isOptional) text = `(${text})`;
      isOptional = token === "?";
      text += token === "[" ? this.#brackets() : this.#dotted();
    }
  }

  #primary(): string {
    const token = this.#token;
    if (token === "(") return this.take() + this.query() + this.take(")");
    if (token === "[") return this.#brackets();
    if (token === "{") return this.#object();
    if (token === '"') return this.#string();
    if (token === "if") return `(${this.#conditional()})`;
    if (token === "reduce" || token === "foreach") return `(${this.#loop()})`;
    if (token === "break") return this.take() + this.take();
    const isFormatted = token[0] === "@" && /^\s*"/.test(this.program.slice(this.#at));
    if (!GENERATOR.test(token) && !isFormatted) this.#noteUse();
    if (token[0] === "." || token[0] === "@") return this.#dotted();
    if (!/^[\w$]/.test(token) || KEYWORD.test(token)) throw new SyntaxError();
    return this.take() + (this.#sees("(") ? this.#arguments() : "");
  }

  /** One token, and the string that belongs to it after a lone dot or a format. */
  #dotted(): string {
    const takesString = this.#sees(".") || this.#token[0] === "@";
    return this.take() + (takesString && this.#sees('"') ? this.#string() : "");
  }

  #brackets(): string {
    let text = this.take("[");
    while (!this.#sees("]")) text += this.#sees(":") ? this.take() : this.query();
    return text + this.take();
  }

  #arguments(): string {
    let text = this.take("(") + this.query();
    while (this.#sees(";")) text += this.take() + this.query();
    return text + this.take(")");
  }

  #conditional(): string {
    let text = "";
    do text += this.take() + this.query(); while (/^(?:then|elif|else)$/.test(this.#token));
    return text + this.take("end");
  }

  #loop(): string {
    const isForeach = this.#sees("foreach");
    const head = `${this.take()}(${this.#expression().text})`;
    const { length } = this.#bound;
    const patterns = this.#patterns() + this.take("(");
    const names = this.#bound.splice(length);
    const start = this.query();
    const rest = this.#scoped(() => {
      this.#bound.push(...names);
      this.#isOnInput = false;
      let text = "";
      while (this.#sees(";")) text += this.take() + this.query();
      return text + this.take(")");
    });
    // 1.7 loses the input of a foreach when it comes to a second start.
    return isForeach && !CONSTANT.test(start)
      ? `(${start}) as $__start | ${head}${patterns}$__start${rest}`
      : head + patterns + start + rest;
  }

  #patterns(): string {
    let text = this.take("as") + this.#pattern();
    while (this.#sees("?//")) text += this.take() + this.#pattern();
    return text;
  }

  #pattern(): string {
    if (this.#sees("{")) return this.#members(() => this.#takeBound(), () => this.#pattern());
    if (!this.#sees("[")) return this.#takeBound();
    let text = "";
    do text += this.take() + this.#pattern(); while (this.#sees(","));
    return text + this.take("]");
  }

  #object(): string {
    const readValue = (): string => {
      let value = this.#expression().text;
      while (this.#sees("|")) {
        this.#isOnInput = false;
        value += this.take() + this.#expression().text;
      }
      return `(${value})`;
    };
    return this.#members(() => this.#primary(), () => this.#scoped(readValue));
  }

  #members(readVariable: () => string, readValue: () => string): string {
    let text = this.take("{");
    while (!this.#sees("}")) {
      const isVariable = this.#token[0] === "$";
      if (isVariable) text += readVariable();
      else text += /^["(@]/.test(this.#token) ? this.#primary() : this.take();
      if (this.#sees(":")) text += this.take() + readValue();
      else if (!isVariable) this.readsInput ||= this.#isOnInput;
      if (!this.#sees("}")) text += this.take(",");
    }
    return text + this.take();
  }

  #string(): string {
    // `#at` is just past the current token: the opening quote, or the end of an interpolation.
    for (let text = "";;) {
      const literal = this.#match(STRING_TEXT);
      text += this.#trivia + this.#token + literal;
      this.#advance();
      if (literal.endsWith('"')) return text;
      text += this.query();
      if (!this.#sees(")")) throw new SyntaxError();
    }
  }

  #sees(token: string): boolean {
    return this.#token === token;
  }

  #advance(): void {
    this.#trivia = this.#match(TRIVIA).replaceAll("\r", " ");
    this.#token = this.#match(TOKEN);
  }

  #match(pattern: RegExp): string {
    pattern.lastIndex = this.#at;
    const text = pattern.exec(this.program)?.[0];
    if (text === undefined) throw new SyntaxError();
    this.#at += text.length;
    return text;
  }
}
