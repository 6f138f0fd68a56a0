import { cleanNamespace, isIdentifier, NameMap } from '../model/names.js';
import { nearestName } from '../model/suggest.js';
import { describeValue } from '../model/values.js';
import type { Module, Provider } from '../sdk/index.js';
import { MAX_THREADS, type ModuleDescription, type ProviderDescription } from '../wire/protocol.js';

type Rule = readonly [test: (value: unknown) => boolean, wanted: string];

const isObject = (value: unknown): value is Record<string, unknown> =>
  typeof value === 'object' && value !== null && !Array.isArray(value);
const isName = (value: unknown) =>
  typeof value === 'string' && /^[^\s\p{C}](?:[^\p{C}]{0,126}[^\s\p{C}])?$/u.test(value);
const isUserContext = (value: unknown) =>
  isObject(value) ? isName(value.user) : ['server', 'requestor', 'privileged'].includes(value as string);

const NAME: Rule = [isName, 'a name of at most 128 printable characters'];
const TEXT: Rule = [(value) => typeof value === 'string', 'a string'];
const FUNCTION: Rule = [(value) => typeof value === 'function', 'a function'];
const FUNCTIONS: Rule = [
  (value) => isObject(value) && Object.values(value).every(FUNCTION[0]),
  'an object of functions',
];

const MODULE_MEMBERS: Readonly<Record<keyof Module, Rule>> = {
  name: NAME,
  version: NAME,
  vendor: NAME,
  namespace: TEXT,
  group: [(value) => value === '' || isName(value), NAME[1]],
  userContext: [isUserContext, "'server', 'requestor', 'privileged' or { user: name }"],
  threads: [
    (n) => Number.isInteger(n) && Number(n) >= 1 && Number(n) <= MAX_THREADS,
    `a number from 1 to ${MAX_THREADS}`,
  ],
  sharesThread: [(value) => typeof value === 'boolean', 'true or false'],
  misfits: [(value) => value === 'fail' || value === 'null', "'fail' or 'null'"],
  mof: TEXT,
  initialize: FUNCTION,
  cleanup: FUNCTION,
  providers: [isObject, 'an object with a provider for each class name'],
  consumers: FUNCTIONS,
};

const PROVIDER_MEMBERS: Readonly<Record<keyof Provider, Rule>> = {
  enumerate: FUNCTION,
  get: FUNCTION,
  create: FUNCTION,
  modify: FUNCTION,
  delete: FUNCTION,
  references: FUNCTION,
  methods: FUNCTIONS,
  indications: FUNCTION,
  authorizeFilter: FUNCTION,
  unsupported: [(value) => Array.isArray(value) && value.every(TEXT[0]), 'an array of property names'],
};

/** Members of the author's own are allowed, but not one that looks like a slip of the pen. */
function checkMembers(object: Record<string, unknown>, rules: Readonly<Record<string, Rule>>, place: string): void {
  for (const [name, [test, wanted]] of Object.entries(rules)) {
    if (object[name] !== undefined && !test(object[name])) {
      throw new Error(`${place}${name} must be ${wanted}, not ${describeValue(object[name])}`);
    }
  }
  const unused = Object.keys(rules).filter((name) => object[name] === undefined);
  for (const name of Object.keys(object)) {
    const meant = name.length > 5 && !Object.hasOwn(rules, name) ? nearestName(name, unused) : undefined;
    if (meant && Math.abs(meant.length - name.length) <= 1)
      throw new Error(`${place}${name} is unknown; did you mean ${meant}?`);
  }
}

/** The module among a file's exports. Throws if it is not a well-formed one. */
export function moduleIn(exports: { default?: unknown }): Module {
  let module = exports.default;
  // TypeScript's CommonJS output wraps the default export once more.
  if (isObject(module) && module.name === undefined && isObject(module.default)) module = module.default;
  if (!isObject(module) || module.name === undefined) {
    throw new Error('its default export must be an object with a name; an empty or half-copied file has none');
  }
  checkMembers(module, MODULE_MEMBERS, '');
  if (module.sharesThread && Number(module.threads) > 1) throw new Error('with sharesThread, threads must be 1');
  if (typeof module.namespace === 'string') cleanNamespace(module.namespace);
  const seen = new NameMap<true>();
  for (const [className, provider] of Object.entries(module.providers ?? {})) {
    if (!isIdentifier(className)) throw new Error(`providers has ${describeValue(className)}, which is no class name`);
    if (seen.has(className)) throw new Error(`providers has ${className} twice`);
    if (!isObject(provider)) throw new Error(`providers.${className} must be an object`);
    seen.set(className, true);
    checkMembers(provider, PROVIDER_MEMBERS, `providers.${className}.`);
  }
  return module as unknown as Module;
}

function describeProvider([className, provider]: [string, Provider]): ProviderDescription {
  const { enumerate, get, create, modify, references } = provider;
  return {
    className,
    instances: Boolean(enumerate ?? get ?? create ?? modify ?? provider.delete ?? references),
    indications: Boolean(provider.indications),
    methods: Object.keys(provider.methods ?? {}),
    unsupported: [...(provider.unsupported ?? [])],
  };
}

export function describeModule(module: Module): ModuleDescription {
  const { name, version, vendor, namespace, group, userContext, threads, sharesThread, mof } = module;
  const providers = Object.entries(module.providers ?? {}).map(describeProvider);
  return {
    name,
    version,
    vendor,
    namespace,
    group,
    userContext,
    threads,
    sharesThread,
    mof,
    providers,
    consumers: Object.keys(module.consumers ?? {}),
  };
}
