import { CimError } from '../../model/errors.js';
import type { OperationContext } from '../../model/source.js';
import { type Batch, type Chunk, WINDOW } from '../../wire/chunks.js';
import type { ToWorker } from '../../wire/protocol.js';

/** A request in flight to a provider, as the server sees it. */
export class ProviderRequest {
  readonly id: number;
  readonly thread: number;
  readonly call: OperationContext;
  /** Milliseconds that someone has waited for it since its last sign of life. */
  waited = 0;
  /** Up-calls under way. The time that they take is not the provider's. */
  upcalls = 0;
  /** Whether it may be silent for ever once it has begun, as an indication generator may. */
  lasting = false;
  /** Called on the first sign of life. */
  onBegun: (() => void) | undefined;
  /** The result of a task that gives no rows. */
  value: unknown;
  readonly #send: (message: ToWorker) => void;
  readonly #batches: Batch[] = [];
  #begun = false;
  #finished = false;
  #abandoned = false;
  #error: unknown;
  #wake: (() => void) | undefined;
  readonly #abort = () => this.cancel(new CimError('FAILED', 'the request was cancelled'));

  constructor(id: number, thread: number, call: OperationContext, send: (message: ToWorker) => void) {
    this.id = id;
    this.thread = thread;
    this.call = call;
    this.#send = send;
    call.signal?.addEventListener('abort', this.#abort);
  }

  /** Whether the caller has gone and the provider has yet to wind up. */
  get abandoned(): boolean {
    return this.#abandoned;
  }

  /** Whether the whole reply has been read, and no error is left in it. */
  get exhausted(): boolean {
    return this.#finished && this.#batches.length === 0 && !this.#error;
  }

  /** Whether it has begun and may now be silent. */
  get resting(): boolean {
    return this.lasting && this.#begun && !this.#abandoned;
  }

  /** Whether the provider owes something now. While the reader is the slow one, it does not. */
  get owing(): boolean {
    if (this.#abandoned) return true;
    return this.#wake !== undefined && this.upcalls === 0 && !this.resting;
  }

  receive({ batch, language, last, value, error }: Chunk): void {
    if (this.#finished) return;
    this.waited = 0;
    if (!this.#begun && !error) {
      this.#begun = true;
      this.onBegun?.();
    }
    if (Array.isArray(language)) this.call.onContentLanguage?.(language.map(String));
    if (batch) {
      if (this.#batches.push(batch) > WINDOW + 1) throw new Error('it sent rows without credit');
      this.#resume();
    }
    if (!last) return;
    this.value = value;
    this.finish(error === undefined || error instanceof CimError ? error : new CimError('FAILED', String(error)));
  }

  /** The next batch, or `undefined` after the last. */
  async next(): Promise<Batch | undefined> {
    while (this.#batches.length === 0 && !this.#finished) {
      await new Promise<void>((resolve) => {
        this.#wake = resolve;
      });
    }
    const batch = this.#batches.shift();
    if (!batch && this.#error) throw this.#error;
    if (!this.#finished) this.#send({ type: 'credit', id: this.id });
    return batch;
  }

  /** Tells the provider to stop. Does nothing once the request has ended. */
  cancel(error?: CimError): void {
    if (this.#finished) return;
    this.#abandoned = true;
    this.#batches.length = 0;
    this.waited = 0;
    this.#send({ type: 'cancel', id: this.id });
    this.finish(error);
  }

  finish(error?: CimError): void {
    if (this.#finished) return;
    this.#finished = true;
    this.#error = error;
    this.call.signal?.removeEventListener('abort', this.#abort);
    this.#resume();
  }

  #resume(): void {
    const wake = this.#wake;
    this.#wake = undefined;
    wake?.();
  }
}
