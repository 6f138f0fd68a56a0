import { CimError } from '../model/errors.js';
import { describeValue } from '../model/values.js';
import { ExpressionParser, withoutOwner } from './expressions.js';
import { Tokens } from './tokens.js';
import { invalidQuery, type PropertyExpression, type Query, type QueryLanguage } from './tree.js';

const LANGUAGES = new Map<string, QueryLanguage>([
  ['WQL', 'WQL'],
  ['DMTF:CQL', 'DMTF:CQL'],
  ['CIM:CQL', 'DMTF:CQL'],
  ['CQL', 'DMTF:CQL'],
  ['DMTF:FQL', 'DMTF:FQL'],
  ['FQL', 'DMTF:FQL'],
]);
const OTHER_CLAUSES = ['ORDER', 'GROUP', 'HAVING', 'WITHIN', 'JOIN', 'UNION'];

/** Reads a select statement in WQL or CQL. */
export function parseQuery(language: string, text: string): Query {
  return parse(language, text, ['WQL', 'DMTF:CQL']);
}

/** Reads the filter of an enumeration: a condition in FQL, or a select statement. */
export function parseFilter(language: string, text: string): Query {
  return parse(language, text, ['DMTF:FQL', 'WQL', 'DMTF:CQL']);
}

function parse(name: string, text: string, allowed: readonly QueryLanguage[]): Query {
  const language = LANGUAGES.get(name.trim().toUpperCase());
  if (!language || !allowed.includes(language)) {
    const message = `the query language ${describeValue(name)} is not supported here; use ${allowed.join(' or ')}`;
    throw new CimError('QUERY_LANGUAGE_NOT_SUPPORTED', message);
  }
  const tokens = new Tokens(text, language);
  const query = language === 'DMTF:FQL' ? filter(tokens) : statement(tokens, language);
  const { position } = tokens;
  const clause = tokens.accept(...OTHER_CLAUSES);
  if (clause) throw invalidQuery(position, `${clause} is not supported`);
  if (tokens.peek().kind !== 'end') throw tokens.unexpected(query.where ? 'AND, OR or the end' : 'WHERE or the end');
  return query;
}

function filter(tokens: Tokens): Query {
  if (tokens.sees('SELECT') && tokens.sees('*', 1)) {
    throw invalidQuery(tokens.position, 'an FQL filter is a condition alone, without SELECT, FROM or WHERE');
  }
  const where = new ExpressionParser(tokens, 'DMTF:FQL', []).condition();
  return { language: 'DMTF:FQL', className: undefined, select: undefined, where };
}

function statement(tokens: Tokens, language: QueryLanguage): Query {
  tokens.expect('SELECT');
  const items = selectList(tokens, language);
  tokens.expect('FROM');
  const className = tokens.name('a class name');
  const owners = [className];
  const clauseFollows = ['WHERE', ...OTHER_CLAUSES].some((word) => tokens.sees(word));
  if (tokens.accept('AS') || (tokens.peek().kind === 'word' && !clauseFollows)) owners.push(tokens.name('an alias'));
  if (tokens.sees(',')) throw invalidQuery(tokens.position, 'a query reads one class; joins are not supported');
  const select = items.map((item) => ({ ...item, steps: withoutOwner(item.steps, owners) }));
  const where = tokens.accept('WHERE') && new ExpressionParser(tokens, language, owners).condition();
  return { language, className, select: select.some(({ steps }) => steps.length === 0) ? undefined : select, where };
}

function selectList(tokens: Tokens, language: QueryLanguage): PropertyExpression[] {
  const parser = new ExpressionParser(tokens, language, []);
  const items: PropertyExpression[] = [];
  do {
    const { position } = tokens;
    if (tokens.sees('FROM') && !tokens.sees(',', 1) && !tokens.sees('FROM', 1)) {
      throw tokens.unexpected('* or a property name');
    }
    const steps = tokens.accept('*') ? [] : parser.steps();
    if (steps.length > 0 && tokens.accept('.')) tokens.expect('*');
    const computed = ['(', 'AS', '+', '-', '*', '/', '||'].some((text) => tokens.sees(text));
    const modifier = /^(?:distinct|first)$/i.test(steps[0]?.name ?? '') && !tokens.sees(',') && !tokens.sees('FROM');
    if (computed || modifier || steps.some(({ index, ranges }) => index !== undefined || ranges)) {
      throw invalidQuery(position, 'the select list takes only * and whole properties');
    }
    items.push({ kind: 'property', steps, position });
  } while (tokens.accept(','));
  return items;
}
