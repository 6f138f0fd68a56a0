import { CimError, toCimError } from '../../model/errors.js';
import { OPERATIONS } from '../../model/operation-table.js';
import type { Operations } from '../../model/operations.js';
import type { Results } from '../../model/results.js';
import type { Origin } from '../../model/source.js';
import type { Answer, Upcall } from '../../wire/protocol.js';
import type { ModuleStore } from './module-store.js';

/** Providers that call each other without end get an error at this depth. */
const MAX_DEPTH = 16;
const MAX_OPEN = 10_000;
/** Calls under way hold their arguments in the server's memory. Even the smallest counts as 8 KiB. */
const MAX_PENDING_BYTES = 128 * 1024 * 1024;
const MIN_CALL_BYTES = 8 * 1024;

/** On whose behalf an up-call is made. The server decides this from the request; an agent cannot claim a user. */
export interface UpcallOwner {
  readonly call: Origin;
  upcalls: number;
}

interface Open {
  readonly owner: UpcallOwner;
  readonly controller: AbortController;
  iterator?: AsyncIterator<unknown>;
  language?: readonly string[];
}

/** Serves the up-calls of one worker thread. */
export class UpcallServer {
  readonly #open = new Map<number, Open>();
  readonly #operations: (origin: Origin) => Operations;
  readonly #store: ModuleStore;
  readonly #send: (answer: Answer) => void;
  #pendingBytes = 0;

  constructor(operations: (origin: Origin) => Operations, store: ModuleStore, send: (answer: Answer) => void) {
    this.#operations = operations;
    this.#store = store;
    this.#send = send;
  }

  async serve(message: Upcall, owner: UpcallOwner | undefined, bytes: number): Promise<void> {
    const { id } = message;
    if (message.type === 'close') return this.#close(id);
    const weight = Math.max(bytes, MIN_CALL_BYTES);
    this.#pendingBytes += weight;
    try {
      if (this.#pendingBytes > MAX_PENDING_BYTES) {
        throw new CimError('SERVER_LIMITS_EXCEEDED', 'too many up-calls and store calls are under way; await them');
      }
      if (message.type === 'store') {
        return this.#send({
          type: 'answer',
          id,
          value: await this.#store.serve(message.op, message.key, message.bytes),
        });
      }
      const open = message.type === 'upcall' ? this.#admit(id, owner) : this.#open.get(id);
      if (!open) throw ended();
      open.owner.upcalls++;
      try {
        const value = await (message.type === 'upcall' ? this.#begin(message, open) : nextBatch(open));
        if (!open.iterator) this.#open.delete(id);
        this.#send({ type: 'answer', id, value, language: open.language });
      } finally {
        open.owner.upcalls--;
      }
    } catch (error) {
      this.#close(id);
      this.#send({ type: 'answer', id, error: toCimError(error) });
    } finally {
      this.#pendingBytes -= weight;
    }
  }

  /** Ends the up-calls of one request, or all of them. */
  closeAll(owner?: UpcallOwner): void {
    for (const [id, open] of this.#open) if (!owner || open.owner === owner) this.#close(id);
  }

  /** A request has ended well: a write that it did not wait for may finish, but nobody reads its streams. */
  closeStreams(owner: UpcallOwner): void {
    for (const [id, open] of this.#open) if (open.owner === owner && open.iterator) this.#close(id);
  }

  #admit(id: number, owner: UpcallOwner | undefined): Open {
    if (!owner) throw ended();
    if (owner.call.depth >= MAX_DEPTH) {
      throw new CimError('FAILED', `up-calls nest deeper than ${MAX_DEPTH}; do providers call each other in a circle?`);
    }
    if (this.#open.size >= MAX_OPEN)
      throw new CimError('SERVER_LIMITS_EXCEEDED', `${MAX_OPEN} up-calls are open already`);
    const open = { owner, controller: new AbortController() };
    this.#open.set(id, open);
    return open;
  }

  #begin({ op, args }: Extract<Upcall, { type: 'upcall' }>, open: Open): Promise<unknown> {
    if (!Object.hasOwn(OPERATIONS, op)) throw new CimError('NOT_SUPPORTED', `there is no operation ${op}`);
    const { result: kind, optionsAt } = OPERATIONS[op];
    const { caller, depth, fromInitialize } = open.owner.call;
    const onContentLanguage = (tags: readonly string[]) => {
      open.language = tags;
    };
    args[optionsAt] = { ...(args[optionsAt] as object), signal: open.controller.signal, onContentLanguage };
    const operations = this.#operations({ caller, depth: depth + 1, fromInitialize });
    const result = (operations[op] as (...args: unknown[]) => unknown)(...args);
    if (kind === 'single') return result as Promise<unknown>;
    open.iterator = (result as Results<unknown>).batches()[Symbol.asyncIterator]();
    return nextBatch(open);
  }

  #close(id: number): void {
    const open = this.#open.get(id);
    this.#open.delete(id);
    open?.controller.abort();
    open?.iterator?.return?.().catch(() => {});
  }
}

async function nextBatch({ iterator, controller }: Open): Promise<unknown> {
  const next = await iterator?.next();
  // A stream that was closed under its reader must not look whole.
  if (controller.signal.aborted) throw ended();
  return next?.value;
}

function ended(): CimError {
  return new CimError(
    'FAILED',
    "this ctx.cim belongs to a request that has ended; keep initialize's ctx for later work",
  );
}
