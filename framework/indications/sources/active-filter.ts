import type { Broker } from '../../broker/broker.js';
import type { Caller } from '../../model/caller.js';
import { CimError, hasStatus, messageOf } from '../../model/errors.js';
import type { CimInstance } from '../../model/objects.js';
import type { Filter } from '../../sdk/index.js';
import { type CompiledSelection, compileSelection, type Selection } from '../selection.js';
import { type Feeds, producerKey, sourceOf, withDefaults } from './feeds.js';
import { type Producer, producersOf } from './producers.js';

/** How soon a provider is asked again after it has failed to say whether it accepts a filter. */
const ASK_AGAIN_MS = 30_000;

export interface ActiveFilterOptions {
  readonly owner: Caller;
  readonly selection: Selection;
  /** Takes the matching indications, projected. Their producer waits while it does. */
  deliver(indications: readonly CimInstance[]): void | Promise<void>;
}

interface FilterSource {
  readonly producer: Producer;
  readonly compiled: CompiledSelection;
}

/** A subscription's hold on the producers that its filter needs, as modules and classes come and go. */
export class ActiveFilter {
  readonly #broker: Broker;
  readonly #feeds: Feeds;
  readonly #options: ActiveFilterOptions;
  readonly #attached = new Map<string, { source: FilterSource; detach(): void }>();
  #turn: Promise<unknown> = Promise.resolve();
  #complaint: string | undefined;
  #timer: NodeJS.Timeout | undefined;
  #closed = false;

  constructor(broker: Broker, feeds: Feeds, options: ActiveFilterOptions) {
    this.#broker = broker;
    this.#feeds = feeds;
    this.#options = options;
  }

  /** Starts the producers. Rejects if there is none, or if one refuses the filter or fails to start. */
  open(): Promise<void> {
    return this.#inTurn(async () => {
      const sources = this.#sources();
      const refusals = await this.#ask(sources);
      // NOT_SUPPORTED is how one of several providers says that a filter is not meant for it.
      const refusal = refusals.find((error) => !hasStatus(error, 'NOT_SUPPORTED'));
      if (refusal || sources.size === 0) throw refusal ?? refusals[0] ?? this.#unserved();
      await this.#attach(sources);
    });
  }

  /** Follows a change of modules or classes, and makes do with the producers that agree. Never rejects. */
  update(): Promise<void> {
    return this.#inTurn(async () => {
      const sources = this.#sources();
      for (const [key, held] of this.#attached) {
        const source = sources.get(key);
        if (source && sourceOf(source.producer) === sourceOf(held.source.producer)) {
          held.source = source;
          sources.delete(key);
        } else {
          held.detach();
          this.#attached.delete(key);
        }
      }
      const refusals = await this.#ask(sources);
      // A generator that fails to start is logged and started again by its feed.
      await this.#attach(sources).catch(() => {});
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

  #sources(): Map<string, FilterSource> {
    const { store, access } = this.#broker;
    const { owner, selection } = this.#options;
    const sources = new Map<string, FilterSource>();
    for (const compiled of compileSelection(store, selection)) {
      access.requireRead(owner, compiled.schema.namespace, compiled.className);
      for (const producer of producersOf(this.#broker, compiled)) {
        if (!access.mayRead(owner, compiled.schema.namespace, producer.shape.className)) continue;
        sources.set(producerKey(producer), { producer, compiled });
      }
    }
    return sources;
  }

  /** Takes the providers that do not accept the filter out of `sources`, and gives their reasons. */
  async #ask(sources: Map<string, FilterSource>): Promise<unknown[]> {
    const call = { caller: this.#options.owner, depth: 0 };
    const refusals: unknown[] = [];
    const asked = Array.from(sources, async ([key, { producer, compiled }]) => {
      if (!('source' in producer)) return;
      await producer.source.authorizeFilter(producer.shape, this.#filter(compiled), call).catch((error: unknown) => {
        sources.delete(key);
        refusals.push(error);
      });
    });
    await Promise.all(asked);
    return refusals;
  }

  async #attach(sources: Map<string, FilterSource>): Promise<void> {
    if (this.#closed) return;
    const starts = Array.from(sources, ([key, source]) => {
      const held = { source, detach: () => detach() };
      const take = (indications: readonly CimInstance[]) => this.#take(held.source, indications);
      const { started, detach } = this.#feeds.attach(source.producer, { filter: this.#filter(source.compiled), take });
      this.#attached.set(key, held);
      return started;
    });
    const failed = (await Promise.allSettled(starts)).find((result) => result.status === 'rejected');
    if (failed) throw failed.reason;
  }

  /** Never rejects: one subscription's trouble must not end a generator that others share. */
  async #take({ producer, compiled }: FilterSource, indications: readonly CimInstance[]): Promise<void> {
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
