import { fold, INTEROP_NAMESPACE, NameMap } from '../../model/names.js';
import type { CimInstance } from '../../model/objects.js';
import type { StoreView } from '../../model/store.js';
import type { UserContext } from '../../sdk/index.js';

export const MODULE_CLASS = 'PG_ProviderModule';
export const PROVIDER_CLASS = 'PG_Provider';
export const CAPABILITY_CLASS = 'PG_ProviderCapabilities';
export const CONSUMER_CLASS = 'PG_ConsumerCapabilities';
export const REGISTRATION_CLASSES = [MODULE_CLASS, PROVIDER_CLASS, CAPABILITY_CLASS, CONSUMER_CLASS];

export const PROVIDER_TYPES = { instance: 2, association: 3, indication: 4, method: 5, consumer: 6, query: 7 } as const;
export const USER_CONTEXTS = { requestor: 2, designated: 3, privileged: 4, server: 5 } as const;
export const MODULE_STATUS = { ok: 2, degraded: 3, stopped: 10 } as const;

export type ModuleStatus = keyof typeof MODULE_STATUS;

export interface ModuleRegistration {
  readonly name: string;
  readonly location: string;
  readonly group: string;
  readonly userContext: UserContext;
  readonly status: ModuleStatus;
}

/** What one capability claims in one namespace. */
export interface Claim {
  readonly moduleName: string;
  readonly namespace: string;
  readonly className: string;
  readonly kind: 'instance' | 'method' | 'indication';
  /** The folded method names, or undefined for all. */
  readonly methods?: readonly string[];
}

export function isRegistration({ shape }: CimInstance): boolean {
  return shape.namespace === INTEROP_NAMESPACE && REGISTRATION_CLASSES.includes(shape.className);
}

export function registrations(view: StoreView, className: string): CimInstance[] {
  return view.schema(INTEROP_NAMESPACE)?.findClass(className) ? [...view.instances(INTEROP_NAMESPACE, className)] : [];
}

export function textOf(instance: CimInstance, name: string): string {
  return String(instance.get(name) ?? '');
}

export function listOf<T extends string | number>(instance: CimInstance, name: string): T[] {
  return ((instance.get(name) ?? []) as (T | null)[]).filter((item) => item !== null);
}

/** The module that a registration instance of any of the four classes belongs to. */
export function moduleNameOf(instance: CimInstance): string {
  return textOf(instance, instance.className === MODULE_CLASS ? 'Name' : 'ProviderModuleName');
}

export function readModule(instance: CimInstance): ModuleRegistration {
  const name = textOf(instance, 'Name');
  const codes = listOf<number>(instance, 'OperationalStatus');
  const status = (['stopped', 'degraded'] as const).find((word) => codes.includes(MODULE_STATUS[word])) ?? 'ok';
  const context = instance.get('UserContext');
  const userContext =
    context === USER_CONTEXTS.designated
      ? { user: textOf(instance, 'DesignatedUserContext') }
      : ((['requestor', 'privileged'] as const).find((word) => USER_CONTEXTS[word] === context) ?? 'server');
  // A space in front keeps a module's own group apart from a named group of the same name.
  const group = textOf(instance, 'ModuleGroupName') || ` ${name}`;
  return { name, location: textOf(instance, 'Location'), group, userContext, status };
}

export function claimsOf(view: StoreView, capability: CimInstance): Claim[] {
  const types = listOf<number>(capability, 'ProviderType');
  const { instance, association, query, method, indication } = PROVIDER_TYPES;
  const kinds: Claim['kind'][] = [];
  if (types.some((type) => type === instance || type === association || type === query)) kinds.push('instance');
  if (types.includes(method)) kinds.push('method');
  if (types.includes(indication)) kinds.push('indication');
  const methods = capability.get('SupportedMethods')
    ? listOf<string>(capability, 'SupportedMethods').map(fold)
    : undefined;
  const claim = { moduleName: moduleNameOf(capability), className: textOf(capability, 'ClassName'), methods };
  return listOf<string>(capability, 'Namespaces').flatMap((name) => {
    const namespace = view.schema(name)?.namespace ?? name;
    return kinds.map((kind) => ({ ...claim, kind, namespace }));
  });
}

/** Which module serves what. */
export class Routes {
  readonly #claims = new NameMap<Claim[]>();
  readonly #consumers = new NameMap<string>();

  constructor(view: StoreView) {
    for (const claim of registrations(view, CAPABILITY_CLASS).flatMap((capability) => claimsOf(view, capability))) {
      const key = `${claim.namespace}:${claim.className}`;
      this.#claims.set(key, [...(this.#claims.get(key) ?? []), claim]);
    }
    for (const consumer of registrations(view, CONSUMER_CLASS)) {
      for (const path of listOf<string>(consumer, 'Destinations')) this.#consumers.set(path, moduleNameOf(consumer));
    }
  }

  claims(namespace: string, className: string, kind: Claim['kind']): Claim[] {
    return this.#claims.get(`${namespace}:${className}`)?.filter((claim) => claim.kind === kind) ?? [];
  }

  consumer(destination: string): string | undefined {
    return this.#consumers.get(destination);
  }
}
