import { access } from 'node:fs/promises';
import { importModule } from '../../config/shipped-modules.js';
import type { Caller } from '../../model/caller.js';
import { CimError } from '../../model/errors.js';
import { cleanNamespace, DEFAULT_NAMESPACE } from '../../model/names.js';
import { type Property, Shape } from '../../model/objects.js';
import type { Module } from '../../sdk/index.js';
import { type Layout, MODULE_CONTEXT, type PoolSpec, type Request, type ToWorker } from '../../wire/protocol.js';
import { moduleIn } from '../describe.js';
import { RequestContext, type Services } from './context.js';
import type { Link } from './link.js';
import { ResultStream } from './result-stream.js';
import { perform } from './tasks.js';
import { Upcalls } from './upcalls.js';

interface Loaded {
  readonly module: Module;
  readonly services: Services;
}

/** One thread's copy of a module, and the requests that it serves. */
export class ModuleRunner {
  readonly #link: Link;
  readonly #upcalls: Upcalls;
  readonly #shapes = new Map<number, Shape>();
  readonly #properties: Property[] = [];
  readonly #callers: Caller[] = [];
  readonly #replies = new Map<number, ResultStream>();
  readonly #contexts = new Map<number, RequestContext>();
  /** Stands for the module's whole life: its signal is the one that `initialize` sees. */
  readonly #life: ResultStream;
  readonly #initialized: Promise<Loaded>;
  /** Resolves early if `initialize` makes an up-call, because that call may need this very module. */
  readonly #reentrant: Promise<Loaded>;

  constructor(link: Link, spec: PoolSpec) {
    this.#link = link;
    this.#upcalls = new Upcalls(link);
    this.#life = new ResultStream(link, MODULE_CONTEXT);
    let admit: (loaded: Loaded) => void = () => {};
    const upcalled = new Promise<Loaded>((resolve) => {
      admit = resolve;
    });
    this.#initialized = this.#load(spec, admit);
    this.#reentrant = Promise.race([this.#initialized, upcalled]);
  }

  receive(message: ToWorker): void {
    switch (message.type) {
      case 'request':
        void this.#serve(message);
        break;
      case 'layout':
        this.#learn(message);
        break;
      case 'caller':
        this.#callers[message.slot] = message.caller;
        break;
      case 'credit':
        this.#replies.get(message.id)?.grant();
        break;
      case 'cancel':
        this.#replies.get(message.id)?.cancel();
        break;
      case 'filters':
        // After the request that it amends, which may still wait for `initialize`.
        void this.#initialized.then(() => this.#contexts.get(message.id)?.filters?.replace(message.filters));
        break;
      case 'answer':
        this.#upcalls.answered(message);
        break;
      case 'config':
        this.#link.config = Object.freeze(message.config);
        break;
      case 'ping':
        this.#link.send({ type: 'awake' });
        // Through the I/O threads, so that no answer comes if blocked calls have taken all of them.
        void access('/')
          .catch(() => {})
          .then(() => this.#link.send({ type: 'pong' }));
    }
  }

  #learn({ id, namespace, className, properties, added }: Layout): void {
    for (const property of JSON.parse(added) as Property[]) this.#properties.push(property);
    const own = properties.map((number) => this.#properties[number] as Property);
    this.#shapes.set(id, new Shape(className, own, { namespace }));
  }

  async #load(spec: PoolSpec, admit: (loaded: Loaded) => void): Promise<Loaded> {
    const link = this.#link;
    let step = 'could not be loaded';
    try {
      const module = moduleIn(await importModule(spec.entry));
      const namespace = cleanNamespace(module.namespace ?? DEFAULT_NAMESPACE);
      const loaded = { module, services: { link, upcalls: this.#upcalls, namespace } };
      step = 'failed in initialize';
      if (spec.initialize) {
        const asked = { id: MODULE_CONTEXT };
        await module.initialize?.(
          new RequestContext(loaded.services, asked, spec.caller, this.#life, undefined, () => admit(loaded)),
        );
      }
      link.send({ type: 'ready' });
      return loaded;
    } catch (error) {
      return link.unusable(`${step}: ${link.explain(error)}`);
    }
  }

  async #serve(request: Request): Promise<void> {
    const { id, task } = request;
    const caller = this.#callers[request.caller] as Caller;
    const shape = request.layout === undefined ? undefined : this.#shapes.get(request.layout);
    const reply = new ResultStream(this.#link, id, shape);
    this.#replies.set(id, reply);
    // The wait also lets a cancellation be read that came with the request.
    const { module, services } = await (request.fromInitialize ? this.#reentrant : this.#initialized);
    const ctx = new RequestContext(services, request, caller, reply, shape);
    this.#contexts.set(id, ctx);
    try {
      if (task.op === 'cleanup') this.#life.cancel();
      reply.end({ value: reply.cancelled ? undefined : await perform(module, task, ctx, reply, shape) });
    } catch (error) {
      reply.end({ error: error instanceof CimError ? error : this.#failure(module, ctx, error) });
    } finally {
      this.#replies.delete(id);
      this.#contexts.delete(id);
    }
  }

  #failure(module: Module, ctx: RequestContext, error: unknown): CimError {
    const subject = ctx.className ? ` on ${ctx.className}` : '';
    return new CimError('FAILED', `the module ${module.name} failed${subject}: ${this.#link.explain(error)}`);
  }
}
