import { sameName } from '../model/names.js';
import { compileLike } from './like.js';
import { fitInteger } from './operators.js';
import type { Token, Tokens } from './tokens.js';
import { type Expression, invalidQuery, type Operator, type QueryLanguage, type Step } from './tree.js';

/** With these two limits no tree is deep enough to overflow the stack. */
const MAX_NESTING = 64;
const MAX_OPERATORS = 256;

const COMPARATORS = ['=', '<>', '<', '<=', '>', '>='] as const;
const CONSTANTS = { TRUE: true, FALSE: false, NULL: null } as const;
const INFIX_WORDS = ['AND', 'OR', 'IS', 'ISA', 'LIKE', 'IN', 'NOT'];

/** Drops the class name or alias that a chain begins with. */
export function withoutOwner(steps: readonly Step[], owners: readonly string[]): readonly Step[] {
  const [first] = steps;
  const plain = first && !first.scope && first.index === undefined && !first.ranges;
  return plain && owners.some((owner) => sameName(owner, first.name)) ? steps.slice(1) : steps;
}

/** One grammar reads the conditions of all three languages, since none gives another's text a different meaning. */
export class ExpressionParser {
  readonly #tokens: Tokens;
  readonly #language: QueryLanguage;
  /** The names that stand for the instance itself. */
  readonly #owners: readonly string[];
  /** The name that SATISFIES gives to an array's element. */
  #variable: string | undefined;
  #nesting = 0;
  #operators = 0;

  constructor(tokens: Tokens, language: QueryLanguage, owners: readonly string[]) {
    this.#tokens = tokens;
    this.#language = language;
    this.#owners = language === 'WQL' ? [...owners, '__THIS'] : owners;
  }

  condition(): Expression {
    return this.#junction('or', () => this.#junction('and', () => this.#negation()));
  }

  /** A chain such as `I.SourceInstance.CIM_Fan::Status[0]`. It stops before `.*`. */
  steps(): Step[] {
    const tokens = this.#tokens;
    const steps: Step[] = [];
    do {
      const { position } = tokens;
      if (steps.length === MAX_NESTING) throw tooDeep(position);
      const first = tokens.name('a property name');
      const names = tokens.accept('::') ? { scope: first, name: tokens.name('a property name') } : { name: first };
      steps.push({ ...names, ...(tokens.accept('[') && this.#subscript()), position });
    } while (!tokens.sees('*', 1) && tokens.accept('.'));
    return steps;
  }

  #junction(kind: 'and' | 'or', operand: () => Expression): Expression {
    const first = operand();
    const operands = [first];
    while (this.#tokens.accept(kind.toUpperCase())) operands.push(operand());
    return operands.length === 1 ? first : { kind, operands, position: first.position };
  }

  #nested<T>(read: () => T): T {
    if (++this.#nesting > MAX_NESTING) throw tooDeep(this.#tokens.position);
    const result = read();
    this.#nesting--;
    return result;
  }

  #negation(): Expression {
    const { position } = this.#tokens;
    if (this.#tokens.accept('NOT')) return { kind: 'not', operand: this.#nested(() => this.#negation()), position };
    const kind = this.#quantifier();
    if (!kind) return this.#predicate(this.#sum());
    const array = this.#primary();
    const condition = this.#predicate({ kind: 'element', steps: [], position });
    if (condition.kind === 'element') throw this.#tokens.unexpected('a comparison');
    if (!this.#tokens.sees('SATISFIES')) return { kind, array, condition, position };
    // In `ANY x IN array SATISFIES (...)`, what looked like the array was the element's name.
    const [variable, ...more] = array.kind === 'property' ? array.steps : [];
    if (condition.kind !== 'in' || !variable || more.length > 0) {
      throw invalidQuery(position, 'the form is ANY name IN array SATISFIES (condition)');
    }
    return { kind, array: condition.array, condition: this.#satisfies(variable.name), position };
  }

  #satisfies(variable: string): Expression {
    const outer = this.#variable;
    this.#tokens.take();
    if (!this.#tokens.sees('(')) throw this.#tokens.unexpected('(');
    this.#variable = variable;
    const condition = this.#primary();
    this.#variable = outer;
    return condition;
  }

  /** ANY and EVERY are keywords only before an array, so that a property may have such a name. */
  #quantifier(): 'any' | 'every' | undefined {
    const tokens = this.#tokens;
    const word = tokens.peek(1).kind === 'word' && !INFIX_WORDS.some((infix) => tokens.sees(infix, 1));
    const found = word || tokens.sees('{', 1) ? tokens.accept('ANY', 'EVERY') : undefined;
    return found && (found === 'ANY' ? 'any' : 'every');
  }

  #predicate(operand: Expression): Expression {
    const tokens = this.#tokens;
    const { position } = tokens;
    const operator = tokens.accept(...COMPARATORS);
    if (operator) {
      const kind = this.#quantifier();
      const right: Expression = kind ? { kind: 'element', steps: [], position } : this.#sum();
      const condition: Expression = { kind: 'compare', operator, left: operand, right, position };
      if (kind) return { kind, array: this.#primary(), condition, position };
      const other = isNull(right) ? operand : isNull(operand) && right;
      if (!other || (operator !== '=' && operator !== '<>')) return condition;
      return negated({ kind: 'is', operand: other, value: null, position }, operator === '<>');
    }
    const is = tokens.accept('IS');
    const not = tokens.accept('NOT') !== undefined;
    if (is) {
      const constant = tokens.accept('NULL', 'TRUE', 'FALSE');
      if (!constant) throw tokens.unexpected('NULL, TRUE or FALSE');
      return negated({ kind: 'is', operand, value: CONSTANTS[constant], position }, not);
    }
    const test = this.#wordTest(operand);
    if (!test && not) throw tokens.unexpected('LIKE, IN or ISA');
    return test ? negated(test, not) : operand;
  }

  #wordTest(operand: Expression): Expression | undefined {
    const tokens = this.#tokens;
    const word = tokens.accept('LIKE', 'ISA', 'IN');
    const { position, kind } = tokens.peek();
    if (word === 'LIKE') {
      const pattern = tokens.string('a pattern');
      // Compiled here only so that a bad pattern is a syntax error.
      compileLike(this.#language, pattern, position);
      return { kind: 'like', operand, pattern, position };
    }
    if (word === 'ISA') {
      const className = kind === 'string' ? tokens.take().text : tokens.name('a class name');
      return { kind: 'isa', operand, className, position };
    }
    if (word !== 'IN') return undefined;
    const array: Expression = tokens.accept('(')
      ? { kind: 'array', elements: this.#list(')'), position }
      : this.#primary();
    return { kind: 'in', operand, array, position };
  }

  #sum(): Expression {
    return this.#chain(['+', '-', '||'], () => this.#chain(['*', '/'], () => this.#signed()));
  }

  #chain(operators: readonly Operator[], operand: () => Expression): Expression {
    for (let left = operand(); ; ) {
      const { position } = this.#tokens;
      const operator = this.#tokens.accept(...operators);
      if (!operator) return left;
      if (++this.#operators > MAX_OPERATORS) {
        throw invalidQuery(position, `a query may have at most ${MAX_OPERATORS} arithmetic operators`);
      }
      left = { kind: 'arithmetic', operator, left, right: operand(), position };
    }
  }

  #signed(): Expression {
    const { position } = this.#tokens;
    const operator = this.#tokens.accept('+', '-');
    if (!operator) return this.#primary();
    if (this.#tokens.peek().kind === 'number') return numberLiteral(this.#tokens.take(), operator === '-');
    const right = this.#nested(() => this.#signed());
    return { kind: 'arithmetic', operator, left: { kind: 'literal', value: 0, position }, right, position };
  }

  #primary(): Expression {
    const tokens = this.#tokens;
    const { kind, position } = tokens.peek();
    if (kind === 'number') return numberLiteral(tokens.take(), false);
    if (kind === 'string') return { kind: 'literal', value: tokens.take().text, position };
    const constant = tokens.accept('TRUE', 'FALSE', 'NULL');
    if (constant) return { kind: 'literal', value: CONSTANTS[constant], position };
    if (tokens.accept('{')) return { kind: 'array', elements: this.#list('}'), position };
    if (tokens.accept('#')) return { kind: 'symbol', name: tokens.string("a value's name"), position };
    if (tokens.accept('(')) {
      const inner = this.#nested(() => this.condition());
      tokens.expect(')');
      return inner;
    }
    if (kind !== 'word' || tokens.sees('AND') || tokens.sees('OR')) throw tokens.unexpected('a property or a value');
    if (tokens.sees('(', 1)) {
      const name = tokens.take().text.toUpperCase();
      tokens.take();
      return { kind: 'call', name, operands: this.#list(')'), position };
    }
    if (this.#language === 'WQL' && tokens.accept('__CLASS')) {
      return { kind: 'call', name: 'CLASSNAME', operands: [], position };
    }
    const property = this.#property();
    if (!tokens.accept('#')) return property;
    return { kind: 'symbol', name: tokens.string("a value's name"), property, position };
  }

  #property(): Expression {
    const { position } = this.#tokens;
    const steps = this.steps();
    const ofElement = withoutOwner(steps, this.#variable ? [this.#variable] : []);
    if (ofElement !== steps) return { kind: 'element', steps: ofElement, position };
    return { kind: 'property', steps: withoutOwner(steps, this.#owners), position };
  }

  #list(close: string): Expression[] {
    const items: Expression[] = [];
    if (this.#tokens.accept(close)) return items;
    do items.push(this.#nested(() => this.#sum()));
    while (this.#tokens.accept(','));
    this.#tokens.expect(close);
    return items;
  }

  #subscript(): Pick<Step, 'index' | 'ranges'> {
    const tokens = this.#tokens;
    const index = (): number | undefined => (/^\d{1,9}$/.test(tokens.peek().text) ? +tokens.take().text : undefined);
    const single = tokens.sees(']', 1) ? index() : undefined;
    const ranges: [number, number][] = [];
    if (single === undefined && !tokens.accept('*')) {
      do {
        const from = index();
        if (tokens.accept('..')) ranges.push([from ?? 0, index() ?? Infinity]);
        else if (from !== undefined) ranges.push([from, from]);
        else throw tokens.unexpected('an index from 0 up');
      } while (tokens.accept(','));
    }
    tokens.expect(']');
    return single === undefined ? { ranges: ranges.length > 0 ? ranges : [[0, Infinity]] } : { index: single };
  }
}

function tooDeep(position: number): Error {
  return invalidQuery(position, `a query may nest at most ${MAX_NESTING} levels deep`);
}

function isNull(expression: Expression): boolean {
  return expression.kind === 'literal' && expression.value === null;
}

function negated(operand: Expression, not: boolean): Expression {
  return not ? { kind: 'not', operand, position: operand.position } : operand;
}

function numberLiteral({ text, position }: Token, negative: boolean): Expression {
  if (!/^0x/i.test(text) && /[.e]/i.test(text)) {
    if (!Number.isFinite(+text)) throw invalidQuery(position, 'the number does not fit a real64');
    return { kind: 'literal', value: negative ? -text : +text, real: true, position };
  }
  const magnitude = BigInt(text.replace(/^([01]+)b$/i, '0b$1'));
  const value = fitInteger(negative ? -magnitude : magnitude);
  if (value === null) throw invalidQuery(position, 'the integer does not fit 64 bits');
  return { kind: 'literal', value, position };
}
