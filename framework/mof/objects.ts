import { Conformer, MAX_VALUE_DEPTH } from '../model/conform.js';
import { CimError } from '../model/errors.js';
import { NameMap } from '../model/names.js';
import type { CimClass, CimValue, Property } from '../model/objects.js';
import { CimInstance, Shape } from '../model/objects.js';
import { CimPath } from '../model/path.js';
import { requireSchema } from '../model/schema.js';
import { nearestName } from '../model/suggest.js';
import type { TypeSpec } from '../model/types.js';
import { declareClass, distinct } from './declare.js';
import { at, MofError, type Place } from './error.js';
import { mapLiteral, simpleValue } from './literals.js';
import { missingClassError } from './needs.js';
import type { Compilation } from './options.js';
import { Parser } from './parser.js';
import { declarationFinder } from './qualifiers.js';
import type { ClassSyntax, InstanceSyntax, Literal, ScalarLiteral } from './syntax.js';

/** Aliases let a short text stand for a huge value, so what they expand to is counted. */
const MAX_EXPANSIONS = 2_000_000;

interface Aliased {
  readonly namespace: string;
  readonly syntax: ClassSyntax | InstanceSyntax;
}

/** Makes the values that depend on classes: instances, references and what aliases stand for. */
export class ObjectBuilder {
  readonly #compilation: Compilation;
  readonly #aliases = new NameMap<Aliased>();
  readonly #embedded = new Set<InstanceSyntax>();
  #expansions = 0;

  constructor(compilation: Compilation) {
    this.#compilation = compilation;
  }

  addAlias(namespace: string, syntax: ClassSyntax | InstanceSyntax): void {
    if (!syntax.alias) return;
    const earlier = this.#aliases.get(syntax.alias)?.syntax.place;
    if (earlier) {
      throw new MofError(syntax.place, `the alias ${syntax.alias} is already used at ${earlier.file}:${earlier.line}`);
    }
    this.#aliases.set(syntax.alias, { namespace, syntax });
  }

  /** Whether some value so far has embedded this instance by its alias. */
  isEmbedded(syntax: InstanceSyntax): boolean {
    return this.#embedded.has(syntax);
  }

  /** A whole row, with the class's defaults for what the text leaves out. */
  instance(namespace: string, syntax: InstanceSyntax, depth = 0, keysOnly = false): CimInstance {
    const given = this.#given(namespace, syntax, depth, keysOnly);
    return at(syntax.place, () => this.#conformer(namespace).instance(given));
  }

  value(namespace: string, literal: Literal, spec: TypeSpec, place: Place, depth = 0): CimValue {
    if (spec.type !== 'reference' && !spec.embedded) return simpleValue(literal, spec);
    if (depth >= MAX_VALUE_DEPTH) {
      throw new MofError(place, `values nest deeper than ${MAX_VALUE_DEPTH} levels, or an alias refers to itself`);
    }
    const value = mapLiteral(literal, (scalar) => this.#object(namespace, scalar, spec, place, depth + 1));
    return this.#conformer(namespace).value(value, spec);
  }

  #count(literal: Literal, place: Place, depth: number): void {
    let size = 1;
    for (const scalar of [literal].flat()) size += typeof scalar === 'string' ? 1 + scalar.length / 64 : 1;
    // Every level checks again all that is below it, so deep values weigh more.
    this.#expansions += size * depth ** 2;
    if (this.#expansions > MAX_EXPANSIONS) {
      throw new MofError(place, 'aliases and embedded instances expand to more than one compilation may hold');
    }
  }

  #conformer(namespace: string): Conformer {
    return new Conformer(this.#compilation.draft, namespace, 'lenient');
  }

  /** An instance that carries just the properties that its text assigns. */
  #given(namespace: string, syntax: InstanceSyntax, depth: number, keysOnly = false): CimInstance {
    const schema = requireSchema(this.#compilation.draft, namespace);
    const shape = schema.shape(syntax.name);
    if (!shape) throw missingClassError(schema, syntax);
    const columns: Property[] = [];
    const values: CimValue[] = [];
    for (const { name, place, value } of distinct(syntax.assignments, 'property')) {
      const property = shape.property(name);
      if (!property) throw noSuchProperty(shape, name, place);
      if (keysOnly && !property.key) continue;
      if (depth > 0) this.#count(value, place, depth);
      columns.push(property);
      values.push(at(place, () => this.value(namespace, value, property, place, depth), `${shape.className}.${name}`));
    }
    return new CimInstance(new Shape(shape.className, columns), values);
  }

  #object(namespace: string, scalar: ScalarLiteral, spec: TypeSpec, place: Place, depth: number): unknown {
    if (typeof scalar === 'string' && spec.embedded) return this.#fromText(namespace, scalar, place, depth);
    if (scalar === null || typeof scalar !== 'object') return scalar;
    if (scalar.kind === 'instance') return this.#given(namespace, scalar, depth);
    const target = this.#aliases.get(scalar.name);
    if (!target) throw new CimError('INVALID_PARAMETER', `no instance has the alias ${scalar.name}`);
    if (target.syntax.kind === 'class') return new CimPath(target.syntax.name, undefined, target);
    if (spec.embedded) {
      this.#embedded.add(target.syntax);
      return this.#given(target.namespace, target.syntax, depth);
    }
    // Only the keys are worked out, so that two instances may refer to each other.
    const { path } = this.instance(target.namespace, target.syntax, depth, true);
    if (!path) throw new CimError('INVALID_PARAMETER', `the instance ${scalar.name} lacks a value for a key`);
    return path;
  }

  /** DSP0004 writes an embedded object as a string that holds its MOF. */
  #fromText(namespace: string, text: string, place: Place, depth: number): CimInstance | CimClass {
    const name = 'the embedded text';
    try {
      const parser = new Parser((_, warning) => this.#compilation.warn(place, warning));
      const [statement, more] = parser.parse({ name, text: text.trimEnd().endsWith('}') ? `${text};` : text });
      if (statement?.kind === 'instance' && !more) return this.#given(namespace, statement, depth);
      if (statement?.kind === 'class' && !more) {
        const lenders = [this.#compilation.options.borrowQualifiersFrom];
        return declareClass(statement, declarationFinder(this.#compilation, namespace, lenders));
      }
    } catch (cause) {
      if (!(cause instanceof MofError) || cause.file !== name) throw cause;
      const { reason, status, missingClass } = cause;
      throw new MofError(place, `in ${name}: ${reason}`, { status, missingClass, cause });
    }
    throw new CimError('TYPE_MISMATCH', `${name} must declare one instance or class`);
  }
}

function noSuchProperty(shape: Shape, name: string, place: Place): MofError {
  const names = shape.properties.map((property) => property.name);
  const nearest = nearestName(name, names);
  const hint = nearest ? `; did you mean ${nearest}?` : '';
  return new MofError(place, `${shape.className} has no property ${name}${hint}`, { status: 'NO_SUCH_PROPERTY' });
}
