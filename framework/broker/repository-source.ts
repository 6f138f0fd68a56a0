import { setImmediate as nextTurn } from 'node:timers/promises';
import { CimError } from '../model/errors.js';
import { CimInstance, type Shape, withValues } from '../model/objects.js';
import type { CimPath } from '../model/path.js';
import { type Batches, inBatches } from '../model/results.js';
import type { InstanceSource, Values } from '../model/source.js';
import type { Store } from '../model/store.js';
import { describeValue } from '../model/values.js';

export function notFound(path: CimPath): CimError {
  return new CimError('NOT_FOUND', `there is no instance ${describeValue(path)}`);
}

/** Holds the instances of the classes that nothing else serves. */
export class RepositorySource implements InstanceSource {
  readonly #store: Store;

  constructor(store: Store) {
    this.#store = store;
  }

  async *enumerate({ namespace = '', className }: Shape): Batches<CimInstance> {
    for (const batch of inBatches(this.#store.instances(namespace, className))) {
      yield batch;
      // Reading is synchronous, and a long class must not hold up other clients.
      if (batch.length > 10) await nextTurn();
    }
  }

  async *get(_shape: Shape, paths: readonly CimPath[]): Batches<CimInstance> {
    yield paths.flatMap((path) => this.#store.getInstance(path) ?? []);
  }

  async getOne(_shape: Shape, path: CimPath): Promise<CimInstance | undefined> {
    return this.#store.getInstance(path);
  }

  references(shape: Shape): Batches<CimInstance> {
    return this.enumerate(shape);
  }

  create(shape: Shape, values: Values): Promise<CimPath> {
    const instance = withValues(
      new CimInstance(
        shape,
        shape.properties.map(() => null),
      ),
      values,
    );
    const { path } = instance;
    return this.#store.change((draft) => {
      if (path && draft.getInstance(path))
        throw new CimError('ALREADY_EXISTS', `${describeValue(path)} exists already`);
      draft.putInstance(instance);
      return path as CimPath;
    });
  }

  modify(_shape: Shape, path: CimPath, changes: Values): Promise<void> {
    return this.#store.change((draft) => {
      const instance = draft.getInstance(path);
      if (!instance) throw notFound(path);
      draft.putInstance(withValues(instance, changes));
    });
  }

  delete(_shape: Shape, path: CimPath): Promise<void> {
    return this.#store.change((draft) => draft.deleteInstance(path));
  }
}
