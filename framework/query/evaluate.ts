import { Conformer } from '../model/conform.js';
import { messageOf } from '../model/errors.js';
import { sameName } from '../model/names.js';
import type { CimScalar, CimValue } from '../model/objects.js';
import { CimInstance, inferType, isClass } from '../model/objects.js';
import { CimPath } from '../model/path.js';
import { nearestName } from '../model/suggest.js';
import { convertValue } from '../model/values.js';
import { FUNCTIONS } from './functions.js';
import { compileLike } from './like.js';
import { describeOperand, isNumber, type Kind, kindOf, mayBe, type Operand, scalar } from './operand.js';
import { calculate, combine, compare, orNull } from './operators.js';
import { type Properties, symbolValue } from './properties.js';
import { type Comparator, type Expression, type ExpressionOf, invalidQuery, type QueryLanguage } from './tree.js';

/** Checks the types in an expression and turns it into a function. */
export class Evaluator {
  readonly #properties: Properties;
  readonly #language: QueryLanguage;
  /** What the enclosing ANY or EVERY tries. */
  #element: Operand | undefined;

  constructor(properties: Properties, language: QueryLanguage) {
    this.#properties = properties;
    this.#language = language;
  }

  condition(node: Expression): Operand['read'] {
    return this.#typed(node, 'a condition', 'boolean').read;
  }

  #typed(node: Expression, wanted: string, ...kinds: Kind[]): Operand {
    const operand = this.#compile(node);
    if (mayBe(operand, ...kinds)) return operand;
    throw invalidQuery(node.position, `expected ${wanted} but found ${describeOperand(operand)}`);
  }

  /** `other` is what the node is compared with. It gives literals their type. */
  #compile(node: Expression, other?: Operand): Operand {
    switch (node.kind) {
      case 'property':
        return this.#properties.ofInstance(node.steps);
      case 'element':
        return this.#properties.follow(this.#element as Operand, node.steps);
      case 'literal':
        return node.real ? scalar('real', () => node.value) : constant(this.#literal(node, other?.kind));
      case 'symbol': {
        const owner = node.property ? this.#compile(node.property) : other;
        return { ...constant(symbolValue(owner?.property, node.name, node.position)), property: owner?.property };
      }
      case 'array':
        return this.#array(node, other);
      case 'call':
        return this.#call(node);
      case 'arithmetic':
        return this.#arithmetic(node);
      default:
        return scalar('boolean', this.#test(node));
    }
  }

  #test(node: ExpressionOf<'compare' | 'like' | 'isa' | 'is' | 'in' | 'any' | 'every' | 'not' | 'and' | 'or'>) {
    switch (node.kind) {
      case 'compare':
        return this.#compare(node);
      case 'like': {
        const matches = compileLike(this.#language, node.pattern, node.position);
        const text = this.#typed(node.operand, 'a string before LIKE', 'string');
        return mapped(text.read, (value) => (typeof value === 'string' ? matches(value) : null));
      }
      case 'isa':
        return this.#isa(node);
      case 'is': {
        const read = node.value === null ? this.#compile(node.operand).read : this.condition(node.operand);
        return mapped(read, (value) => value === node.value);
      }
      case 'in':
        return this.#in(node);
      case 'any':
      case 'every':
        return this.#quantified(node);
      case 'not':
        return mapped(this.condition(node.operand), (value) => (typeof value === 'boolean' ? !value : null));
      default:
        return this.#junction(node);
    }
  }

  #junction({ kind, operands }: ExpressionOf<'and' | 'or'>): Operand['read'] {
    const tests = operands.map((operand) => this.condition(operand));
    return (instance, element) => combine(kind === 'or', tests, (test) => test(instance, element));
  }

  #literal({ value, position }: ExpressionOf<'literal'>, wanted: Kind | undefined): CimValue {
    if (typeof value !== 'string') return value;
    // WQL as Windows knows it lets numbers and booleans stand in quotes.
    if (this.#language === 'WQL' && wanted && (wanted === 'boolean' || isNumber(wanted))) {
      const types = wanted === 'boolean' ? (['boolean'] as const) : (['sint64', 'uint64', 'real64'] as const);
      return types.map((type) => orNull(() => convertValue(value, { type }))).find((read) => read !== null) ?? value;
    }
    if (wanted !== 'datetime' && wanted !== 'reference') return value;
    try {
      const converted = convertValue(value, { type: wanted });
      return converted instanceof CimPath ? this.#conform(converted) : converted;
    } catch (error) {
      throw invalidQuery(position, messageOf(error));
    }
  }

  /** Gives the keys their types. A path into another namespace stays as it was typed. */
  #conform(path: CimPath): CimPath {
    const { schema } = this.#properties;
    const schemas = {
      namespaces: () => [schema.namespace],
      schema: (name: string) => (sameName(name, schema.namespace) ? schema : undefined),
    };
    return orNull(() => new Conformer(schemas, schema.namespace, 'lenient').path(path)) ?? path;
  }

  #array(node: ExpressionOf<'array'>, other: Operand | undefined): Operand {
    const elements = node.elements.map((element) => this.#compile(element, other));
    const first = elements.find(({ kind }) => kind !== 'unknown') ?? constant(null);
    for (const [index, element] of elements.entries()) {
      requireComparable('=', { ...first, isArray: false }, element, (node.elements[index] as Expression).position);
    }
    const read: Operand['read'] = (instance, element) =>
      elements.map(({ read }) => read(instance, element) as CimScalar);
    return { kind: first.kind, isArray: true, read };
  }

  #call({ name, operands, position }: ExpressionOf<'call'>): Operand {
    const definition = Object.hasOwn(FUNCTIONS, name) ? FUNCTIONS[name] : undefined;
    if (!definition) {
      const meant = nearestName(name, Object.keys(FUNCTIONS));
      throw invalidQuery(
        position,
        `there is no function ${name.slice(0, 80)}${meant ? `; did you mean ${meant}?` : ''}`,
      );
    }
    const { takes, gives, apply } = definition;
    const [node] = operands;
    const count = Math.min(takes.length, 1);
    if (operands.length !== count && (node || !takes.includes('instance'))) {
      throw invalidQuery(position, `${name} takes ${count === 0 ? 'no operand' : 'one operand'}`);
    }
    if (node?.kind === 'literal') {
      this.#typed(node, `${takes.join(' or ')} for ${name}`, ...takes);
      try {
        const value = apply(node.value) ?? null;
        return scalar(gives, () => value);
      } catch (error) {
        throw invalidQuery(node.position, messageOf(error));
      }
    }
    const operand = node
      ? this.#typed(node, `${takes.join(' or ')} for ${name}`, ...takes)
      : this.#properties.ofInstance([]);
    return scalar(
      gives,
      mapped(operand.read, (value) => orNull(() => apply(value) ?? null)),
    );
  }

  #arithmetic({ operator, left, right, position }: ExpressionOf<'arithmetic'>): Operand {
    const kinds: Kind[] = operator === '||' ? ['string'] : ['integer', 'real', 'datetime'];
    const wanted = `${operator === '||' ? 'a string' : 'a number or a datetime'} beside ${operator}`;
    const a = this.#typed(left, wanted, ...kinds);
    const b = this.#typed(right, wanted, ...kinds);
    const kind = (['string', 'datetime', 'unknown', 'real'] as const).find((k) => k === a.kind || k === b.kind);
    const adds = operator === '+' || operator === '-';
    const fits = adds
      ? mayBe(a, 'datetime') && mayBe(b, 'datetime')
      : b.kind !== 'datetime' || (operator === '*' && a.kind !== 'datetime');
    if (kind === 'datetime' && !fits) {
      throw invalidQuery(position, `cannot compute ${describeOperand(a)} ${operator} ${describeOperand(b)}`);
    }
    const real = a.kind === 'real' || b.kind === 'real';
    return scalar(kind ?? 'integer', (instance, element) =>
      calculate(operator, a.read(instance, element), b.read(instance, element), real),
    );
  }

  /** Compiles the side that has a type of its own first, and the other to fit it. */
  #pair(left: Expression, right: Expression): [Operand, Operand] {
    if (left.kind === 'literal' || left.kind === 'array' || (left.kind === 'symbol' && !left.property)) {
      const b = this.#compile(right);
      return [this.#compile(left, b), b];
    }
    const a = this.#compile(left);
    return [a, this.#compile(right, a)];
  }

  #compare({ operator, left, right, position }: ExpressionOf<'compare'>): Operand['read'] {
    const [a, b] = this.#pair(left, right);
    requireComparable(operator, a, b, position);
    return (instance, element) => compare(operator, a.read(instance, element), b.read(instance, element));
  }

  #in(node: ExpressionOf<'in'>): Operand['read'] {
    // Each element would be held against each element of the other array.
    if (this.#element && node.array.kind !== 'array') {
      throw invalidQuery(node.position, 'within ANY or EVERY, IN takes a list of values in braces');
    }
    const [wanted, array] = this.#pair(node.operand, node.array);
    requireComparable('=', wanted, elementOf(array, node.position), node.position);
    return (instance, element) => {
      const value = wanted.read(instance, element);
      const values = array.read(instance, element);
      return Array.isArray(values) ? combine(true, values, (candidate) => compare('=', value, candidate)) : null;
    };
  }

  #quantified(node: ExpressionOf<'any' | 'every'>): Operand['read'] {
    // Each level would multiply the work by the length of its array.
    if (this.#element) throw invalidQuery(node.position, 'ANY and EVERY cannot stand inside one another');
    const array = this.#compile(node.array);
    this.#element = elementOf(array, node.array.position);
    const test = this.condition(node.condition);
    this.#element = undefined;
    return (instance) => {
      const values = array.read(instance, null);
      return Array.isArray(values) ? combine(node.kind === 'any', values, (value) => test(instance, value)) : null;
    };
  }

  #isa({ operand, className, position }: ExpressionOf<'isa'>): Operand['read'] {
    const { schema } = this.#properties;
    const { name } = this.#properties.requireClass(className, position);
    const object = this.#typed(operand, 'an instance or a reference before ISA', 'instance', 'reference');
    return mapped(object.read, (value) => {
      if (value instanceof CimInstance || value instanceof CimPath) return schema.isA(value.className, name);
      return isClass(value) ? schema.isA(value.name, name) : null;
    });
  }
}

function constant(value: CimValue): Operand {
  return scalar(value === null ? 'unknown' : kindOf(inferType(value)), () => value);
}

function mapped(read: Operand['read'], convert: (value: CimValue) => CimValue): Operand['read'] {
  return (instance, element) => convert(read(instance, element));
}

function elementOf(array: Operand, position: number): Operand {
  if (array.isArray === false) throw invalidQuery(position, `${describeOperand(array)} is not an array`);
  return { ...array, isArray: false, read: (_, element) => element };
}

function requireComparable(operator: Comparator, a: Operand, b: Operand, position: number): void {
  const kinds = [a.kind, b.kind];
  const sameKind = a.kind === b.kind || kinds.includes('unknown') || kinds.every(isNumber);
  const sameForm = a.isArray === b.isArray || a.isArray === undefined || b.isArray === undefined;
  if (!sameKind || !sameForm) {
    const hint = sameKind ? '; use ANY, EVERY or an index' : '';
    throw invalidQuery(position, `cannot compare ${describeOperand(a)} with ${describeOperand(b)}${hint}`);
  }
  const unordered = [a, b].find((operand) => !mayBe(operand, 'integer', 'real', 'string', 'datetime'));
  if (unordered && operator !== '=' && operator !== '<>') {
    throw invalidQuery(position, `${describeOperand(unordered)} has no order; use = or <>`);
  }
}
