import { DEFAULT_FLAVOR } from '../model/class.js';
import { MAX_VALUE_DEPTH } from '../model/conform.js';
import { fold } from '../model/names.js';
import { type Flavor, SCOPES, type Scope } from '../model/objects.js';
import { nearestName } from '../model/suggest.js';
import { INTEGER_RANGES, isCimType, type TypeSpec } from '../model/types.js';
import { MofError } from './error.js';
import type { Lexer, TokenKind } from './lexer.js';
import type {
  AssignmentSyntax,
  ClassSyntax,
  DeclarationSyntax,
  InstanceSyntax,
  Literal,
  NamedSyntax,
  ParameterSyntax,
  QualifierSyntax,
  ScalarLiteral,
} from './syntax.js';

const MAX_MEMBERS = 10_000;
const MAX_PARAMETERS = 1000;
const TYPE_NAMES = [...Object.keys(INTEGER_RANGES), 'real32', 'real64', 'boolean', 'string', 'char16', 'datetime'];
const CONSTANTS = new Map<string, ScalarLiteral>([
  ['true', true],
  ['false', false],
  ['null', null],
  ['nan', Number.NaN],
  ['inf', Infinity],
]);
const FLAVORS = new Map<string, Partial<Flavor>>([
  ['enableoverride', { overridable: true }],
  ['disableoverride', { overridable: false }],
  ['tosubclass', { toSubclass: true }],
  ['restricted', { toSubclass: false }],
  ['translatable', { translatable: true }],
  // Instances carry no qualifiers, so this one has nothing to set.
  ['toinstance', {}],
]);
const SCOPE_WORDS = new Map<string, readonly Scope[]>([
  ...SCOPES.map((scope): [string, Scope[]] => [scope, [scope]]),
  ['any', SCOPES],
  ['schema', []],
  ['qualifier', []],
]);

/** OpenPegasus prints scopes with only spaces between them. */
function scopeWords(lexer: Lexer): Scope[] {
  const scopes: Scope[] = [];
  do scopes.push(...keyword(lexer, SCOPE_WORDS, `a scope (${SCOPES.join(', ')} or any)`));
  while (lexer.kind === 'word');
  return scopes;
}

export function named(lexer: Lexer, wanted: string): NamedSyntax {
  return { place: lexer.place, name: lexer.take(wanted) };
}

/** Items with commas between them, up to and including `close`. */
function list<T>(lexer: Lexer, close: TokenKind, item: () => T): T[] {
  const items: T[] = [];
  if (lexer.accept(close)) return items;
  do items.push(item());
  while (lexer.accept(','));
  if (!lexer.accept(close)) throw lexer.unexpected(`"," or "${close}"`);
  return items;
}

function keyword<T>(lexer: Lexer, words: ReadonlyMap<string, T>, wanted: string): T {
  const meaning = lexer.kind === 'word' ? words.get(fold(lexer.text)) : undefined;
  if (meaning === undefined) throw lexer.unexpected(wanted);
  lexer.next();
  return meaning;
}

function scalar(lexer: Lexer, depth: number): ScalarLiteral {
  const { text, number } = lexer;
  if (lexer.accept('string') || lexer.accept('char')) return text;
  if (lexer.accept('number')) return number;
  if (lexer.accept('alias')) return { kind: 'alias', name: text };
  if (lexer.acceptWord('instance')) return instance(lexer, depth + 1);
  return keyword(lexer, CONSTANTS, 'a value (text needs double quotes)');
}

function literal(lexer: Lexer, depth = 0): Literal {
  return lexer.accept('{') ? list(lexer, '}', () => scalar(lexer, depth)) : scalar(lexer, depth);
}

function addFlavor(lexer: Lexer, flavor: Partial<Flavor>): void {
  const { place, text } = lexer;
  const more = keyword(lexer, FLAVORS, 'EnableOverride, DisableOverride, ToSubclass, Restricted or Translatable');
  for (const name of Object.keys(more) as (keyof Flavor)[]) {
    if (flavor[name] === !more[name]) throw new MofError(place, `the flavor ${text} contradicts an earlier one`);
  }
  Object.assign(flavor, more);
}

function qualifier(lexer: Lexer, depth: number): QualifierSyntax {
  const { name, place } = named(lexer, 'the name of a qualifier');
  let value: Literal | undefined;
  if (lexer.accept('(')) {
    value = literal(lexer, depth);
    lexer.expect(')', 'after the value of the qualifier');
  } else if (lexer.kind === '{') value = literal(lexer, depth);
  const flavor = lexer.accept(':') ? {} : undefined;
  if (flavor) {
    do addFlavor(lexer, flavor);
    while (lexer.kind === 'word');
  }
  return { name, place, value, flavor };
}

export function qualifiers(lexer: Lexer, depth = 0): QualifierSyntax[] {
  return lexer.accept('[') ? list(lexer, ']', () => qualifier(lexer, depth)) : [];
}

function typeSpec(lexer: Lexer): TypeSpec {
  const { name, place } = named(lexer, 'a type');
  if (lexer.acceptWord('ref')) return { type: 'reference', referenceClass: name };
  const type = fold(name);
  if (type !== 'reference' && isCimType(type)) return { type };
  // OpenPegasus prints embedded values with these words.
  if (type === 'object' || type === 'instance') {
    throw new MofError(place, `${name} is not a type; an embedded ${type} is declared as "string NAME;"`);
  }
  const nearest = nearestName(name, TYPE_NAMES);
  const hint = nearest ? `did you mean ${nearest}?` : `a reference is written "${name} REF"`;
  throw new MofError(place, `${name} is not a type; ${hint}`);
}

function withArray(lexer: Lexer, spec: TypeSpec): TypeSpec {
  if (!lexer.accept('[')) return spec;
  if (lexer.accept(']')) return { ...spec, isArray: true };
  const size = lexer.number;
  if (lexer.kind !== 'number' || typeof size !== 'bigint' || size < 1 || size > INTEGER_RANGES.uint32[1]) {
    throw lexer.unexpected('"]" or a positive size');
  }
  lexer.next();
  lexer.expect(']');
  return { ...spec, isArray: true, arraySize: Number(size) };
}

/** What properties, methods and parameters begin with. */
function typedName(lexer: Lexer): ParameterSyntax {
  const given = qualifiers(lexer);
  const spec = typeSpec(lexer);
  const { name, place } = named(lexer, 'a name');
  return { name, place, qualifiers: given, spec: withArray(lexer, spec) };
}

/** Reads one property or method into its class. */
export function classMember(lexer: Lexer, owner: ClassSyntax): void {
  const { name, place, qualifiers, spec } = typedName(lexer);
  if (!spec.isArray && lexer.accept('(')) {
    const parameters = list(lexer, ')', () => typedName(lexer));
    if (parameters.length > MAX_PARAMETERS)
      throw new MofError(place, `a method may have at most ${MAX_PARAMETERS} parameters`);
    owner.methods.push({ name, place, qualifiers, spec, parameters });
  } else {
    owner.properties.push({ name, place, qualifiers, spec, value: lexer.accept('=') ? literal(lexer) : undefined });
  }
  if (!lexer.accept(';')) throw lexer.unexpected(`";" after ${name}`);
  if (owner.properties.length + owner.methods.length > MAX_MEMBERS) {
    throw new MofError(place, `a class may declare at most ${MAX_MEMBERS} properties and methods`);
  }
}

export function optionalAlias(lexer: Lexer): string | undefined {
  return lexer.acceptWord('as') ? lexer.take('an alias such as $name', 'alias') : undefined;
}

/** What follows the word `instance`, without the final semicolon. */
export function instance(lexer: Lexer, depth = 0): InstanceSyntax {
  if (depth > MAX_VALUE_DEPTH) throw new MofError(lexer.place, `values nest deeper than ${MAX_VALUE_DEPTH} levels`);
  if (!lexer.acceptWord('of')) throw lexer.unexpected('"of"');
  const head = named(lexer, 'the name of a class');
  const alias = depth === 0 ? optionalAlias(lexer) : undefined;
  const assignments: AssignmentSyntax[] = [];
  lexer.expect('{');
  while (!lexer.accept('}')) {
    // DSP0004 deprecates qualifiers on instances, and the model has no place for them.
    qualifiers(lexer, depth);
    const { name, place } = named(lexer, 'the name of a property or "}"');
    lexer.expect('=', `after ${name}`);
    assignments.push({ name, place, value: literal(lexer, depth) });
    lexer.expect(';', `after the value of ${name}`);
  }
  return { kind: 'instance', ...head, alias, assignments };
}

/** What follows the word `qualifier`, without the final semicolon. */
export function qualifierDeclaration(lexer: Lexer): DeclarationSyntax {
  const head = named(lexer, 'the name of a qualifier');
  lexer.expect(':');
  const spec = withArray(lexer, typeSpec(lexer));
  if (spec.type === 'reference') throw new MofError(head.place, 'a qualifier cannot be a reference');
  const value = lexer.accept('=') ? literal(lexer) : null;
  if (!lexer.accept(',') || !lexer.acceptWord('scope')) throw lexer.unexpected('", Scope(...)"');
  lexer.expect('(');
  const given = list(lexer, ')', () => scopeWords(lexer)).flat();
  const flavor: Partial<Flavor> = {};
  if (lexer.accept(',')) {
    if (!lexer.acceptWord('flavor')) throw lexer.unexpected('"Flavor(...)"');
    lexer.expect('(');
    list(lexer, ')', () => addFlavor(lexer, flavor));
  }
  const scopes = SCOPES.filter((scope) => given.includes(scope));
  return { kind: 'qualifier', ...head, spec, value, scopes, flavor: { ...DEFAULT_FLAVOR, ...flavor } };
}
