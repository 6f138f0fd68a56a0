import { isIdentifier } from '../model/names.js';
import { describeValue } from '../model/values.js';
import { invalidQuery, type QueryLanguage } from './tree.js';

const MAX_QUERY_LENGTH = 65_536;

export interface Token {
  readonly kind: 'word' | 'string' | 'number' | 'sign' | 'end';
  /** A string's value, or the text of any other token. */
  readonly text: string;
  readonly position: number;
}

const SPACE = /\s*/y;
const PATTERNS = [
  ['number', /0x[\da-f]+|[01]+b\b|(?:\d+\.(?!\.)\d*|\.\d+|\d+)(?:e[+-]?\d+)?/iy],
  ['sign', /<>|<=|>=|!=|::|\|\||\.\.|[=<>(){}[\],.*/+#-]/y],
  ['word', /[\p{L}_][\p{L}\p{M}\p{N}_]*/uy],
] as const;
const CONTROLS: Readonly<Record<string, string>> = { b: '\b', t: '\t', n: '\n', f: '\f', r: '\r' };
const CODE_POINT = /u[\da-fA-F]{4}|U00(?:0[\da-fA-F]|10)[\da-fA-F]{4}/y;
const TYPOGRAPHIC_QUOTE = /[‘’‚“”„´«»]/;

function matchAt(pattern: RegExp, text: string, at: number): string {
  pattern.lastIndex = at;
  return pattern.exec(text)?.[0] ?? '';
}

/** The words and signs of a query, read from left to right. Keywords are given in upper case. */
export class Tokens {
  readonly #tokens: Token[] = [];
  #next = 0;

  constructor(text: string, language: QueryLanguage) {
    if (text.length > MAX_QUERY_LENGTH) {
      throw invalidQuery(MAX_QUERY_LENGTH + 1, `a query may have at most ${MAX_QUERY_LENGTH} characters`);
    }
    for (let at = matchAt(SPACE, text, 0).length; at < text.length; at += matchAt(SPACE, text, at).length) {
      at = text[at] === "'" || text[at] === '"' ? this.#readString(text, at, language) : this.#readOther(text, at);
    }
    this.#tokens.push({ kind: 'end', text: '', position: text.length + 1 });
  }

  get position(): number {
    return this.peek().position;
  }

  peek(ahead = 0): Token {
    return this.#tokens[Math.min(this.#next + ahead, this.#tokens.length - 1)] as Token;
  }

  take(): Token {
    const token = this.peek();
    this.#next++;
    return token;
  }

  sees(text: string, ahead = 0): boolean {
    const token = this.peek(ahead);
    return token.kind !== 'string' && token.text.toUpperCase() === text;
  }

  /** Takes the next token if it is one of these, and says which. */
  accept<T extends string>(...texts: readonly T[]): T | undefined {
    const found = texts.find((text) => this.sees(text));
    if (found) this.#next++;
    return found;
  }

  expect(text: string): void {
    if (!this.accept(text)) throw this.unexpected(text);
  }

  name(what: string): string {
    const { kind, text } = this.peek();
    if (kind !== 'word' || !isIdentifier(text)) throw this.unexpected(what);
    return this.take().text;
  }

  string(what: string): string {
    if (this.peek().kind !== 'string') throw this.unexpected(`${what} in quotes`);
    return this.take().text;
  }

  unexpected(wanted: string): Error {
    const { kind, text, position } = this.peek();
    const found = kind === 'end' ? 'the end' : `${kind === 'string' ? 'the string ' : ''}${describeValue(text)}`;
    return invalidQuery(position, `expected ${wanted} but found ${found}`);
  }

  #readOther(text: string, at: number): number {
    for (const [kind, pattern] of PATTERNS) {
      const found = matchAt(pattern, text, at);
      if (!found) continue;
      this.#tokens.push({ kind, text: found === '!=' ? '<>' : found, position: at + 1 });
      return at + found.length;
    }
    const char = String.fromCodePoint(text.codePointAt(at) as number);
    if (TYPOGRAPHIC_QUOTE.test(char)) throw invalidQuery(at + 1, `${char} is a typographic quote; type a plain '`);
    throw invalidQuery(at + 1, `the character ${describeValue(char)} has no meaning here`);
  }

  #readString(text: string, start: number, language: QueryLanguage): number {
    const quote = text[start];
    let value = '';
    for (let at = start + 1; at < text.length; at++) {
      if (text[at] === '\\') {
        const [meaning, length] = readEscape(text, at + 1, language);
        value += meaning;
        at += length;
      } else if (text[at] !== quote || text[++at] === quote) {
        value += text[at];
      } else {
        this.#tokens.push({ kind: 'string', text: value, position: start + 1 });
        return at;
      }
    }
    const [pasted] = TYPOGRAPHIC_QUOTE.exec(value) ?? [];
    const hint = pasted ? ` (${pasted} is a typographic quote; type a plain ${quote})` : '';
    throw invalidQuery(start + 1, `the string has no closing quote${hint}`);
  }
}

/** What follows a backslash, and its length. Before any other character the backslash stands for itself. */
function readEscape(text: string, at: number, language: QueryLanguage): [string, number] {
  const char = text[at] ?? '';
  if (char === '\\' || char === "'" || char === '"') return [char, 1];
  if (language === 'WQL') return ['\\', 0];
  const code = matchAt(CODE_POINT, text, at);
  if (code) return [String.fromCodePoint(Number.parseInt(code.slice(1), 16)), code.length];
  return CONTROLS[char] ? [CONTROLS[char], 1] : ['\\', 0];
}
