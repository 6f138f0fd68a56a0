import { randomBytes } from 'node:crypto';
import type { Config } from '../config/config.js';
import { ownerOf } from '../model/caller.js';
import { CimError } from '../model/errors.js';
import type { OpenOptions, Page } from '../model/operations.js';
import { MAX_OPEN_ENUMERATIONS, MAX_OPEN_PER_USER } from '../model/operations.js';
import type { Batches } from '../model/results.js';
import type { OperationContext } from '../model/source.js';
import { Enumeration, type PullKind } from './enumeration.js';

/** What an enumeration's results are made with, in place of the signal and listener of the request that opened it. */
export interface Continuation {
  readonly call: OperationContext;
  readonly tolerate?: (error: unknown) => void;
}

/** The open enumerations of the pull operations. */
export class Enumerations {
  readonly #config: Config;
  readonly #open = new Map<string, Enumeration>();
  /** The owners of the latest that a failure has ended. pywbem closes those too, and a refusal would hide the failure. */
  readonly #failed = new Map<string, string>();

  constructor(config: Config) {
    this.#config = config;
  }

  get size(): number {
    return this.#open.size;
  }

  async open<T>(
    kind: PullKind,
    call: OperationContext,
    options: OpenOptions,
    produce: (continuation: Continuation) => Batches<T>,
  ): Promise<Page<T>> {
    const { pullOperationsDefaultTimeout, pullOperationsMaxTimeout } = this.#config.values;
    const { operationTimeout = Math.min(pullOperationsDefaultTimeout, pullOperationsMaxTimeout), maxObjectCount = 0 } =
      options;
    if (!(operationTimeout > 0 && operationTimeout <= pullOperationsMaxTimeout)) {
      throw new CimError(
        'INVALID_OPERATION_TIMEOUT',
        `OperationTimeout must be from 1 to ${pullOperationsMaxTimeout} seconds`,
      );
    }
    this.#checkCount(maxObjectCount);
    const enumeration = new Enumeration(
      ownerOf(call.caller),
      kind,
      operationTimeout * 1000,
      options.continueOnError ?? false,
    );
    const onContentLanguage = (tags: readonly string[]) => {
      enumeration.language = tags;
    };
    const tolerate = enumeration.continues ? (error: unknown) => void enumeration.errors.push(error) : undefined;
    enumeration.begin(
      produce({ call: { ...call, signal: enumeration.controller.signal, onContentLanguage }, tolerate }),
    );
    this.#checkRoom(enumeration.owner);
    const context = randomBytes(18).toString('base64url');
    this.#open.set(context, enumeration);
    // An error in reply to the open would leave the client without a context to continue with.
    return this.#page(context, enumeration, maxObjectCount, call, !enumeration.continues);
  }

  async pull<T>(kind: PullKind, context: string, count: number, call: OperationContext): Promise<Page<T>> {
    const enumeration = this.#find(context, call);
    this.#checkCount(count);
    if (enumeration.kind !== kind)
      throw new CimError('FAILED', `this enumeration is continued with ${enumeration.kind}, not ${kind}`);
    if (enumeration.busy) throw new CimError('FAILED', 'another pull on this enumeration is under way');
    return this.#page(context, enumeration, count, call, true);
  }

  count(context: string, call: OperationContext): bigint | null {
    const enumeration = this.#find(context, call);
    if (!enumeration.busy) enumeration.timer?.refresh();
    return enumeration.remaining;
  }

  close(context: string, call: OperationContext): void {
    if (this.#failed.get(context) === ownerOf(call.caller) && this.#failed.delete(context)) return;
    this.#find(context, call);
    this.#drop(context);
  }

  closeAll({ sparingAdministrators = false } = {}): void {
    for (const [context, { owner }] of [...this.#open]) {
      if (!(sparingAdministrators && owner.startsWith('admin:'))) this.#drop(context);
    }
  }

  async #page<T>(
    context: string,
    enumeration: Enumeration,
    count: number,
    call: OperationContext,
    reportErrors: boolean,
  ): Promise<Page<T>> {
    // Results that were taken for a client that has left are lost, so the enumeration cannot go on.
    const abandon = () => this.#drop(context);
    clearTimeout(enumeration.timer);
    enumeration.busy = true;
    call.signal?.addEventListener('abort', abandon);
    const items = (await enumeration.take(count)) as T[];
    call.signal?.removeEventListener('abort', abandon);
    enumeration.busy = false;
    if (!this.#open.has(context))
      throw new CimError('PULL_HAS_BEEN_ABANDONED', 'the enumeration was closed during the pull');
    const failures = items.length === 0 && reportErrors ? enumeration.errors.splice(0, 1) : [];
    // After a failure that ContinueOnError let pass, the client expects to pull again.
    const ended = enumeration.finished && !(failures.length > 0 && enumeration.continues);
    if (ended) this.#drop(context);
    else enumeration.timer = setTimeout(abandon, enumeration.timeoutMs).unref();
    if (ended && failures.length > 0) this.#rememberFailed(context, enumeration.owner);
    if (failures.length > 0) throw failures[0];
    if (enumeration.language) call.onContentLanguage?.(enumeration.language);
    return { items, context: ended ? undefined : context };
  }

  /** Another user's context is as good as none, so that nothing tells whether it exists. */
  #find(context: string, { caller }: OperationContext): Enumeration {
    const enumeration = this.#open.get(context);
    if (enumeration?.owner === ownerOf(caller)) return enumeration;
    throw new CimError('INVALID_ENUMERATION_CONTEXT', 'the enumeration has ended, has timed out, or was never opened');
  }

  #rememberFailed(context: string, owner: string): void {
    const [oldest = ''] = this.#failed.set(context, owner).keys();
    if (this.#failed.size > MAX_OPEN_ENUMERATIONS) this.#failed.delete(oldest);
  }

  #drop(context: string): void {
    this.#open.get(context)?.close();
    this.#open.delete(context);
  }

  #checkCount(count: number): void {
    const limit = this.#config.values.pullOperationsMaxObjectCount;
    if (!(Number.isInteger(count) && count >= 0 && count <= limit)) {
      throw new CimError(
        'INVALID_PARAMETER',
        `MaxObjectCount must be from 0 to ${limit} (pullOperationsMaxObjectCount)`,
      );
    }
  }

  #checkRoom(owner: string): void {
    if (this.#open.size < MAX_OPEN_PER_USER) return;
    const own = [...this.#open.values()].filter((enumeration) => enumeration.owner === owner).length;
    if (own >= MAX_OPEN_PER_USER || this.#open.size >= MAX_OPEN_ENUMERATIONS) {
      const limit = own >= MAX_OPEN_PER_USER ? `${MAX_OPEN_PER_USER} for each user` : `${MAX_OPEN_ENUMERATIONS} in all`;
      throw new CimError(
        'SERVER_LIMITS_EXCEEDED',
        `too many enumerations are open (${limit}); close some or let them time out`,
      );
    }
  }
}
