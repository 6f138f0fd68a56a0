import { decode, encode } from '../../model/binary.js';
import { CimError } from '../../model/errors.js';
import { OPERATION_NAMES, OPERATIONS } from '../../model/operation-table.js';
import type { CallOptions, Operations } from '../../model/operations.js';
import { Results } from '../../model/results.js';
import type { ModuleStore } from '../../sdk/index.js';
import type { Answer, StoreOperation, Upcall } from '../../wire/protocol.js';
import type { Link } from './link.js';

/** A worker's calls into the server: `ctx.cim` and `ctx.store`. */
export class Upcalls {
  readonly store: ModuleStore;
  readonly #link: Link;
  readonly #waiting = new Map<number, (answer: Answer) => void>();
  #lastId = 0;

  constructor(link: Link) {
    this.#link = link;
    const ask = async (op: StoreOperation, key?: string, value?: unknown) => {
      const bytes = value === undefined ? undefined : Buffer.from(encode(value));
      return this.#ask({ type: 'store', id: ++this.#lastId, op, key, bytes });
    };
    this.store = {
      get: async <T>(key: string) => {
        const bytes = (await ask('get', key)) as Uint8Array | undefined;
        return bytes && (decode(bytes) as T);
      },
      set: async (key, value) => void (await ask(value === undefined ? 'delete' : 'set', key, value)),
      delete: async (key) => void (await ask('delete', key)),
      keys: async () => (await ask('keys')) as string[],
    };
  }

  answered(answer: Answer): void {
    this.#waiting.get(answer.id)?.(answer);
  }

  /** The operations, made on behalf of one request. `onCall` hears of each. */
  operations(request: number, namespace: string, onCall?: () => void): Operations {
    const entries = OPERATION_NAMES.map((op) => {
      const { result: kind, optionsAt } = OPERATIONS[op];
      const method = (...args: unknown[]) => {
        const options = (args[optionsAt] ?? {}) as CallOptions;
        const { signal: _signal, onContentLanguage: _listener, ...plain } = options;
        args[optionsAt] = { ...plain, namespace: options.namespace ?? namespace };
        const start = (): Upcall => {
          onCall?.();
          return { type: 'upcall', id: ++this.#lastId, request, op, args };
        };
        return kind === 'single' ? this.#ask(start(), options) : new Results(() => this.#stream(start(), options));
      };
      return [op, method];
    });
    return Object.fromEntries(entries) as Operations;
  }

  async *#stream(first: Upcall, options: CallOptions): AsyncIterable<unknown[]> {
    const { id } = first;
    try {
      for (let batch = await this.#ask(first, options); batch; batch = await this.#ask({ type: 'next', id }, options)) {
        yield batch as unknown[];
      }
    } finally {
      this.#link.send({ type: 'close', id });
    }
  }

  #ask(message: Upcall, { signal, onContentLanguage }: CallOptions = {}): Promise<unknown> {
    const { id } = message;
    return new Promise((resolve, reject) => {
      signal?.throwIfAborted();
      this.#link.send(message);
      const abort = () => {
        this.#waiting.delete(id);
        this.#link.send({ type: 'close', id });
        reject(signal?.reason);
      };
      signal?.addEventListener('abort', abort, { once: true });
      this.#waiting.set(id, ({ value, error, language }) => {
        this.#waiting.delete(id);
        signal?.removeEventListener('abort', abort);
        if (language) onContentLanguage?.(language);
        if (error instanceof CimError) reject(error);
        else resolve(value);
      });
    });
  }
}
