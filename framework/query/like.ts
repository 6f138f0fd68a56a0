import { invalidQuery, type QueryLanguage } from './tree.js';

/** Matching costs at most the text's length times this. It holds with every `{n,m}` written out. */
const MAX_PATTERN_SIZE = 1024;
const MAX_GROUP_DEPTH = 32;

type CharTest = (char: string) => boolean;
type Pattern =
  | { readonly test: CharTest }
  | { readonly sequence: readonly Pattern[] }
  | { readonly choice: readonly Pattern[] }
  | { readonly repeat: Pattern; readonly min: number; readonly max: number };
type Fail = (cause: string) => never;

/** With `test`, a state takes one character. Without, it leads to all of `next` at once. */
interface State {
  readonly test?: CharTest;
  readonly next: State[];
  /** The last round in which it was reached. */
  round: number;
}

const ANY_CHAR: Pattern = { test: () => true };
const COUNTS = new Map([
  ['*', { min: 0, max: Infinity }],
  ['+', { min: 1, max: Infinity }],
  ['?', { min: 0, max: 1 }],
]);
const exactly = (wanted: string): Pattern => ({ test: (char) => char === wanted });

/** A test of a whole string against a LIKE pattern. It follows all ways at once, and so never backtracks. */
export function compileLike(language: QueryLanguage, text: string, position: number): (text: string) => boolean {
  const fail: Fail = (cause) => {
    throw invalidQuery(position, `the pattern ${cause}`);
  };
  if (text.length > MAX_PATTERN_SIZE) fail(`is longer than ${MAX_PATTERN_SIZE} characters`);
  const reader = new PatternReader(text, fail);
  const pattern = language === 'WQL' ? reader.wildcards() : language === 'DMTF:CQL' ? reader.basic() : reader.full();
  if (sizeOf(pattern) > MAX_PATTERN_SIZE) fail(`is longer than ${MAX_PATTERN_SIZE} characters once it is repeated`);
  const end: State = { next: [], round: 0 };
  const start = build(pattern, end);
  let round = 0;
  const reach = (pending: State[]): State[] => {
    const waiting: State[] = [];
    round++;
    for (let state = pending.pop(); state; state = pending.pop()) {
      if (state.round === round) continue;
      state.round = round;
      if (state.test) waiting.push(state);
      else pending.push(...state.next);
    }
    return waiting;
  };
  return (subject) => {
    let states = reach([start]);
    for (const char of subject) {
      if (states.length === 0) return false;
      const next: State[] = [];
      for (const state of states) if (state.test?.(char)) next.push(state.next[0] as State);
      states = reach(next);
    }
    return end.round === round;
  };
}

function sizeOf(pattern: Pattern): number {
  if ('test' in pattern) return 1;
  if ('repeat' in pattern)
    return sizeOf(pattern.repeat) * (pattern.max === Infinity ? pattern.min || 1 : pattern.max) || 1;
  return ('choice' in pattern ? pattern.choice : pattern.sequence).reduce((sum, part) => sum + sizeOf(part), 0) || 1;
}

function build(pattern: Pattern, after: State): State {
  if ('test' in pattern) return { test: pattern.test, next: [after], round: 0 };
  if ('choice' in pattern) return { next: pattern.choice.map((part) => build(part, after)), round: 0 };
  if ('sequence' in pattern) return pattern.sequence.reduceRight((rest, part) => build(part, rest), after);
  let { min, max } = pattern;
  let state = after;
  if (max === Infinity) {
    const loop: State = { next: [after], round: 0 };
    const body = build(pattern.repeat, loop);
    loop.next.push(body);
    state = min === 0 ? loop : body;
    max = --min;
  }
  for (let n = min; n < max; n++) state = { next: [build(pattern.repeat, state), after], round: 0 };
  for (let n = 0; n < min; n++) state = build(pattern.repeat, state);
  return state;
}

class PatternReader {
  /** The characters still to read, last first. */
  readonly #rest: string[];
  readonly #fail: Fail;

  constructor(text: string, fail: Fail) {
    this.#rest = Array.from(text).reverse();
    this.#fail = fail;
  }

  /** WQL: `%`, `_` and `[a-z]`. */
  wildcards(): Pattern {
    const sequence: Pattern[] = [];
    for (let char = this.#rest.pop(); char; char = this.#rest.pop()) {
      if (char === '%') sequence.push({ repeat: ANY_CHAR, min: 0, max: Infinity });
      else if (char === '[') sequence.push(this.#set(false));
      else sequence.push(char === '_' ? ANY_CHAR : exactly(char));
    }
    return { sequence };
  }

  /** CQL: `.`, `*` and the backslash. */
  basic(): Pattern {
    const sequence: Pattern[] = [];
    while (this.#rest.length > 0) {
      const atom = this.#single('*');
      sequence.push(this.#accept('*') ? { repeat: atom, min: 0, max: Infinity } : atom);
    }
    return { sequence };
  }

  /** FQL: regular expressions with sets, groups, choices and counts. */
  full(depth = 0): Pattern {
    if (depth > MAX_GROUP_DEPTH) this.#fail(`nests groups more than ${MAX_GROUP_DEPTH} deep`);
    const choice: Pattern[] = [];
    do choice.push(this.#branch(depth));
    while (this.#accept('|'));
    if (this.#accept(')') !== depth > 0) this.#fail('has a parenthesis without its partner');
    return { choice };
  }

  #branch(depth: number): Pattern {
    const sequence: Pattern[] = [];
    const ended = (): boolean => '|)'.includes(this.#rest.at(-1) ?? '');
    // The whole string must match anyway, so anchors at the ends add nothing.
    this.#accept('^');
    while (!ended()) {
      if (this.#accept('$')) {
        if (!ended()) this.#fail('has a $ before its end; write \\$ for the character');
        break;
      }
      let atom: Pattern;
      if (this.#accept('(')) atom = this.full(depth + 1);
      else atom = this.#accept('[') ? this.#set(true) : this.#single('*+?{');
      const count = this.#count();
      sequence.push(count ? { repeat: atom, ...count } : atom);
    }
    return { sequence };
  }

  #count(): { min: number; max: number } | undefined {
    if (COUNTS.has(this.#rest.at(-1) ?? '')) return COUNTS.get(this.#rest.pop() as string);
    if (!this.#accept('{')) return undefined;
    let text = '';
    while (!this.#accept('}')) text += this.#rest.pop() ?? this.#fail('has a { without its }');
    const [, min, max = min] = /^(\d{1,9})(?:,(\d{0,9}))?$/.exec(text) ?? [];
    const count = { min: Number(min), max: max === '' ? Infinity : Number(max) };
    return count.min <= count.max ? count : this.#fail('has a count that is not {n}, {n,} or {n,m} with n up to m');
  }

  #single(repeaters: string): Pattern {
    const char = this.#rest.pop() as string;
    if (repeaters.includes(char)) this.#fail(`has a ${char} with nothing to repeat; write .* for any text`);
    if (char === '\\') return exactly(this.#rest.pop() ?? this.#fail('ends in a backslash'));
    return char === '.' ? ANY_CHAR : exactly(char);
  }

  #set(full: boolean): Pattern {
    let negated = this.#accept('^');
    const code = (): number => {
      if (full) this.#accept('\\');
      return this.#rest.pop()?.codePointAt(0) ?? this.#fail('has a [ without its ]');
    };
    const ranges: [number, number][] = [];
    do {
      const low = code();
      const high = this.#rest.at(-2) !== ']' && this.#accept('-') ? code() : low;
      if (high < low) this.#fail('has a range that runs backwards');
      ranges.push([low, high]);
    } while (!this.#accept(']'));
    // DMTF's regular expressions put the caret after the set.
    if (full && this.#accept('^')) negated = !negated;
    return {
      test(char) {
        const point = char.codePointAt(0) as number;
        return ranges.some(([low, high]) => point >= low && point <= high) !== negated;
      },
    };
  }

  #accept(char: string): boolean {
    return this.#rest.at(-1) === char && this.#rest.pop() !== undefined;
  }
}
