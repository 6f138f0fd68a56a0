import { CimError } from '../../model/errors.js';
import type { Store } from '../../model/store.js';
import type { StoreOperation } from '../../wire/protocol.js';

const MAX_KEY_LENGTH = 500;
const MAX_VALUE_BYTES = 1024 * 1024;
const MAX_KEYS = 100_000;
const MAX_TOTAL_BYTES = 256 * 1024 * 1024;

/** The server's side of `ctx.store`. Values stay encoded here, and outlive the module's registration. */
export class ModuleStore {
  readonly #store: Store;
  readonly #section: string;
  /** The size of each value, read on first use. */
  #sizes: Map<string, number> | undefined;
  #total = 0;

  constructor(store: Store, moduleName: string) {
    this.#store = store;
    this.#section = `store:${encodeURIComponent(moduleName.toLowerCase())}`;
  }

  async serve(op: StoreOperation, key: unknown, bytes: unknown): Promise<unknown> {
    if (op === 'keys') return [...this.#index().keys()].sort();
    if (typeof key !== 'string' || key.length > MAX_KEY_LENGTH) {
      throw new CimError('INVALID_PARAMETER', `a store key is a string of at most ${MAX_KEY_LENGTH} characters`);
    }
    if (op === 'get') return this.#store.getRecord(this.#section, key);
    const value = op === 'set' && bytes instanceof Uint8Array ? bytes : undefined;
    const sizes = this.#index();
    if (value && value.length > MAX_VALUE_BYTES) throw full(`a value of ${MAX_VALUE_BYTES} bytes`);
    if (value && !sizes.has(key) && sizes.size >= MAX_KEYS) throw full(`${MAX_KEYS} keys`);
    if (value && this.#total + value.length > MAX_TOTAL_BYTES) throw full(`${MAX_TOTAL_BYTES} bytes in all`);
    await this.#store.change((draft) => draft.putRecord(this.#section, key, value));
    this.#total += (value?.length ?? 0) - (sizes.get(key) ?? 0);
    if (value) sizes.set(key, value.length);
    else sizes.delete(key);
    return undefined;
  }

  #index(): Map<string, number> {
    if (!this.#sizes) {
      this.#sizes = new Map();
      for (const [key, value] of this.#store.records(this.#section)) {
        this.#sizes.set(key, (value as Uint8Array).length);
        this.#total += (value as Uint8Array).length;
      }
    }
    return this.#sizes;
  }
}

function full(limit: string): CimError {
  return new CimError('SERVER_LIMITS_EXCEEDED', `a module's store holds at most ${limit}`);
}
