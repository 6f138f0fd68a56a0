import { within } from '../../model/conform.js';
import { CimError } from '../../model/errors.js';
import {
  cleanNamespace,
  DEFAULT_NAMESPACE,
  fold,
  INTERNAL_NAMESPACE,
  INTEROP_NAMESPACE,
  sameName,
} from '../../model/names.js';
import { CimPath } from '../../model/path.js';
import type { Values } from '../../model/source.js';
import { requireAdministrator } from '../../security/authorization.js';
import type { BuiltInCall } from '../built-in.js';
import { NAMESPACE_CLASS } from '../namespace-class.js';
import { EVERY_NAMESPACE } from '../router.js';
import type { ControlHost } from './host.js';
import { hostedKeys, interopRef, MANAGER_CLASS, MANAGER_NAME, managerRef } from './identity.js';

const CLASS = 'PG_NameSpace';
const PERMANENT = ['root', DEFAULT_NAMESPACE, INTEROP_NAMESPACE, INTERNAL_NAMESPACE];

const keysOf = (name: string) => ({
  ...hostedKeys(CLASS, name),
  ObjectManagerCreationClassName: MANAGER_CLASS,
  ObjectManagerName: MANAGER_NAME,
});

/** Lists, creates and deletes namespaces, through `CIM_Namespace` and the older `__Namespace`. */
export function serveNamespaces({ router, store }: ControlHost): void {
  const create = async ({ caller }: BuiltInCall, given: unknown, parent?: string): Promise<string> => {
    requireAdministrator(caller, 'create a namespace');
    if (typeof given !== 'string' || given === '')
      throw new CimError('INVALID_PARAMETER', 'the new namespace needs a Name');
    const name = within('INVALID_PARAMETER', 'Name', () => cleanNamespace(parent ? `${parent}/${given}` : given));
    await store.change((draft) => {
      if (draft.schema(name)) throw new CimError('ALREADY_EXISTS', `the namespace ${name} exists already`);
      draft.createNamespace(name);
    });
    return name;
  };
  const remove = async ({ caller }: BuiltInCall, name: string): Promise<void> => {
    requireAdministrator(caller, 'delete a namespace');
    if (PERMANENT.includes(store.schema(name)?.namespace ?? ''))
      throw new CimError('ACCESS_DENIED', `the server needs the namespace ${name}`);
    await store.change((draft) => draft.deleteNamespace(name));
  };
  // A client that has found the interop namespace under an alias expects to see that name in the list.
  const namesFor = ({ askedNamespace = '' }: BuiltInCall) => {
    const isAlias =
      !sameName(askedNamespace, INTEROP_NAMESPACE) && store.schema(askedNamespace)?.namespace === INTEROP_NAMESPACE;
    return store.namespaces().map((name) => (isAlias && name === INTEROP_NAMESPACE ? askedNamespace : name));
  };
  const createListed = async (call: BuiltInCall, { Name }: Values) =>
    interopRef(CLASS, keysOf(await create(call, Name)));

  router.serve(INTEROP_NAMESPACE, CLASS, {
    enumerate: (call) =>
      namesFor(call).map((name) => ({
        ...keysOf(name),
        ElementName: name,
        SchemaUpdatesAllowed: true,
        IsShareable: false,
      })),
    create: createListed,
    delete: (call, { Name }) => remove(call, String(Name)),
  });
  // Clients that do not know this server create the standard class.
  router.serve(INTEROP_NAMESPACE, 'CIM_Namespace', { enumerate: () => [], create: createListed });
  router.serve(INTEROP_NAMESPACE, 'PG_NamespaceInManager', {
    enumerate: (call) =>
      namesFor(call).map((name) => ({ Antecedent: managerRef(), Dependent: interopRef(CLASS, keysOf(name)) })),
  });

  router.serve(EVERY_NAMESPACE, NAMESPACE_CLASS, {
    enumerate: ({ namespace }) =>
      store
        .namespaces()
        .filter((name) => fold(name).startsWith(`${fold(namespace)}/`))
        .map((name) => ({ Name: name.slice(namespace.length + 1) })),
    async create(call, { Name }) {
      const name = await create(call, Name, call.namespace);
      return new CimPath(
        NAMESPACE_CLASS,
        { Name: name.slice(call.namespace.length + 1) },
        { namespace: call.namespace },
      );
    },
    delete: (call, { Name }) => remove(call, `${call.namespace}/${Name}`),
  });
}
