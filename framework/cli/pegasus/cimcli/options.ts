import { messageOf } from '../../../model/errors.js';
import { cleanNamespace, fold, isIdentifier } from '../../../model/names.js';
import { nearestName } from '../../../model/suggest.js';
import { describeValue } from '../../../model/values.js';
import { inputError } from './exit.js';

export interface Option<T> {
  /** Spellings beside the option's own name. The first is the usual one. */
  readonly flags: readonly string[];
  /** What its value is called; a switch has none. */
  readonly value?: string;
  readonly help: string;
  readonly read: (text: string, before: never) => T;
}

const FORMATS = ['mof', 'xml', 'table', 'txt', 'json'] as const;
export type Format = (typeof FORMATS)[number];

/** The longest wait that a timer can take. */
const MAX_SECONDS = 2_000_000;

function flag(flags: string, help: string): Option<true> {
  return { flags: flags.split(' '), help, read: () => true };
}

function valued<T>(flags: string, value: string, help: string, read: (text: string, before: never) => T): Option<T> {
  return { flags: flags.split(' '), value, help, read };
}

function text(flags: string, value: string, help: string): Option<string> {
  return valued(flags, value, help, (given) => given);
}

function upTo(max: number): (text: string) => number {
  return (given) => {
    if (/^\d+$/.test(given) && Number(given) <= max) return Number(given);
    throw new Error(`${describeValue(given)} is not a whole number from 0 to ${max}`);
  };
}

function format(given: string): Format {
  const found = FORMATS.find((name) => name === fold(given));
  if (found) return found;
  throw new Error(`${describeValue(given)} is not one of ${FORMATS.join(', ')}`);
}

function propertyNames(given: string): string[] {
  const names = given === '""' ? [] : given.split(',').flatMap((name) => name.trim() || []);
  const bad = names.find((name) => !isIdentifier(name));
  if (bad) throw new Error(`${describeValue(bad)} is not a property name`);
  return names;
}

export const OPTIONS = {
  namespace: valued('-n', 'NAMESPACE', 'the namespace; default root/cimv2', cleanNamespace),
  location: text('-l', 'HOST[:PORT]', 'a server to reach over the network, or its URL; default: the local socket'),
  user: text('-u', 'USER', 'the user name for -l'),
  password: text('-p', 'PASSWORD', 'the password; without it, -u asks for one'),
  ssl: flag('-s', 'use HTTPS, by default on port 5989 instead of 5988'),
  clientCert: text('--cert', 'FILE', 'a client certificate to present'),
  clientKey: text('--key', 'FILE', "the client certificate's private key"),
  ca: text('--ca', 'FILE', "the certificates to trust, instead of the system's and the local server's"),
  insecure: flag('--insecure', "do not verify the server's certificate"),
  timeout: valued('--timeout', 'SECONDS', 'how long the server may stay silent', upTo(MAX_SECONDS)),

  propertyList: valued('-pl', 'A,B', 'only these properties; "" for none', propertyNames),
  deepInheritance: flag('-di', 'all descendants of a class, or the properties that subclasses add'),
  localOnly: flag('-lo', "leave out a class's inherited members (the default)"),
  notLocalOnly: flag('-nlo', "include a class's inherited members"),
  includeQualifiers: flag('-iq', 'include qualifiers (the default for gc and ec)'),
  notIncludeQualifiers: flag('-niq', 'leave out qualifiers'),
  includeClassOrigin: flag('-ic', 'include class origins, which XML shows'),
  assocClass: text('-ac', 'CLASS', 'the association class, for a and an'),
  resultClass: text('-rc', 'CLASS', 'the class of the results, for a, an, r and rn'),
  role: text('-r', 'ROLE', 'the role that the source object plays'),
  assocRole: text('-ar', 'ROLE', 'the same as -r'),
  resultRole: text('-rr', 'ROLE', 'the role that the results play, for a and an'),
  interactive: flag('-i', 'choose an instance of the class, for a, an, r, rn and im'),
  filter: text('-f', 'QUERY', 'the query for xq, or a filter for ei, ni, a, an, r and rn'),
  queryLanguage: text('-ql', 'LANGUAGE', 'WQL, DMTF:CQL or DMTF:FQL; default: WQL for a SELECT, else DMTF:FQL'),
  inputParameters: valued('-ip', 'NAME=VALUE', 'a parameter for im', (given, before: string[] = []) => [
    ...before,
    given,
  ]),

  outputformats: valued('-o', 'FORMAT', `${FORMATS.join(', ')}; default mof`, format),
  xmlOutput: flag('-x', 'the same as -o xml'),
  sort: flag('--sort', 'sort the results by name or path'),
  summary: flag('--sum', 'print only the number of results'),
  count: valued('--count', 'N', 'exit with 60 unless there are N results', upTo(Number.MAX_SAFE_INTEGER)),
  setRtnHostNames: text('--setRtnHostNames', 'HOST', 'replace the host names in returned paths'),
  repeat: valued('--r', 'N', 'run the operation N times on one connection', upTo(Number.MAX_SAFE_INTEGER)),
  delay: valued('-delay', 'SECONDS', 'wait before the operation', upTo(MAX_SECONDS)),
  time: flag('-t', 'report how long the operation took'),
  verbose: flag('-v', 'show the operation and options in use'),
  debug: flag('-d', 'show each request, and the stack of a failure'),
  traceLevel: valued('-trace', 'LEVEL', 'from 1 to 5, the same as -d', upTo(5)),
  authenticate: flag('-a', 'accepted for old scripts; it has no effect'),

  usage: flag('-h', 'short help, or the help of one operation'),
  helpCommands: flag('-hc', 'list the operations'),
  helpOptions: flag('-ho', 'list the options'),
  help: flag('--help', 'the whole help'),
  version: flag('--version --v', 'print the version'),
} as const;

type Name = keyof typeof OPTIONS;
export type Options = { -readonly [N in Name]?: (typeof OPTIONS)[N] extends Option<infer T> ? T : never };

export interface CommandLine {
  readonly options: Options;
  /** The operation, its target and its values. */
  readonly words: string[];
}

/** One dash and two are the same, except in `-r` and `--r`, and `-v` and `--v`. */
function findOption(spelling: string): Name {
  const names = Object.keys(OPTIONS) as Name[];
  const bare = (text: string): string => fold(text.replace(/^--?/, ''));
  const spellings = (name: Name): string[] => [...OPTIONS[name].flags, `--${name}`];
  const found =
    names.find((name) => OPTIONS[name].flags.includes(spelling)) ??
    names.find((name) => spellings(name).some((known) => bare(known) === bare(spelling)));
  if (found) return found;
  const near = spelling.length > 4 && nearestName(spelling, names.flatMap(spellings));
  throw inputError(`there is no option ${spelling}; ${near ? `did you mean ${near}?` : 'cimcli -ho lists them'}`);
}

export function parseCommandLine(args: readonly string[]): CommandLine {
  const options: Record<string, unknown> = {};
  const words: string[] = [];
  const rest = args.toReversed();
  for (let argument = rest.pop(); argument !== undefined; argument = rest.pop()) {
    const [, spelling, joined] = /^(--?[A-Za-z][^=]*|\/n)(?:=(.*))?$/s.exec(argument) ?? [];
    if (argument === '--') words.push(...rest.splice(0).reverse());
    else if (!spelling) words.push(argument);
    else {
      const name = findOption(spelling.replace(/^\//, '-'));
      const option: Option<unknown> = OPTIONS[name];
      if (!option.value && joined !== undefined) throw inputError(`${spelling} takes no value`);
      const given = option.value ? (joined ?? rest.pop()) : '';
      if (given === undefined) throw inputError(`${spelling} needs a value: ${spelling} ${option.value}`);
      try {
        options[name] = option.read(given, options[name] as never);
      } catch (error) {
        throw inputError(`${spelling}: ${messageOf(error)}`);
      }
    }
  }
  return { options, words };
}
