import type { Broker } from '../../broker/broker.js';
import type { Caller } from '../../model/caller.js';
import { CimError, hasStatus, messageOf } from '../../model/errors.js';
import type { CimInstance } from '../../model/instance.js';
import type { Filter } from '../../sdk/index.js';
import { type CompiledSelection, compileSelection, type Selection } from '../selection.js';
import { type Feeds, producerKey, sourceOf, withDefaults } from './feeds.js';
import { type Producer, producersOf } from './producers.js';

/** How soon a provider is asked again after it has failed to say whether it accepts a filter. */
const ASK_AGAIN_MS = 30_000;

export interface InterestOptions {
  readonly owner: Caller;
  readonly selection: Selection;
  /** Takes the matching indications, projected. Their producer waits while it does. */
  deliver(indications: readonly CimInstance[]): void | Promise<void>;
}

interface Want {
  readonly producer: Producer;
  readonly compiled: CompiledSelection;
}

/** A subscription's hold on the producers that its filter needs, as modules and classes come and go. */
export class Interest {
  readonly #broker: Broker;
  readonly #feeds: Feeds;
  readonly #options: InterestOptions;
  readonly #attached = new Map<string, { want: Want; detach(): void }>();
  #turn: Promise<unknown> = Promise.resolve();
  #complaint: string | undefined;
  #timer: NodeJS.Timeout | undefined;
  #closed = false;

  constructor(broker: Broker, feeds: Feeds, options: InterestOptions) {
    this.#broker = broker;
    this.#feeds = feeds;
    this.#options = options;
  }

  /** Starts the producers. Rejects if there is none, or if one refuses the filter or fails to start. */
  open(): Promise<void> {
    return this.#inTurn(async () => {
      const wants = this.#wants();
      const refusals = await this.#ask(wants);
      // NOT_SUPPORTED is how one of several providers says that a filter is not meant for it.
      const refusal = refusals.find((error) => !hasStatus(error, 'NOT_SUPPORTED'));
      if (refusal || wants.size === 0) throw refusal ?? refusals[0] ?? this.#unserved();
      await this.#attach(wants);
    });
  }

  /** Follows a change of modules or classes, and makes do with the producers that agree. Never rejects. */
  update(): Promise<void> {
    return this.#inTurn(async () => {
      const wants = this.#wants();
      for (const [key, held] of this.#attached) {
        const want = wants.get(key);
        if (want && sourceOf(want.producer) === sourceOf(held.want.producer)) {
          held.want = want;
          wants.delete(key);
        } else {
          held.detach();
          this.#attached.delete(key);
        }
      }
      const refusals = await this.#ask(wants);
      // A generator that fails to start is logged and started again by its feed.
      await this.#attach(wants).catch(() => {});
      const refusal = refusals.find((error) => !hasStatus(error, 'NOT_SUPPORTED'));
      if (refusal) throw refusal;
    }).catch((error: unknown) => this.#complain(error));
  }

  close(): void {
    this.#closed = true;
    clearTimeout(this.#timer);
    for (const { detach } of this.#attached.values()) detach();
    this.#attached.clear();
  }

  #inTurn(task: () => Promise<void>): Promise<void> {
    const done = this.#turn.then(() => (this.#closed ? undefined : task()));
    this.#turn = done.catch(() => {});
    return done;
  }

  #wants(): Map<string, Want> {
    const { store, access } = this.#broker;
    const { owner, selection } = this.#options;
    const wants = new Map<string, Want>();
    for (const compiled of compileSelection(store, selection)) {
      access.requireRead(owner, compiled.schema.namespace, compiled.className);
      for (const producer of producersOf(this.#broker, compiled)) {
        if (!access.mayRead(owner, compiled.schema.namespace, producer.shape.className)) continue;
        wants.set(producerKey(producer), { producer, compiled });
      }
    }
    return wants;
  }

  /** Takes the providers that do not accept the filter out of `wants`, and gives their reasons. */
  async #ask(wants: Map<string, Want>): Promise<unknown[]> {
    const call = { caller: this.#options.owner, depth: 0 };
    const refusals: unknown[] = [];
    const asked = Array.from(wants, async ([key, { producer, compiled }]) => {
      if (!('source' in producer)) return;
      await producer.source.authorizeFilter(producer.shape, this.#filter(compiled), call).catch((error: unknown) => {
        wants.delete(key);
        refusals.push(error);
      });
    });
    await Promise.all(asked);
    return refusals;
  }

  async #attach(wants: Map<string, Want>): Promise<void> {
    if (this.#closed) return;
    const starts = Array.from(wants, ([key, want]) => {
      const held = { want, detach: () => detach() };
      const take = (indications: readonly CimInstance[]) => this.#take(held.want, indications);
      const { started, detach } = this.#feeds.attach(want.producer, { filter: this.#filter(want.compiled), take });
      this.#attached.set(key, held);
      return started;
    });
    const failed = (await Promise.allSettled(starts)).find((result) => result.status === 'rejected');
    if (failed) throw failed.reason;
  }

  /** Never rejects: one subscription's trouble must not end a generator that others share. */
  async #take({ producer, compiled }: Want, indications: readonly CimInstance[]): Promise<void> {
    const { owner, selection, deliver } = this.#options;
    const { access } = this.#broker;
    const matching: CimInstance[] = [];
    for (const raised of indications) {
      if ('classes' in producer && !producer.classes.includes(raised.className)) continue;
      if (access.restricts(owner) && !access.maySee(owner, raised, compiled.schema.namespace)) continue;
      const indication = withDefaults(raised, { IndicationFilterName: selection.name });
      try {
        if (compiled.matches(indication)) matching.push(compiled.project(indication));
      } catch (error) {
        this.#complain(error);
      }
    }
    try {
      if (matching.length > 0) await deliver(matching);
    } catch (error) {
      this.#complain(error);
    }
  }

  #filter({ query }: CompiledSelection): Filter {
    const { name, language, text } = this.#options.selection;
    return { name, language, text, query, owner: this.#options.owner };
  }

  #unserved(): CimError {
    const [{ className, schema }] = compileSelection(this.#broker.store, this.#options.selection) as [
      CompiledSelection,
    ];
    const hint = /^CIM_Inst/i.test(className) ? '; name the class to watch with WHERE SourceInstance ISA class' : '';
    return new CimError('NOT_SUPPORTED', `no provider raises ${className} in ${schema.namespace}${hint}`);
  }

  #complain(error: unknown): void {
    if (this.#closed) return;
    const { selection, owner } = this.#options;
    const complaint = `the filter ${selection.name} is not served in full for ${owner.name}: ${messageOf(error)}`;
    if (complaint !== this.#complaint) this.#broker.log.warn(complaint);
    this.#complaint = complaint;
    this.#timer ??= setTimeout(() => {
      this.#timer = undefined;
      void this.update();
    }, ASK_AGAIN_MS).unref();
  }
}
