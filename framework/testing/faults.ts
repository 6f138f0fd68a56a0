import { hasStatus, messageOf } from '../model/errors.js';
import type { CimInstance, Shape } from '../model/objects.js';
import type { Operations } from '../model/operations.js';
import { CimPath } from '../model/path.js';
import { describeValue, sameValue } from '../model/values.js';

/** An enumeration is read up to here, so that one without end can be checked too. */
const MAX_INSTANCES = 100_000;
const MAX_FAULTS = 100;
/** A value with few states, such as whether a process is running, can differ in the same way again by chance. */
const CONFIRMATIONS = 8;

export interface ClassReport {
  readonly className: string;
  /** How many instances were read. */
  readonly instances: number;
  readonly faults: readonly string[];
}

export interface FaultOptions {
  /** How many instances of each class are fetched again and followed back. */
  readonly sample: number;
  /** Further checks of each instance. */
  readonly inspect?: (instance: CimInstance) => string[];
}

/**
 * Reads classes as a client would: values fit, keys are unique, GetInstance agrees with the enumeration, and
 * associations resolve both ways. Things come and go and counters move, so a fault counts only if a later
 * enumeration still gives what the first did.
 */
export async function findFaults(
  cim: Operations,
  shapes: readonly Shape[],
  options: FaultOptions,
): Promise<ClassReport[]> {
  const finder = new FaultFinder(cim, options);
  const classes: { shape: Shape; instances: CimInstance[]; faults: string[] }[] = [];
  for (const shape of shapes) classes.push({ shape, ...(await finder.enumerate(shape)) });
  for (const { shape, instances, faults } of classes) {
    for (const instance of spread(instances, options.sample))
      faults.push(...(await finder.checkGet(instance)), ...(await finder.checkWayBack(instance)));
    faults.push(...(await finder.checkEnds(shape, instances)));
  }
  return classes.map(({ shape, instances, faults }) => ({
    className: shape.className,
    instances: instances.length,
    faults: [...new Set(faults)],
  }));
}

function spread<T>(items: readonly T[], count: number): T[] {
  const step = Math.ceil(items.length / count);
  return items.filter((_, index) => (items.length - 1 - index) % step === 0);
}

const pathOf = (instance: CimInstance) => instance.path as CimPath;

class FaultFinder {
  readonly #cim: Operations;
  readonly #options: FaultOptions;
  /** The identities of the instances that are known to exist. */
  readonly #known = new Set<string>();

  constructor(cim: Operations, options: FaultOptions) {
    this.#cim = cim;
    this.#options = options;
  }

  async enumerate(shape: Shape): Promise<{ instances: CimInstance[]; faults: string[] }> {
    try {
      const instances = await this.#read(shape);
      const faults = instances.flatMap((instance) => {
        const repeated = this.#known.size === this.#known.add(pathOf(instance).identity()).size;
        return [
          ...(repeated ? [`two instances have the keys of ${instance.path}`] : []),
          ...(this.#options.inspect?.(instance) ?? []),
        ];
      });
      return { instances, faults };
    } catch (error) {
      return { instances: [], faults: hasStatus(error, 'NOT_SUPPORTED') ? [] : [messageOf(error)] };
    }
  }

  async checkGet(instance: CimInstance): Promise<string[]> {
    let got: CimInstance;
    try {
      got = await this.#cim.getInstance(pathOf(instance));
    } catch (error) {
      return (await this.#again(instance)) ? [`GetInstance fails for ${instance.path}: ${messageOf(error)}`] : [];
    }
    let differing = instance.shape.properties.filter(({ name }) => !sameValue(got.get(name), instance.get(name)));
    for (let round = 0; round < CONFIRMATIONS && differing.length > 0; round++) {
      const again = await this.#again(instance);
      const gotAgain = await this.#cim.getInstance(pathOf(instance)).catch(() => undefined);
      differing = differing.filter(
        ({ name }) => sameValue(again?.get(name), instance.get(name)) && sameValue(gotAgain?.get(name), got.get(name)),
      );
    }
    return differing.map(
      ({ name }) =>
        `${name} of ${instance.path} is ${describeValue(instance.get(name))} in the enumeration, but ${describeValue(got.get(name))} from GetInstance`,
    );
  }

  /** Processes come and go by the dozen, each with many links, so the class is read again for all of them at once. */
  async checkEnds(shape: Shape, links: readonly CimInstance[]): Promise<string[]> {
    const unknownEnds = (link: CimInstance) => endsOf(link).filter((end) => !this.#known.has(end.identity()));
    const lasting = async (some: readonly CimInstance[]) => {
      const now = some.length > 0 ? await this.#read(shape).catch(() => []) : [];
      const identities = new Set(now.map((link) => pathOf(link).identity()));
      return some.filter((link) => identities.has(pathOf(link).identity()));
    };
    const failed = new Map<CimInstance, string>();
    for (const link of await lasting(links.filter((each) => unknownEnds(each).length > 0))) {
      for (const end of failed.size < MAX_FAULTS ? unknownEnds(link) : []) {
        try {
          await this.#cim.getInstance(end, { propertyList: [] });
          this.#known.add(end.identity());
        } catch (error) {
          failed.set(link, `the association end ${end} does not resolve: ${messageOf(error)}`);
        }
      }
    }
    return (await lasting([...failed.keys()])).flatMap((link) => failed.get(link) ?? []);
  }

  async checkWayBack(link: CimInstance): Promise<string[]> {
    const faults: string[] = [];
    for (const end of endsOf(link).filter(({ namespace }) => namespace === link.shape.namespace)) {
      try {
        const links = await this.#cim.referenceNames(end, { resultClass: link.className }).toArray();
        if (!links.some((path) => path.equals(pathOf(link))) && (await this.#again(link)))
          faults.push(`ReferenceNames on ${end} does not give ${link.path}`);
      } catch (error) {
        faults.push(`ReferenceNames fails on ${end}: ${messageOf(error)}`);
      }
    }
    return faults;
  }

  async #read({ className, namespace }: Shape): Promise<CimInstance[]> {
    const instances: CimInstance[] = [];
    for await (const instance of this.#cim.enumerateInstances(className, { namespace })) {
      if (instance.className === className && instances.push(instance) === MAX_INSTANCES) break;
    }
    return instances;
  }

  async #again(instance: CimInstance): Promise<CimInstance | undefined> {
    const identity = pathOf(instance).identity();
    return (await this.#read(instance.shape).catch(() => [])).find((other) => pathOf(other).identity() === identity);
  }
}

function endsOf({ values }: CimInstance): CimPath[] {
  return values.filter((value): value is CimPath => value instanceof CimPath && value.host === undefined);
}
