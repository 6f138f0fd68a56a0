import type { Caller } from '../../model/caller.js';
import { CimError, hasStatus, messageOf, toCimError } from '../../model/errors.js';
import { DEFAULT_NAMESPACE, INTERNAL_NAMESPACE } from '../../model/names.js';
import { CimInstance } from '../../model/objects.js';
import type { Operations } from '../../model/operations.js';
import type { CimPath } from '../../model/path.js';
import type { Values } from '../../model/source.js';
import type { StoreDraft } from '../../model/store.js';
import { cleanText, describeValue } from '../../model/values.js';
import { located, type Place, placed } from '../../mof/error.js';
import type { CompileOptions, CompileReport } from '../../mof/options.js';
import { type Authorizer, requireAdministrator } from '../../security/authorization.js';
import type { BuiltInCall } from '../built-in.js';
import type { ControlHost } from './host.js';

/** An instance of a class that a provider, or the server itself, serves. */
interface Served {
  readonly instance: CimInstance;
  readonly place: Place;
}

/** Drops a change whose sources turn out to have served instances. */
class Rehearsal extends Error {}

/** `PG_SchemaService.Compile`, which `cimmof` and `cimbal schema import` call. */
export function serveSchemaService(host: ControlHost): void {
  host.router.serve(INTERNAL_NAMESPACE, 'PG_SchemaService', {
    authorizesItself: true,
    methods: {
      async Compile(call, _keys, args) {
        const { warnings, counts, namespaces, classes } = await compile(host, call, args);
        const declared = classes.map(({ name }) => name);
        host.audit.record('change', call.caller, { operation: 'compile', namespaces, declared, ...counts });
        const { qualifiers: Qualifiers, classes: Classes, instances: Instances } = counts;
        return { returnValue: 0, Warnings: warnings.map(cleanText), Qualifiers, Classes, Instances };
      },
    },
  });
}

function optionsOf({ Namespace, Existing, AllowExperimental, AllowVersion }: Values): CompileOptions {
  const existing = Existing ?? 'keep';
  if (existing !== 'keep' && existing !== 'update' && existing !== 'merge') {
    throw new CimError('INVALID_PARAMETER', `Existing is keep, update or merge, not ${describeValue(existing)}`);
  }
  const rules = { allowExperimental: AllowExperimental === true, allowVersion: AllowVersion === true };
  return {
    namespace: String(Namespace ?? DEFAULT_NAMESPACE),
    existing,
    rules: existing === 'merge' ? undefined : rules,
  };
}

/**
 * A provider may write to the repository, so it cannot be called from within a change. Sources with served
 * instances are therefore compiled twice: once to find and check those, and for good once they are created.
 */
async function compile(host: ControlHost, call: BuiltInCall, args: Values): Promise<CompileReport> {
  const { store, router, access } = host;
  const { caller } = call;
  const options = optionsOf(args);
  const borrowQualifiersFrom = access.mayRead(caller, DEFAULT_NAMESPACE) ? DEFAULT_NAMESPACE : undefined;
  // Most servers never compile anything, so the compiler is not part of their start.
  const [{ unpackBundle }, { compileMof }] = await Promise.all([
    import('../../mof/bundle.js'),
    import('../../mof/compile.js'),
  ]);
  const { sources, include } = unpackBundle(String(args.Sources));
  const compileInto = (draft: StoreDraft, served: Served[]): CompileReport => {
    call.signal?.throwIfAborted();
    const onInstance = (instance: CimInstance, place: Place): boolean => {
      const { namespace = DEFAULT_NAMESPACE, className } = instance.shape;
      const own = router.builtIn(namespace, className)?.builtIn;
      if (!(own?.authorizesItself && own.enumerate)) access.authorize(caller, 'createInstance', namespace);
      if (router.instanceSource(instance.shape) === router.repository) return false;
      served.push({ instance, place });
      return true;
    };
    const target = caller.role === 'admin' ? draft : guarded(draft, access, caller);
    return compileMof(target, sources, { ...options, borrowQualifiersFrom, include, onInstance });
  };

  const served: Served[] = [];
  try {
    return await store.change((draft) => {
      const report = compileInto(draft, served);
      if (served.length > 0) throw new Rehearsal();
      return report;
    });
  } catch (error) {
    if (!(error instanceof Rehearsal)) throw error;
  }
  return withInstances(host.as(call.caller), served, () => store.change((draft) => compileInto(draft, [])));
}

/** A draft that asks, at each step, what the single operation would ask. */
function guarded(draft: StoreDraft, access: Authorizer, caller: Caller): StoreDraft {
  const stored = (namespace: string) => draft.schema(namespace)?.namespace ?? namespace;
  const checks: Partial<Record<string | symbol, (namespace: string, item: { name: string }) => void>> = {
    schema: (namespace) => access.requireRead(caller, namespace),
    createNamespace: (namespace) => draft.schema(namespace) ?? requireAdministrator(caller, 'create a namespace'),
    setQualifier: (namespace) => access.authorize(caller, 'setQualifier', stored(namespace)),
    putClass: (namespace, { name }) =>
      access.authorize(
        caller,
        draft.schema(namespace)?.findClass(name) ? 'modifyClass' : 'createClass',
        stored(namespace),
      ),
  };
  return new Proxy(draft, {
    get(target, key) {
      const found = Reflect.get(target, key);
      if (typeof found !== 'function') return found;
      return (...args: [string, { name: string }]) => {
        checks[key]?.(...args);
        return found.apply(target, args);
      };
    },
  });
}

/** Creates the served instances and then commits the rest. If either fails, those created are deleted again. */
async function withInstances(
  cim: Operations,
  served: Served[],
  commit: () => Promise<CompileReport>,
): Promise<CompileReport> {
  const created: CimPath[] = [];
  const existing: string[] = [];
  try {
    for (const { instance, place } of served) {
      try {
        created.push(await cim.createInstance(withoutNulls(instance), { namespace: instance.shape.namespace }));
      } catch (error) {
        if (!hasStatus(error, 'ALREADY_EXISTS')) throw placed(error, place);
        const name = instance.path ?? `of ${instance.className}`;
        existing.push(located(place, `the instance ${name} already exists and was not changed`));
      }
    }
    const { warnings, counts, ...rest } = await commit();
    return {
      ...rest,
      warnings: [...warnings, ...existing],
      counts: { ...counts, instances: counts.instances - existing.length },
    };
  } catch (cause) {
    const { status, message } = toCimError(cause);
    let text = message;
    for (const path of created.reverse()) {
      await cim.deleteInstance(path).catch((error: unknown) => {
        text += `\nThe instance ${path} was created and could not be deleted again: ${messageOf(error)}`;
      });
    }
    throw new CimError(status, text, { cause });
  }
}

/** A provider is told only what the source says. A NULL stays where it stands against a default. */
function withoutNulls({ className, shape, values }: CimInstance): CimInstance {
  const given = shape.properties.flatMap(({ name, value }, index) =>
    (values[index] ?? value ?? null) === null ? [] : [[name, values[index]]],
  );
  return CimInstance.from(className, Object.fromEntries(given));
}
