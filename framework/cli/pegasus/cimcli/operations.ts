import { sameName } from '../../../model/names.js';
import { nearestName } from '../../../model/suggest.js';
import { inputError } from './exit.js';
import type { Invocation } from './invocation.js';

export interface Operation {
  readonly name: string;
  /** The first is its full name. */
  readonly otherNames: readonly string[];
  /** What follows the name. A word in brackets may be left out, and `...` may repeat. */
  readonly form: string;
  readonly help: string;
  readonly load: () => Promise<(call: Invocation) => Promise<void>>;
}

/** Operations load only when they run, so that help and a mistyped command answer at once. */
function group<Name extends string>(
  load: () => Promise<Record<Name, (call: Invocation) => Promise<void>>>,
  rows: Record<NoInfer<Name>, readonly [otherNames: string, form: string, help: string]>,
): Operation[] {
  return (Object.keys(rows) as Name[]).map((name) => {
    const [otherNames, form, help] = rows[name];
    return { name, otherNames: otherNames.split(' '), form, help, load: async () => (await load())[name] };
  });
}

export const CLI_OPERATIONS: readonly Operation[] = [
  ...group(() => import('./enumerations.js'), {
    ei: ['enumerateInstances', 'CLASS', 'the instances of a class and its subclasses'],
    ni: ['enumerateInstanceNames en', 'CLASS', 'their paths'],
    niall: ['enumallInstanceNames enumerateAllInstanceNames', '[CLASS]', 'the paths of all instances in a namespace'],
    xq: ['execQuery', '[QUERY] [LANGUAGE]', 'the instances that a query selects'],
    a: ['associators', 'OBJECT [key=value...]', 'the instances or classes associated with an object'],
    an: ['associatorNames', 'OBJECT [key=value...]', 'their paths'],
    r: ['references', 'OBJECT [key=value...]', 'the associations that refer to an object'],
    rn: ['referenceNames', 'OBJECT [key=value...]', 'their paths'],
  }),
  ...group(() => import('./instance-operations.js'), {
    gi: ['getInstance', 'OBJECT [name=value...]', 'one instance'],
    ci: ['createInstance', 'CLASS [name=value...]', 'create an instance, and print its path'],
    mi: ['modifyInstance', 'OBJECT [name=value...]', 'change properties of an instance'],
    di: ['deleteInstance', 'OBJECT [key=value...]', 'delete an instance'],
    ti: ['testInstance', 'OBJECT [name=value...]', 'exit with 60 unless an instance has these values'],
    gp: ['getProperty', 'OBJECT [key=value...] PROPERTY', 'one property of an instance'],
    sp: ['setProperty', 'OBJECT [key=value...] name=value', 'change one property of an instance'],
    im: ['invokeMethod', 'OBJECT METHOD [name=value...]', 'call a method of an instance or a class'],
  }),
  ...group(() => import('./schema-operations.js'), {
    gc: ['getClass', 'CLASS', 'one class'],
    ec: ['enumerateClasses', '[CLASS]', 'the subclasses of a class, or the top classes'],
    nc: ['enumerateClassNames', '[CLASS]', 'their names'],
    dc: ['deleteClass', 'CLASS', 'delete a class'],
    gq: ['getQualifier', 'QUALIFIER', 'one qualifier declaration'],
    eq: ['enumerateQualifiers getQualifiers', '', 'all qualifier declarations'],
    dq: ['deleteQualifier', 'QUALIFIER', 'delete a qualifier declaration'],
    ns: ['enumerateNamespaces', '', "the server's namespaces"],
    son: ['statisticsOn', '', "turn the server's operation statistics on"],
    soff: ['statisticsOff', '', 'turn them off'],
  }),
];

export function findOperation(word: string): Operation {
  const namesOf = ({ name, otherNames }: Operation): string[] => [name, ...otherNames];
  const found = CLI_OPERATIONS.find((operation) => namesOf(operation).some((name) => sameName(name, word)));
  if (found) return found;
  if (/^(?:sq|setQualifier)$/i.test(word)) throw inputError('declare a qualifier in MOF, and load it with cimmof');
  const near = word.length > 3 && nearestName(word, CLI_OPERATIONS.flatMap(namesOf));
  throw inputError(`there is no operation ${word}; ${near ? `did you mean ${near}?` : 'cimcli -hc lists them'}`);
}

export function usageOf({ name, form }: Operation): string {
  return `cimcli ${name} ${form}`.trimEnd();
}

/** Refuses too few or too many words after the operation's name. */
export function checkWords(operation: Operation, words: readonly string[]): void {
  const places = operation.form.split(' ').filter((place) => place !== '');
  const missing = places.filter((place) => !place.startsWith('['))[words.length];
  if (missing) throw inputError(`${missing} is missing; the form is ${usageOf(operation)}`);
  if (words.length > places.length && !operation.form.includes('...')) {
    throw inputError(`${words[places.length]} is one word too many; the form is ${usageOf(operation)}`);
  }
}
