import { MAX_NAME_LENGTH } from '../model/names.js';
import { encodingDoubt, typographicDoubt } from '../model/text.js';
import { describeValue } from '../model/values.js';
import { MofError, type Place, type Warn } from './error.js';
import type { MofSource } from './syntax.js';

const SYMBOLS = ['{', '}', '[', ']', '(', ')', ',', ';', ':', '=', '#'] as const;
export type TokenKind = (typeof SYMBOLS)[number] | 'word' | 'alias' | 'string' | 'char' | 'number' | 'end';

const SYMBOL_BY_CODE = new Map(SYMBOLS.map((symbol) => [symbol.charCodeAt(0), symbol]));
const ESCAPES: Readonly<Record<string, string>> = { b: '\b', t: '\t', n: '\n', f: '\f', r: '\r' };
const WORD = /[\w\u0080-\u009f\u00a1-\u1fff\u2070-\u2211\u2213-\u2fff\u3001-\ufefe\uff00-\uffef]+/y;
const NUMBER = /[+-]?(?:0x\w*|[\w.]+(?:(?<=e)[+-]\w*)?)/iy;
const STRING_RUN = /[^"\\\n]*/y;
const CHAR_RUN = /[^'\\\n]*/y;
const HEX_DIGITS = /[\da-f]{1,4}/iy;
const QUOTED_ARGUMENT = /"[^"\n]*"/y;
const BARE_ARGUMENT = /[^)"\n]*/y;
const MAX_NUMBER_LENGTH = 400;

/** A copy that shares nothing with the source. V8 keeps a whole text alive for any slice of it. */
const detached = (text: string): string => (text.length < 13 ? text : ` ${text}`.slice(1));

/** Bounds the memory that a compilation takes. The DMTF schema has about a tenth as many. */
const MAX_TOKENS = 4_000_000;

/** What the lexers of one compilation share. */
export interface LexerContext {
  readonly warn: Warn;
  tokens: number;
}

/** Reads MOF one token at a time. The fields describe the current token. */
export class Lexer {
  kind: TokenKind = 'end';
  /** A word, an alias with its `$`, or the contents of a character or of adjacent strings. */
  text = '';
  number: number | bigint = 0;
  readonly #source: string;
  readonly #file: string;
  readonly #context: LexerContext;
  #at = 0;
  #line = 1;
  #lineStart = 0;
  #tokenLine = 1;
  #tokenColumn = 1;

  constructor(source: MofSource, context: LexerContext) {
    this.#source = source.text.includes('\r') ? source.text.replace(/\r\n?/g, '\n') : source.text;
    this.#file = source.name;
    this.#context = context;
    this.next();
  }

  get place(): Place {
    return { file: this.#file, line: this.#tokenLine, column: this.#tokenColumn };
  }

  next(): void {
    this.#skipBlanks();
    this.#tokenLine = this.#line;
    this.#tokenColumn = this.#at - this.#lineStart + 1;
    if (++this.#context.tokens > MAX_TOKENS) throw this.#error(`one compilation may have at most ${MAX_TOKENS} tokens`);
    this.kind = this.#token();
  }

  /** Moves past the current token if it is of this kind. */
  accept(kind: TokenKind): boolean {
    if (this.kind !== kind) return false;
    this.next();
    return true;
  }

  expect(kind: TokenKind, purpose = ''): void {
    if (!this.accept(kind)) throw this.unexpected(`"${kind}"${purpose && ` ${purpose}`}`);
  }

  /** Moves past the current token if it is this lower-case keyword, written in any case. */
  acceptWord(keyword: string): boolean {
    return this.text.length === keyword.length && this.text.toLowerCase() === keyword && this.accept('word');
  }

  /** Returns the text of the current token, which must be a word or of the given kind. */
  take(wanted: string, kind: TokenKind = 'word'): string {
    const { text } = this;
    if (!this.accept(kind)) throw this.unexpected(wanted);
    return text;
  }

  /** Reads `(argument)` of a pragma, quoted or bare. A backslash in it is a path separator, not an escape. */
  pragmaArgument(): string {
    if (this.kind !== '(') throw this.unexpected('"("');
    this.#skipBlanks();
    let argument = this.#match(BARE_ARGUMENT).trim();
    const pasted = typographicDoubt(argument.charAt(0));
    if (pasted) throw this.#error(pasted);
    for (let piece = this.#match(QUOTED_ARGUMENT); piece; piece = this.#match(QUOTED_ARGUMENT)) {
      argument += piece.slice(1, -1);
      this.#skipBlanks();
    }
    this.next();
    this.expect(')', 'after the argument of the pragma');
    return detached(argument);
  }

  unexpected(wanted: string): MofError {
    let found = `"${this.kind}"`;
    if (this.kind === 'end') found = 'the end of the text';
    else if (this.kind === 'word' || this.kind === 'alias') found = this.text;
    else if (this.kind === 'number') found = String(this.number);
    else if (this.kind === 'string' || this.kind === 'char') found = `the text ${describeValue(this.text)}`;
    return this.#error(`expected ${wanted}, but found ${found}`);
  }

  #error(reason: string): MofError {
    return new MofError(this.place, reason);
  }

  #here(): Place {
    return { file: this.#file, line: this.#line, column: this.#at - this.#lineStart + 1 };
  }

  #match(pattern: RegExp): string {
    const start = this.#at;
    pattern.lastIndex = start;
    if (pattern.test(this.#source)) this.#at = pattern.lastIndex;
    return this.#source.slice(start, this.#at);
  }

  #token(): TokenKind {
    if (this.#at >= this.#source.length) return 'end';
    const symbol = SYMBOL_BY_CODE.get(this.#source.charCodeAt(this.#at));
    if (symbol) {
      this.#at++;
      return symbol;
    }
    const char = this.#source[this.#at] as string;
    if (char === '"') return this.#strings();
    if (char === "'") return this.#char();
    if ((char >= '0' && char <= '9') || char === '-' || char === '+' || char === '.') return this.#number();
    if (char === '$') this.#at++;
    const word = this.#match(WORD);
    if (word === '') {
      throw this.#error(typographicDoubt(char) ?? `unexpected character ${describeValue(char)}`);
    }
    if (word.length > MAX_NAME_LENGTH) throw this.#error(`a name may have at most ${MAX_NAME_LENGTH} characters`);
    this.text = detached(char === '$' ? `$${word}` : word);
    return char === '$' ? 'alias' : 'word';
  }

  #skipBlanks(): void {
    const source = this.#source;
    while (this.#at < source.length) {
      const code = source.charCodeAt(this.#at);
      if (code === 0x20) this.#at++;
      else if (code === 0x0a) this.#newLine();
      else if (code === 0x2f && source[this.#at + 1] === '/') {
        const end = source.indexOf('\n', this.#at);
        this.#at = end < 0 ? source.length : end;
      } else if (code === 0x2f && source[this.#at + 1] === '*') this.#skipBlockComment();
      // Old DOS editors end a file with Ctrl-Z.
      else if ((code < 0x20 || code > 0x7f) && (code === 0x1a || /\s/.test(source.charAt(this.#at)))) this.#at++;
      else return;
    }
  }

  #newLine(): void {
    this.#line++;
    this.#lineStart = ++this.#at;
  }

  #skipBlockComment(): void {
    const end = this.#source.indexOf('*/', this.#at + 2);
    if (end < 0) throw new MofError(this.#here(), 'this comment has no closing */');
    while (this.#at < end + 2) {
      if (this.#source[this.#at] === '\n') this.#newLine();
      else this.#at++;
    }
  }

  #strings(): TokenKind {
    let text = '';
    do {
      text += this.#quoted('"', STRING_RUN);
      this.#skipBlanks();
    } while (this.#source[this.#at] === '"');
    const doubt = encodingDoubt(text);
    if (doubt) this.#context.warn(this.place, `this string may be garbled: ${doubt}`);
    this.text = detached(text);
    return 'string';
  }

  #char(): TokenKind {
    this.text = this.#quoted("'", CHAR_RUN);
    if (this.text.length !== 1) throw this.#error('single quotes hold one character; a string takes double quotes');
    return 'char';
  }

  #quoted(quote: string, run: RegExp): string {
    const start = this.#at++;
    let text = this.#match(run);
    while (this.#source[this.#at] === '\\') text += this.#escape() + this.#match(run);
    if (this.#source[this.#at] !== quote) {
      this.#at = start;
      const pasted = typographicDoubt(/[’”]/.exec(text)?.[0] ?? '');
      throw new MofError(this.#here(), `this ${quote} has no closing one on its line${pasted ? ` (${pasted})` : ''}`);
    }
    this.#at++;
    return text;
  }

  #escape(): string {
    const letter = this.#source.charAt(this.#at + 1);
    const plain = letter === '"' || letter === "'" || letter === '\\' ? letter : ESCAPES[letter];
    this.#at += 2;
    if (plain) return plain;
    const digits = letter === 'x' || letter === 'X' ? this.#match(HEX_DIGITS) : '';
    if (digits) return String.fromCharCode(Number.parseInt(digits, 16));
    this.#at -= 2;
    this.#context.warn(this.#here(), 'this backslash begins no escape and is kept; write \\\\ for a backslash');
    this.#at++;
    return '\\';
  }

  #number(): TokenKind {
    const text = this.#match(NUMBER) || this.#source.charAt(this.#at);
    const value = text.length > MAX_NUMBER_LENGTH ? undefined : unsignedNumber(text.replace(/^[+-]/, '').toLowerCase());
    if (value === undefined) {
      const hint = /^[+-]?0\d+$/.test(text) ? '; a leading zero makes it octal' : '';
      throw this.#error(`${describeValue(text)} is not a number that MOF can hold${hint}`);
    }
    this.number = text[0] === '-' ? -value : value;
    return 'number';
  }
}

function unsignedNumber(text: string): number | bigint | undefined {
  if (/^(?:0|[1-9]\d*|0x[\da-f]+)$/.test(text)) return BigInt(text);
  if (/^0[0-7]+$/.test(text)) return BigInt(`0o${text}`);
  if (/^[01]+b$/.test(text)) return BigInt(`0b${text.slice(0, -1)}`);
  if (text === 'inf') return Infinity;
  const isReal = /^(?:\d+\.\d*|\.\d+|\d+(?=e))(?:e[+-]?\d+)?$/.test(text);
  return isReal && Number.isFinite(Number(text)) ? Number(text) : undefined;
}
