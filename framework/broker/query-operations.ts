import { CimError, hasStatus } from '../model/errors.js';
import type { CimClass, CimInstance } from '../model/objects.js';
import type { AssociatorFilter, OpenOptions, Page, PathLike, ReferenceFilter } from '../model/operations.js';
import type { CimPath } from '../model/path.js';
import { type Batches, mapBatches, Results } from '../model/results.js';
import { requireClass, requireShape } from '../model/schema.js';
import type { CompiledQuery } from '../query/index.js';
import { fromInstance, referenceTraversal } from './association-operations.js';
import { classView } from './class-view.js';
import type { PullKind } from './enumeration.js';
import { wantedProperties } from './instance-operations.js';
import { instancesOf, type PropertyList, project } from './reading.js';
import type { Handlers, Scope } from './scope.js';
import { Traversal } from './traversal.js';

type Names =
  | 'execQuery'
  | 'openEnumerateInstances'
  | 'openEnumerateInstancePaths'
  | 'openAssociatorInstances'
  | 'openAssociatorInstancePaths'
  | 'openReferenceInstances'
  | 'openReferenceInstancePaths'
  | 'openQueryInstances'
  | PullKind
  | 'closeEnumeration'
  | 'enumerationCount';

/** Gives whole rows, of which the providers may fill only the listed properties. */
type Read = (scope: Scope, propertyList: PropertyList) => Batches<CimInstance>;

const queryLanguages = () => import('../query/index.js');

async function prepareQuery({ schema }: Scope, language: string, text: string) {
  const { parseQuery, compileQuery } = await queryLanguages();
  const query = parseQuery(language, text);
  const compiled = compileQuery(query, schema);
  const shape = requireShape(schema, query.className ?? '');
  const run = (scope: Scope) =>
    mapBatches(instancesOf(scope, shape, compiled.propertyList), (batch) =>
      batch.filter(compiled.matches).map(compiled.project),
    );
  const resultClass = (): CimClass => ({
    ...classView(requireClass(schema, shape.className), { propertyList: compiled.selected, includeQualifiers: false }),
    superclass: undefined,
    methods: [],
  });
  return { run, resultClass };
}

/** An enumeration's filter. Without `className` the results are of any class, and it is held against each. */
async function prepareFilter(scope: Scope, options: OpenOptions, className: string | undefined) {
  const { filterQueryLanguage, filterQuery } = options;
  if (!filterQueryLanguage && !filterQuery) return undefined;
  if (!filterQueryLanguage || !filterQuery) {
    throw new CimError('INVALID_PARAMETER', 'FilterQuery and FilterQueryLanguage must be given together');
  }
  const { parseFilter, compileQuery } = await queryLanguages();
  const query = parseFilter(filterQueryLanguage, filterQuery);
  const known = className && scope.schema.findClass(className) ? className : query.className;
  if (known) return compileQuery(query, scope.schema, known).matches;
  const byShape = new Map<unknown, CompiledQuery | undefined>();
  const compileFor = ({ shape }: CimInstance) => {
    try {
      return compileQuery(query, scope.router.schemas.schema(shape.namespace ?? '') ?? scope.schema, shape.className);
    } catch (error) {
      // A class that lacks the filter's properties has no instance that matches.
      if (hasStatus(error, 'INVALID_QUERY')) return undefined;
      throw error;
    }
  };
  return (instance: CimInstance) => {
    if (!byShape.has(instance.shape)) byShape.set(instance.shape, compileFor(instance));
    return byShape.get(instance.shape)?.matches(instance) ?? false;
  };
}

function open<T>(
  scope: Scope,
  kind: PullKind,
  options: OpenOptions,
  produce: (scope: Scope) => Batches<T>,
): Promise<Page<T>> {
  return scope.enumerations.open(kind, scope.call, options, (continuation) => produce({ ...scope, ...continuation }));
}

async function filtered(scope: Scope, options: OpenOptions, className: string | undefined, read: Read): Promise<Read> {
  const matches = await prepareFilter(scope, options, className);
  return matches ? (later) => mapBatches(read(later, undefined), (batch) => batch.filter(matches)) : read;
}

async function openInstances(
  scope: Scope,
  options: OpenOptions,
  className: string | undefined,
  wanted: PropertyList,
  read: Read,
) {
  const matching = await filtered(scope, options, className, read);
  return open(scope, 'pullInstancesWithPath', options, (later) => project(matching(later, wanted), wanted));
}

async function openPaths(scope: Scope, options: OpenOptions, className: string | undefined, read: Read) {
  const matching = await filtered(scope, options, className, read);
  return open(scope, 'pullInstancePaths', options, (later) =>
    mapBatches(matching(later, []), (batch) => batch.map(({ path }) => path as CimPath)),
  );
}

const readClass =
  (className: string): Read =>
  (scope, list) =>
    instancesOf(scope, requireShape(scope.schema, className), list);
const readFar =
  (path: PathLike, filter: AssociatorFilter): Read =>
  (scope, list) =>
    fromInstance(new Traversal(scope, path, filter)).farInstances(list);
const readLinks =
  (path: PathLike, filter: ReferenceFilter): Read =>
  (scope, list) =>
    fromInstance(referenceTraversal(scope, path, filter)).links(list);

export const queryOperations: Handlers<Names> = {
  execQuery: (scope, language, text) =>
    new Results(async function* () {
      yield* (await prepareQuery(scope, language, text)).run(scope);
    }),

  async openQueryInstances(scope, language, text, options = {}) {
    const { run, resultClass } = await prepareQuery(scope, language, text);
    const page = await open(scope, 'pullInstances', options, run);
    return options.returnQueryResultClass ? { ...page, queryResultClass: resultClass() } : page;
  },

  async openEnumerateInstances(scope, className, options = {}) {
    const wanted = wantedProperties(requireShape(scope.schema, className), options);
    return openInstances(scope, options, className, wanted, readClass(className));
  },

  openEnumerateInstancePaths: (scope, className, options = {}) =>
    openPaths(scope, options, className, readClass(className)),

  openAssociatorInstances: (scope, path, options = {}) =>
    openInstances(scope, options, options.resultClass, options.propertyList, readFar(path, options)),

  openAssociatorInstancePaths(scope, path, options = {}) {
    if (options.filterQuery || options.filterQueryLanguage)
      return openPaths(scope, options, options.resultClass, readFar(path, options));
    return open(scope, 'pullInstancePaths', options, (later) =>
      fromInstance(new Traversal(later, path, options)).ends(),
    );
  },

  openReferenceInstances: (scope, path, options = {}) =>
    openInstances(scope, options, options.resultClass, options.propertyList, readLinks(path, options)),

  openReferenceInstancePaths: (scope, path, options = {}) =>
    openPaths(scope, options, options.resultClass, readLinks(path, options)),

  pullInstancesWithPath: ({ enumerations, call }, context, count) =>
    enumerations.pull('pullInstancesWithPath', context, count, call),
  pullInstancePaths: ({ enumerations, call }, context, count) =>
    enumerations.pull('pullInstancePaths', context, count, call),
  pullInstances: ({ enumerations, call }, context, count) => enumerations.pull('pullInstances', context, count, call),
  closeEnumeration: async ({ enumerations, call }, context) => enumerations.close(context, call),
  enumerationCount: async ({ enumerations, call }, context) => enumerations.count(context, call),
};
