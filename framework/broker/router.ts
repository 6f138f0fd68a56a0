import type { Config } from '../config/config.js';
import type { ProviderManager } from '../manager/manager.js';
import { CimError } from '../model/errors.js';
import { INTEROP_NAMESPACE, member, NameMap } from '../model/names.js';
import type { Shape } from '../model/objects.js';
import type { Schemas } from '../model/schema.js';
import type { InstanceSource, MethodSource } from '../model/source.js';
import type { Store } from '../model/store.js';
import { type BuiltIn, BuiltInSource } from './built-in.js';
import { withNamespaceClass } from './namespace-class.js';
import { RepositorySource } from './repository-source.js';

export const EVERY_NAMESPACE = '*';

/** Decides who serves a class: the server itself, a provider, or else the repository. */
export class Router {
  readonly schemas: Schemas;
  readonly repository: RepositorySource;
  readonly #config: Config;
  readonly #manager: ProviderManager;
  readonly #builtIns = new NameMap<Map<string, BuiltInSource>>();

  constructor(store: Store, config: Config, manager: ProviderManager) {
    this.schemas = withNamespaceClass(store);
    this.repository = new RepositorySource(store);
    this.#config = config;
    this.#manager = manager;
  }

  /** Lets the server serve a class in one namespace, or in `EVERY_NAMESPACE`. */
  serve(namespace: string, className: string, builtIn: BuiltIn): void {
    const byNamespace = this.#builtIns.get(className) ?? new Map<string, BuiltInSource>();
    this.#builtIns.set(className, byNamespace.set(namespace, new BuiltInSource(this.schemas, builtIn)));
  }

  builtIn(namespace: string | undefined, className: string): BuiltInSource | undefined {
    const byNamespace = this.#builtIns.get(className);
    return byNamespace?.get(namespace ?? '') ?? byNamespace?.get(EVERY_NAMESPACE);
  }

  get traversesAssociations(): boolean {
    return this.#config.values.enableAssociationTraversal;
  }

  findInstanceSource(shape: Shape): InstanceSource | undefined {
    const own = this.builtIn(shape.namespace, shape.className);
    if (own?.builtIn.enumerate) return own;
    // Registrations are repository instances, so the interop namespace always has the repository.
    const stored = this.#config.values.repositoryIsDefaultInstanceProvider || shape.namespace === INTEROP_NAMESPACE;
    return this.#manager.instanceSource(shape) ?? (stored ? this.repository : undefined);
  }

  instanceSource(shape: Shape): InstanceSource {
    const source = this.findInstanceSource(shape);
    if (source) return source;
    throw new CimError(
      'NOT_SUPPORTED',
      `${shape.className} has no provider, and repositoryIsDefaultInstanceProvider is false`,
    );
  }

  /** Whether a provider holds the instances, and neither the repository nor the server itself. */
  isProvided(shape: Shape): boolean {
    const own = this.builtIn(shape.namespace, shape.className);
    return !own?.builtIn.enumerate && this.#manager.instanceSource(shape) !== undefined;
  }

  /** Undefined unless the server itself offers the method. */
  ownMethodSource(shape: Shape, method: string): MethodSource | undefined {
    const own = this.builtIn(shape.namespace, shape.className);
    return member(own?.builtIn.methods ?? {}, method) ? own : undefined;
  }

  methodSource(shape: Shape, method: string): MethodSource {
    const source = this.ownMethodSource(shape, method) ?? this.#manager.methodSource(shape, method);
    if (source) return source;
    throw new CimError('METHOD_NOT_AVAILABLE', `no provider offers ${shape.className}.${method}`);
  }
}
