import { cleanNamespace, fold } from '../model/names.js';
import { describeValue } from '../model/values.js';
import { at, MofError, type Place, type Warn } from './error.js';
import { classMember, instance, named, optionalAlias, qualifierDeclaration, qualifiers } from './grammar.js';
import { Lexer, type LexerContext } from './lexer.js';
import type { ClassSyntax, Include, MofSource, QualifierSyntax, Statement } from './syntax.js';

/** The most text in one compilation. A file counts each time that it is included. */
export const MAX_MOF_LENGTH = 32 * 2 ** 20;
const MAX_FILES = 20_000;
const MAX_INCLUDE_DEPTH = 32;

/** Locales only say what language the text is in. */
const SILENT_PRAGMAS = new Set(['locale', 'instancelocale']);

/** Turns the sources of one compilation into statements, following their includes. It knows no schema. */
export class Parser {
  readonly #context: LexerContext;
  readonly #include: Include | undefined;
  readonly #openFiles: string[] = [];
  #statements: Statement[] = [];
  #length = 0;
  #files = 0;

  constructor(warn: Warn, include?: Include) {
    this.#context = { warn, tokens: 0 };
    this.#include = include;
  }

  parse(source: MofSource): Statement[] {
    this.#statements = [];
    this.#file(source, { file: source.name, line: 1, column: 1 }, undefined);
    return this.#statements;
  }

  /** A file that is included in the body of `owner` holds members; any other holds statements. */
  #file(source: MofSource, from: Place, owner: ClassSyntax | undefined): void {
    const open = this.#openFiles;
    if (open.includes(source.name)) {
      const circle = [...open.slice(open.indexOf(source.name)), source.name];
      throw new MofError(from, `the includes form a cycle: ${circle.join(' includes ')}`);
    }
    this.#length += source.text.length;
    if (open.length > MAX_INCLUDE_DEPTH) throw new MofError(from, `includes nest deeper than ${MAX_INCLUDE_DEPTH}`);
    if (++this.#files > MAX_FILES) throw new MofError(from, `one compilation may read at most ${MAX_FILES} files`);
    if (this.#length > MAX_MOF_LENGTH) {
      throw new MofError(from, `one compilation may read at most ${MAX_MOF_LENGTH / 2 ** 20} MiB of text`);
    }
    open.push(source.name);
    const lexer = new Lexer(source, this.#context);
    while (lexer.kind !== 'end') {
      if (lexer.kind === '#') this.#pragma(lexer, owner);
      else if (owner) classMember(lexer, owner);
      else this.#statements.push(this.#statement(lexer));
    }
    open.pop();
  }

  #statement(lexer: Lexer): Statement {
    const given = qualifiers(lexer);
    let statement: Statement;
    if (lexer.acceptWord('class')) statement = this.#class(lexer, given);
    else if (lexer.acceptWord('instance')) statement = instance(lexer);
    else if (given.length === 0 && lexer.acceptWord('qualifier')) statement = qualifierDeclaration(lexer);
    else throw lexer.unexpected(given.length ? '"class" or "instance of"' : '"class", "instance of" or "qualifier"');
    lexer.expect(';', `after the ${statement.kind} ${statement.name}`);
    return statement;
  }

  #class(lexer: Lexer, given: QualifierSyntax[]): ClassSyntax {
    const owner: ClassSyntax = {
      kind: 'class',
      ...named(lexer, 'the name of a class'),
      alias: optionalAlias(lexer),
      superclass: lexer.accept(':') ? named(lexer, 'the name of the superclass') : undefined,
      qualifiers: given,
      properties: [],
      methods: [],
    };
    lexer.expect('{');
    while (!lexer.accept('}')) {
      if (lexer.kind === 'end') throw lexer.unexpected(`"}" to close the class ${owner.name}`);
      if (lexer.kind === '#') this.#pragma(lexer, owner);
      else classMember(lexer, owner);
    }
    return owner;
  }

  #pragma(lexer: Lexer, owner: ClassSyntax | undefined): void {
    const { place } = lexer;
    lexer.next();
    if (!lexer.acceptWord('pragma')) throw lexer.unexpected('"pragma" after "#"');
    const name = lexer.take('the name of a pragma');
    const pragma = fold(name);
    const known = pragma === 'include' || pragma === 'namespace';
    const argument = known || lexer.kind === '(' ? lexer.pragmaArgument() : '';
    lexer.accept(';');
    if (pragma === 'include') this.#file(this.#find(argument, place), place, owner);
    else if (owner) throw new MofError(place, 'the only pragma that a class may hold is include');
    else if (known) this.#statements.push({ kind: 'namespace', name: at(place, () => namespaceOf(argument)), place });
    else if (!SILENT_PRAGMAS.has(pragma))
      this.#context.warn(place, `the pragma ${name} is not known and has no effect`);
  }

  #find(argument: string, place: Place): MofSource {
    const name = argument.replace(/\\+/g, '/');
    const source = at(place, () => this.#include?.(name, place.file));
    if (source) return source;
    throw new MofError(place, `cannot find the included file ${describeValue(name)}`, { status: 'NOT_FOUND' });
  }
}

/** The pragma may name the local host first, as in `\\.\root\cimv2`. */
function namespaceOf(argument: string): string {
  return cleanNamespace(argument.replace(/\\+/g, '/').replace(/^(?:https?:)?\/+(?:\.|localhost)\//i, ''));
}
