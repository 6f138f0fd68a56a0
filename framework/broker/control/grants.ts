import { CimError } from '../../model/errors.js';
import { INTERNAL_NAMESPACE } from '../../model/names.js';
import { CimPath } from '../../model/path.js';
import { requireSchema } from '../../model/schema.js';
import type { Values } from '../../model/source.js';
import { describeValue } from '../../model/values.js';
import { isControlNamespace, onlyRead, requireAdministrator } from '../../security/authorization.js';
import { ALL_NAMESPACES, EVERYONE, type Grant, rightNamed } from '../../security/grants.js';
import type { BuiltInCall } from '../built-in.js';
import type { ControlHost } from './host.js';

const CLASS = 'PG_Grant';
const SUBJECT = /^(?:user|group):[^:\p{C}]{1,256}$/u;

const keysOf = ({ subject, right, namespace }: Grant) => ({ Subject: subject, Right: right, Namespace: namespace });
const isNamedBy = (keys: Values) => (grant: Grant) =>
  grant.subject === keys.Subject && grant.right === keys.Right && grant.namespace === keys.Namespace;
const invalid = (message: string) => new CimError('INVALID_PARAMETER', message);

/** `PG_Grant`, which `cimbal grant` works on. */
export function serveGrants({ router, store, access, audit, enumerations }: ControlHost): void {
  const grantOf = ({ Subject, Right, Namespace, Allowed }: Values): Grant => {
    const subject = String(Subject);
    const right = rightNamed(String(Right));
    const given = String(Namespace ?? ALL_NAMESPACES);
    const namespace = given === ALL_NAMESPACES ? given : requireSchema(store, given).namespace;
    const allowed = Allowed !== false;
    if (subject !== EVERYONE && !SUBJECT.test(subject))
      throw invalid(`a subject is user:NAME, group:NAME or everyone, not ${describeValue(Subject)}`);
    if (right === 'admin' && (subject === EVERYONE || namespace !== ALL_NAMESPACES))
      throw invalid('the right admin is for a user or a group, and for all namespaces');
    if (allowed && right !== 'admin' && !onlyRead(right) && isControlNamespace(namespace))
      throw invalid(`only administrators may write in ${namespace}`);
    return { subject, right, namespace, allowed };
  };
  const change = async ({ caller }: BuiltInCall, grant: Grant, edit: (others: Grant[], exists: boolean) => Grant[]) => {
    requireAdministrator(caller, 'change grants');
    const isSame = isNamedBy(keysOf(grant));
    await access.grants.change((all) =>
      edit(
        all.filter((each) => !isSame(each)),
        all.some(isSame),
      ),
    );
    // They were opened under the old grants.
    enumerations.closeAll({ sparingAdministrators: true });
  };
  const put = async (call: BuiltInCall, grant: Grant, mayReplace: boolean) => {
    await change(call, grant, (others, exists) => {
      if (exists && !mayReplace) throw new CimError('ALREADY_EXISTS', 'there is such a grant already');
      return [...others, grant];
    });
    audit.record('change', call.caller, { operation: 'grant', ...grant });
  };

  router.serve(INTERNAL_NAMESPACE, CLASS, {
    enumerate: ({ caller }) => {
      requireAdministrator(caller, 'list grants');
      return access.grants.all.map((grant) => ({ ...keysOf(grant), Allowed: grant.allowed }));
    },
    async create(call, values) {
      const grant = grantOf(values);
      await put(call, grant, false);
      return new CimPath(CLASS, keysOf(grant), { namespace: INTERNAL_NAMESPACE });
    },
    async modify(call, keys, changes) {
      if ('Allowed' in changes) await put(call, grantOf({ ...keys, ...changes }), true);
    },
    async delete(call, keys) {
      const grant = access.grants.all.find(isNamedBy(keys));
      if (grant) await change(call, grant, (others) => others);
    },
  });
}
