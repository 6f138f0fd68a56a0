import { OWN_UID } from '../../config/accounts.js';
import { CimError } from '../../model/errors.js';
import { sameName } from '../../model/names.js';
import { type CimInstance, withValues } from '../../model/objects.js';
import type { CimPath } from '../../model/path.js';
import type { StoreChange, StoreDraft } from '../../model/store.js';
import type { Directories } from '../deploy/directories.js';
import {
  CAPABILITY_CLASS,
  CONSUMER_CLASS,
  claimsOf,
  isRegistration,
  listOf,
  MODULE_CLASS,
  MODULE_STATUS,
  moduleNameOf,
  PROVIDER_CLASS,
  PROVIDER_TYPES,
  Routes,
  registrations,
  textOf,
  USER_CONTEXTS,
} from './registration.js';

/** Tells whether the server serves a class itself. */
export type IsReserved = (namespace: string, className: string) => boolean;

const NATIVE_INTERFACES = ['CMPI', 'C++Default', 'JMPI'];
const REQUIRED: Readonly<Record<string, readonly string[]>> = {
  [MODULE_CLASS]: ['Name', 'InterfaceType', 'Location'],
  [PROVIDER_CLASS]: ['Name'],
  [CAPABILITY_CLASS]: ['ClassName', 'Namespaces', 'ProviderType'],
  [CONSUMER_CLASS]: ['Destinations', 'ProviderType'],
};

/** Checks registrations when they are made, however they arrive, and removes the parts of what is removed. */
export function registrationRule(directories: Directories, isReserved: IsReserved) {
  return (draft: StoreDraft, change: StoreChange): void => {
    let checker: Checker | undefined;
    for (const { before, after } of change.instances) {
      if (!isRegistration((after ?? before) as CimInstance)) continue;
      if (!after) removeParts(draft, before as CimInstance);
      else {
        checker ??= new Checker(draft, directories, isReserved);
        checker.check(after, before);
      }
    }
  };
}

function removeParts(draft: StoreDraft, removed: CimInstance): void {
  const whole = removed.className === MODULE_CLASS;
  if ((!whole && removed.className !== PROVIDER_CLASS) || draft.getInstance(removed.path as CimPath)) return;
  const classNames = whole ? [PROVIDER_CLASS, CAPABILITY_CLASS, CONSUMER_CLASS] : [CAPABILITY_CLASS, CONSUMER_CLASS];
  for (const part of classNames.flatMap((className) => registrations(draft, className))) {
    if (moduleNameOf(part) === moduleNameOf(removed) && (whole || part.get('ProviderName') === removed.get('Name'))) {
      draft.deleteInstance(part.path as CimPath);
    }
  }
}

class Checker {
  readonly #draft: StoreDraft;
  readonly #directories: Directories;
  readonly #isReserved: IsReserved;
  readonly #modules: CimInstance[];
  readonly #providers: CimInstance[];
  readonly #routes: Routes;

  constructor(draft: StoreDraft, directories: Directories, isReserved: IsReserved) {
    this.#draft = draft;
    this.#directories = directories;
    this.#isReserved = isReserved;
    this.#modules = registrations(draft, MODULE_CLASS);
    this.#providers = registrations(draft, PROVIDER_CLASS);
    this.#routes = new Routes(draft);
  }

  check(instance: CimInstance, before: CimInstance | undefined): void {
    const problem = this.#problem(instance, before);
    if (typeof problem === 'string') throw refusal(instance, 'INVALID_PARAMETER', problem);
    if (problem) throw refusal(instance, problem.status, problem.message);
    if (instance.className === MODULE_CLASS && listOf(instance, 'OperationalStatus').length === 0) {
      this.#draft.putInstance(
        withValues(instance, { OperationalStatus: before?.get('OperationalStatus') ?? [MODULE_STATUS.ok] }),
      );
    }
  }

  #problem(instance: CimInstance, before: CimInstance | undefined): string | CimError | undefined {
    const missing = REQUIRED[instance.className]?.find((name) => textOf(instance, name) === '');
    if (missing) return `${missing} needs a value`;
    if (instance.className === MODULE_CLASS) return this.#moduleProblem(instance, before);
    const moduleName = moduleNameOf(instance);
    if (!this.#modules.some((module) => module.get('Name') === moduleName)) return `create its ${MODULE_CLASS} first`;
    if (instance.className === PROVIDER_CLASS) return undefined;
    const name = instance.get('ProviderName');
    if (!this.#providers.some((provider) => moduleNameOf(provider) === moduleName && provider.get('Name') === name)) {
      return `it has no provider ${name}; create the ${PROVIDER_CLASS} first`;
    }
    const known: readonly number[] = Object.values(PROVIDER_TYPES);
    const unknown = listOf<number>(instance, 'ProviderType').find((type) => !known.includes(type));
    if (unknown !== undefined) return `${unknown} is no ProviderType; use 2 to 7`;
    return instance.className === CAPABILITY_CLASS ? this.#claimProblem(instance) : this.#consumerProblem(instance);
  }

  #moduleProblem(module: CimInstance, before: CimInstance | undefined): string | CimError | undefined {
    const type = textOf(module, 'InterfaceType');
    if (NATIVE_INTERFACES.some((native) => sameName(native, type))) {
      return new CimError(
        'NOT_SUPPORTED',
        `a ${type} library cannot be loaded; port it to InterfaceType "Node" with the table in docs/providers/cmpi.md`,
      );
    }
    if (!sameName(type, 'Node')) return `InterfaceType must be "Node", not "${type}"`;
    const name = textOf(module, 'Name');
    const twin = this.#modules.find((other) => other.get('Name') !== name && sameName(textOf(other, 'Name'), name));
    if (twin) return new CimError('ALREADY_EXISTS', `the module ${twin.get('Name')} has that name`);
    // A module whose file or user has gone can still be stopped, regrouped and removed.
    const changed = (property: string) => module.get(property) !== before?.get(property);
    const location = textOf(module, 'Location');
    if (changed('Location') && !this.#directories.find(location)) {
      return `no provider directory has a module named ${location}; they are ${this.#directories.all.join(', ')}`;
    }
    return changed('UserContext') || changed('DesignatedUserContext') ? userProblem(module) : undefined;
  }

  #claimProblem(capability: CimInstance): string | CimError | undefined {
    for (const claim of claimsOf(this.#draft, capability)) {
      const { namespace, className, kind, methods } = claim;
      const schema = this.#draft.schema(namespace);
      if (!schema) return `there is no namespace ${namespace}`;
      const cimClass = schema.findClass(className);
      if (!cimClass) return `there is no class ${className} in ${namespace}; load it with cimmof first`;
      if (this.#isReserved(namespace, cimClass.name)) return `the server itself serves ${className}`;
      const stray = methods?.find((name) => !cimClass.methods.some((method) => sameName(method.name, name)));
      if (stray && kind === 'method') return `${className} has no method ${stray}`;
      const overlaps = (other: readonly string[] | undefined) =>
        !methods || !other || other.some((name) => methods.includes(name));
      const rival = this.#routes
        .claims(namespace, className, kind)
        .find(
          (other) =>
            other.moduleName !== claim.moduleName &&
            (kind === 'instance' || (kind === 'method' && overlaps(other.methods))),
        );
      if (rival)
        return new CimError(
          'ALREADY_EXISTS',
          `the module ${rival.moduleName} already serves ${className} in ${namespace}`,
        );
    }
    return undefined;
  }

  #consumerProblem(consumer: CimInstance): string | CimError | undefined {
    const others = registrations(this.#draft, CONSUMER_CLASS).filter(
      (other) => moduleNameOf(other) !== moduleNameOf(consumer),
    );
    for (const path of listOf<string>(consumer, 'Destinations')) {
      if (!/^\/CIMListener\/[^/\s]+$/i.test(path)) return `a destination has the form /CIMListener/NAME, not ${path}`;
      const rival = others.find((other) =>
        listOf<string>(other, 'Destinations').some((taken) => sameName(taken, path)),
      );
      if (rival) return new CimError('ALREADY_EXISTS', `the module ${moduleNameOf(rival)} already receives ${path}`);
    }
    return undefined;
  }
}

function userProblem(module: CimInstance): string | undefined {
  const context = module.get('UserContext');
  const known: readonly unknown[] = Object.values(USER_CONTEXTS);
  if (context !== null && !known.includes(context)) return `${context} is no UserContext; use 2 to 5`;
  const designated = textOf(module, 'DesignatedUserContext') !== '';
  if (designated !== (context === USER_CONTEXTS.designated))
    return 'UserContext 3 and DesignatedUserContext go together';
  if (context === USER_CONTEXTS.privileged && OWN_UID !== 0) return 'it asks to run as root, and the server does not';
  return undefined;
}

function refusal(instance: CimInstance, status: CimError['status'], cause: string): CimError {
  return new CimError(status, `cannot register the module ${moduleNameOf(instance)}: ${cause}`);
}
