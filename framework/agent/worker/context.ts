import type { Caller } from '../../model/caller.js';
import { cleanNamespace } from '../../model/names.js';
import { CimInstance, type Shape } from '../../model/objects.js';
import type { Operations } from '../../model/operations.js';
import { CimPath } from '../../model/path.js';
import type { ActiveFilters, Context, Filter, ModuleStore, ProviderConfig, ProviderLog } from '../../sdk/index.js';
import type { Request } from '../../wire/protocol.js';
import type { Link } from './link.js';
import type { ResultStream } from './result-stream.js';
import type { Upcalls } from './upcalls.js';

export interface Services {
  readonly link: Link;
  readonly upcalls: Upcalls;
  /** The module's own namespace, for contexts that are about no class. */
  readonly namespace: string;
}

type Asked = Pick<Request, 'id'> &
  Partial<Pick<Request, 'askedAt' | 'languages' | 'contentLanguages' | 'propertyList'>>;

const LANGUAGE_TAG = /^[a-z]{1,8}(?:-[a-z\d]{1,8})*$/i;

/** Its functions are members, not methods, so that a provider may destructure them. */
export class RequestContext implements Context {
  readonly namespace: string;
  readonly className: string;
  readonly user: string;
  readonly caller: Caller;
  readonly askedAt: bigint | undefined;
  readonly languages: readonly string[];
  readonly contentLanguages: readonly string[];
  readonly propertyList: readonly string[] | undefined;
  readonly log: ProviderLog;
  readonly store: ModuleStore;
  /** Set only in `indications`. */
  filters: FilterList | undefined;
  readonly #services: Services;
  readonly #reply: ResultStream;
  readonly #id: number;
  readonly #onUpcall: (() => void) | undefined;
  #cim: Operations | undefined;

  constructor(
    services: Services,
    request: Asked,
    caller: Caller,
    reply: ResultStream,
    shape?: Shape,
    onUpcall?: () => void,
  ) {
    this.#services = services;
    this.#reply = reply;
    this.#id = request.id;
    this.#onUpcall = onUpcall;
    this.namespace = shape?.namespace ?? services.namespace;
    this.className = shape?.className ?? '';
    this.user = caller.name;
    this.caller = caller;
    this.askedAt = request.askedAt;
    this.languages = request.languages ?? [];
    this.contentLanguages = request.contentLanguages ?? [];
    this.propertyList = request.propertyList;
    this.log = services.link.log;
    this.store = services.upcalls.store;
  }

  get signal(): AbortSignal {
    return this.#reply.signal;
  }

  get config(): ProviderConfig {
    return this.#services.link.config;
  }

  get cim(): Operations {
    this.#cim ??= this.#services.upcalls.operations(this.#id, this.namespace, this.#onUpcall);
    return this.#cim;
  }

  readonly ref: Context['ref'] = (className, keys, namespace) =>
    new CimPath(className, keys, { namespace: namespace === undefined ? this.namespace : cleanNamespace(namespace) });

  readonly instance: Context['instance'] = (className, properties) => CimInstance.from(className, properties);

  readonly progress = (): void => this.#reply.progress();

  readonly setContentLanguage = (...tags: string[]): void => {
    const bad = tags.find((tag) => !LANGUAGE_TAG.test(tag));
    if (bad !== undefined) throw new Error(`${JSON.stringify(bad)} is not a language tag`);
    this.#reply.language = tags;
  };
}

/** An array that always holds the filters that are active now. */
export type FilterList = ActiveFilters & { replace(filters: readonly Filter[]): void };

export function filterList(initial: readonly Filter[]): FilterList {
  const list = [...initial];
  const listeners = new Set<() => void>();
  const onChange = (listener: () => void) => {
    listeners.add(listener);
    return () => void listeners.delete(listener);
  };
  const replace = (filters: readonly Filter[]) => {
    list.splice(0, list.length, ...filters);
    for (const listener of listeners) listener();
  };
  return Object.defineProperties(list, {
    onChange: { value: onChange },
    replace: { value: replace },
  }) as unknown as FilterList;
}
