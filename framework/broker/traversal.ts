import { referencesOf } from '../model/class.js';
import { CimError, hasStatus } from '../model/errors.js';
import { sameName } from '../model/names.js';
import type { CimClass, CimInstance, Property, Shape } from '../model/objects.js';
import type { AssociatorFilter, PathLike } from '../model/operations.js';
import { CimPath } from '../model/path.js';
import { type Batches, mapBatches } from '../model/results.js';
import { requireClass } from '../model/schema.js';
import { callFor, concreteShapes, fromEach, type PropertyList } from './reading.js';
import type { Scope } from './scope.js';

/** Far ends are fetched this many at a time, so that a provider finds them in one pass and not in one each. */
const ENDS_AT_ONCE = 20_000;

/** An association class that can lead from the source, with the references that may point at it and away from it. */
interface Way {
  readonly association: CimClass;
  readonly near: readonly Property[];
}

/** One step along the associations of a class or an instance. */
export class Traversal {
  readonly #scope: Scope;
  readonly #filter: AssociatorFilter;
  readonly #given: CimPath;
  readonly #ways: readonly Way[];

  constructor(scope: Scope, source: PathLike, filter: AssociatorFilter) {
    if (!scope.router.traversesAssociations) {
      throw new CimError(
        'NOT_SUPPORTED',
        'association operations are off, because enableAssociationTraversal is false',
      );
    }
    const { schema } = scope;
    const { assocClass, resultClass, role } = filter;
    this.#scope = scope;
    this.#filter = filter;
    this.#given = CimPath.from(source);
    const { name } = requireClass(schema, this.#given.className, 'INVALID_PARAMETER');
    if (assocClass) requireClass(schema, assocClass, 'INVALID_PARAMETER');
    // The far end may lie in another namespace, so its class need only exist somewhere.
    const { schemas } = scope.router;
    if (resultClass && !schemas.namespaces().some((other) => schemas.schema(other)?.findClass(resultClass))) {
      throw new CimError('INVALID_PARAMETER', `there is no class ${resultClass} in ${schema.namespace}`);
    }
    this.#ways = schema.associationNames().flatMap((candidate) => {
      if (assocClass && !schema.isA(candidate, assocClass)) return [];
      const association = requireClass(schema, candidate);
      const near = referencesOf(association).filter(
        (reference) => (!role || sameName(reference.name, role)) && schema.isA(name, reference.referenceClass ?? name),
      );
      return near.length > 0 ? [{ association, near }] : [];
    });
  }

  get fromClass(): boolean {
    return this.#given.keys === undefined;
  }

  associationClasses(): CimClass[] {
    return this.#ways.map(({ association }) => association);
  }

  farClasses(): CimClass[] {
    const { schema } = this.#scope;
    const { resultClass } = this.#filter;
    const names = this.#ways.flatMap((way) =>
      way.near.flatMap((near) => this.#far(way, near).map((far) => far.referenceClass ?? '')),
    );
    const classes = names.flatMap((name) =>
      !resultClass || schema.isA(name, resultClass) ? (schema.findClass(name) ?? []) : [],
    );
    return [...new Set(classes)];
  }

  /** The association instances that refer to the source. */
  links(propertyList: PropertyList): Batches<CimInstance> {
    return this.#follow(this.#ways, propertyList, (link) => [link]);
  }

  /** The paths at the far ends, each once. */
  ends(): Batches<CimPath> {
    const { router } = this.#scope;
    const { resultClass } = this.#filter;
    const seen = new Set<string>();
    const wanted = (end: unknown): end is CimPath => {
      if (!(end instanceof CimPath)) return false;
      if (resultClass && !router.schemas.schema(end.namespace ?? '')?.isA(end.className, resultClass)) return false;
      return seen.size < seen.add(`${end.host ?? ''}/${end.identity()}`).size;
    };
    const ways = this.#ways.filter((way) =>
      way.near.some((near) => this.#far(way, near).some((far) => this.#mayLeadToResult(far))),
    );
    return this.#follow(
      ways,
      [],
      (link, way, near) =>
        this.#far(way, near)
          .map(({ name }) => link.get(name))
          .filter(wanted),
      true,
    );
  }

  /** The instances at the far ends. One that has gone since the association named it is left out. */
  async *farInstances(propertyList: PropertyList): Batches<CimInstance> {
    const { router, call } = this.#scope;
    let waiting = new Map<Shape, CimPath[]>();
    let count = 0;
    const fetchWaiting = () => {
      const paths = waiting;
      waiting = new Map();
      count = 0;
      return fromEach(this.#scope, [...paths.keys()], undefined, (source, shape) =>
        existing(source.get(shape, paths.get(shape) ?? [], callFor(call, shape, propertyList))),
      );
    };
    for await (const ends of this.ends()) {
      for (const end of ends) {
        const shape =
          end.host === undefined ? router.schemas.schema(end.namespace ?? '')?.shape(end.className) : undefined;
        if (!shape) continue;
        if (!waiting.has(shape)) waiting.set(shape, []);
        waiting.get(shape)?.push(end);
        count++;
      }
      if (count >= ENDS_AT_ONCE) yield* fetchWaiting();
    }
    yield* fetchWaiting();
  }

  #far({ association }: Way, near: Property): Property[] {
    const { resultRole } = this.#filter;
    return referencesOf(association).filter((far) => far !== near && (!resultRole || sameName(far.name, resultRole)));
  }

  /** Spares the providers of associations that cannot lead to the class wanted. */
  #mayLeadToResult({ referenceClass }: Property): boolean {
    const { schema } = this.#scope;
    const { resultClass } = this.#filter;
    if (!resultClass || !referenceClass || !schema.findClass(resultClass)) return true;
    return schema.isA(referenceClass, resultClass) || schema.isA(resultClass, referenceClass);
  }

  /** Gives what `take` makes of each link: for every reference that points at the source, or only for the first. */
  async *#follow<T>(
    ways: readonly Way[],
    propertyList: PropertyList,
    take: (link: CimInstance, way: Way, near: Property) => T[],
    everyRole = false,
  ): Batches<T> {
    const { schema, conformer, call } = this.#scope;
    let source: CimPath;
    try {
      source = conformer.path(this.#given);
    } catch (error) {
      // A path with the wrong keys names no instance, and so has no associations.
      if (hasStatus(error, 'NOT_FOUND')) return;
      throw error;
    }
    const identity = source.identity();
    const byName = new Map(ways.map((way) => [way.association.name, way]));
    const links = fromEach(this.#scope, concreteShapes(schema, [...byName.keys()]), undefined, (from, shape) => {
      const references = shape.properties.filter(({ type }) => type === 'reference').map(({ name }) => name);
      const role = this.#filter.role ? shape.property(this.#filter.role)?.name : undefined;
      return from.references(
        shape,
        source,
        role,
        callFor(call, shape, propertyList && [...propertyList, ...references]),
      );
    });
    yield* mapBatches(links, (batch) =>
      batch.flatMap((link) => {
        const way = byName.get(link.className) as Way;
        const pointing = way.near.filter(({ name }) => (link.get(name) as CimPath | null)?.identity() === identity);
        return pointing.slice(0, everyRole ? undefined : 1).flatMap((near) => take(link, way, near));
      }),
    );
  }
}

async function* existing(instances: Batches<CimInstance>): Batches<CimInstance> {
  try {
    yield* instances;
  } catch (error) {
    if (!hasStatus(error, 'NOT_FOUND')) throw error;
  }
}
