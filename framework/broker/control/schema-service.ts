import type { Caller } from '../../model/caller.js';
import { CimError, hasStatus, messageOf, toCimError } from '../../model/errors.js';
import { CimInstance } from '../../model/instance.js';
import { DEFAULT_NAMESPACE, INTERNAL_NAMESPACE } from '../../model/names.js';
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
    methods: {
      async Compile(call, _keys, args) {
        const { warnings, counts } = await compile(host, call, args);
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
    borrowQualifiersFrom: DEFAULT_NAMESPACE,
  };
}

/**
 * A provider may write to the repository, so it cannot be called from within a change. Sources with served
 * instances are therefore compiled twice: once to find and check those, and for good once they are created.
 */
async function compile(host: ControlHost, call: BuiltInCall, args: Values): Promise<Outcome> {
  const { store, router, access } = host;
  const options = optionsOf(args);
  // Most servers never compile anything, so the compiler is not part of their start.
  const [{ unpackBundle }, { compileMof }] = await Promise.all([
    import('../../mof/bundle.js'),
    import('../../mof/compile.js'),
  ]);
  const { sources, include } = unpackBundle(String(args.Sources));
  const compileInto = (draft: StoreDraft, served: Served[]): CompileReport => {
    call.signal?.throwIfAborted();
    const onInstance = (instance: CimInstance, place: Place): boolean => {
      access.authorize(call.caller, 'createInstance', instance.shape.namespace ?? DEFAULT_NAMESPACE);
      if (router.instanceSource(instance.shape) === router.repository) return false;
      served.push({ instance, place });
      return true;
    };
    const namespaceCount = draft.namespaces().length;
    const report = compileMof(draft, sources, { ...options, include, onInstance });
    if (draft.namespaces().length > namespaceCount) requireAdministrator(call.caller, 'create a namespace');
    authorizeSchema(access, call.caller, report, options);
    return report;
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

/** Nothing is kept before the change ends, so asking afterwards is as good as asking at each step. */
function authorizeSchema(
  access: Authorizer,
  caller: Caller,
  { counts, namespaces }: CompileReport,
  { existing }: CompileOptions,
): void {
  for (const namespace of namespaces) {
    if (counts.qualifiers > 0) access.authorize(caller, 'setQualifier', namespace);
    if (counts.classes > 0) access.authorize(caller, 'createClass', namespace);
    if (counts.classes > 0 && existing !== 'keep') access.authorize(caller, 'modifyClass', namespace);
  }
}

type Outcome = Pick<CompileReport, 'warnings' | 'counts'>;

/** Creates the served instances and then commits the rest. If either fails, those created are deleted again. */
async function withInstances(cim: Operations, served: Served[], commit: () => Promise<Outcome>): Promise<Outcome> {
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
    const { warnings, counts } = await commit();
    return {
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
