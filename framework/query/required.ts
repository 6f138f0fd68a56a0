import { sameName } from '../model/names.js';
import type { Expression, Literal, Query } from './tree.js';

/**
 * The values of which a property must equal one for the query to match, or undefined if the query does not pin
 * it down. `propertyName` is the end of a chain, without scopes: `Name` stands for `Name` and for
 * `SourceInstance.CIM_Fan::Name`, and `SourceInstance.Name` only for the second.
 */
export function requiredValues(query: Query, propertyName: string): Literal[] | undefined {
  const names = propertyName.split('.').map((name) => name.replace(/^.*::/, ''));
  const chains = query.where && new Requirements(names).of(query.where, false);
  return chains && Array.from(union(chains.values()));
}

/** The values that each chain may have. `SourceInstance.Name` and `PreviousInstance.Name` are two chains. */
type Allowed = Map<string, Set<Literal>>;

class Requirements {
  readonly #names: readonly string[];

  constructor(names: readonly string[]) {
    this.#names = names;
  }

  /** What must hold for `node` to be true or, if `negated`, to be false. */
  of(node: Expression, negated: boolean): Allowed | undefined {
    switch (node.kind) {
      case 'not':
        return this.of(node.operand, !negated);
      case 'compare':
        if (node.operator !== (negated ? '<>' : '=')) return undefined;
        return this.#oneOf(node.left, [node.right]) ?? this.#oneOf(node.right, [node.left]);
      case 'in':
        return !negated && node.array.kind === 'array' ? this.#oneOf(node.operand, node.array.elements) : undefined;
      case 'and':
      case 'or': {
        const all = (node.kind === 'and') !== negated;
        const parts = node.operands.map((operand) => this.of(operand, negated));
        const known = parts.filter((part) => part !== undefined);
        return known.length === 0 || (!all && known.length < parts.length) ? undefined : merge(known, all);
      }
      default:
        return undefined;
    }
  }

  #oneOf(property: Expression, values: readonly Expression[]): Allowed | undefined {
    if (property.kind !== 'property' || !values.every((value) => value.kind === 'literal')) return undefined;
    const { steps } = property;
    const offset = steps.length - this.#names.length;
    if (!this.#names.every((name, index) => sameName(name, steps[offset + index]?.name))) return undefined;
    const chain = steps.map(({ name, index }) => `${name}[${index}]`.toLowerCase()).join('.');
    return new Map([[chain, new Set(values.flatMap(({ value }) => value ?? []))]]);
  }
}

function union(sets: Iterable<Set<Literal>>): Set<Literal> {
  return new Set(Array.from(sets).flatMap((set) => Array.from(set)));
}

function merge(parts: readonly Allowed[], all: boolean): Allowed {
  // An OR over different chains binds none of them, so its values go under no name and are never narrowed.
  const bound = all || new Set(parts.flatMap((part) => Array.from(part.keys()))).size === 1;
  const merged: Allowed = new Map();
  for (const [chain, values] of parts.flatMap((part) => Array.from(part))) {
    const key = bound ? chain : '';
    const known = merged.get(key);
    if (!known) merged.set(key, values);
    else if (all && key) merged.set(key, new Set(Array.from(values).filter((value) => known.has(value))));
    else for (const value of values) known.add(value);
  }
  return merged;
}
