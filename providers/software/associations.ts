import { defineProvider } from 'cimbal/sdk';
import type { IBM_HostedCollection } from '../classes.js';
import { identified, SYSTEM } from '../common/associations/kinds.js';
import { association, indexed, type Link } from '../common/associations/links.js';
import { type Area, systemRef } from '../common/scope.js';
import { groupBy } from '../probes/shared/group-by.js';
import type { Fix } from '../probes/software/fixes.js';
import type { Requisite, Updates } from '../probes/software/updates.js';
import { installedOf, updatesOf } from './inventory.js';
import { COLLECTION_ID } from './products.js';

export const PROFILE_ID = 'Software Registered Profile';

const product = identified('IBMi_SoftwareProduct');
const fix = identified('IBMi_TemporaryFix');
const group = identified('IBMi_TempFixGroup');

const COMPONENT = ['GroupComponent', 'PartComponent'] as const;
const DEPENDENCY = ['Antecedent', 'Dependent'] as const;

const UNORDERED = { AssignedSequence: 0 };

const kindOf = ({ mutual }: Requisite) => (mutual ? 2 : 1);
const about = ({ name, version }: Fix) => ({ ...UNORDERED, Product: name, Release: version });

const memberships = ({ groups }: Updates): Link[] =>
  [...groups.values()].flatMap(({ id, fixes }) => fixes.map((member): Link => [id, member.id, UNORDERED]));

/** A group depends on another if one of its fixes needs a fix that it lacks and the other has. */
function relatedGroups(updates: Updates): Link[] {
  const byFix = groupBy(memberships(updates), (link) => link[1]);
  const groupsOf = ({ id }: Fix) => byFix.get(id)?.map((link) => link[0]) ?? [];
  const related = new Map<string, Link>();
  for (const requisite of updates.requisites) {
    const sources = groupsOf(requisite.needs);
    for (const dependent of groupsOf(requisite.fix).filter((id) => !sources.includes(id))) {
      // Runs are related to runs, and channels to channels.
      for (const source of sources.filter((id) => id.split(':')[0] === dependent.split(':')[0])) {
        related.set(`${source}\n${dependent}`, [source, dependent, UNORDERED]);
      }
    }
  }
  return [...related.values()];
}

export const associations: Area = {
  IBM_HostedCollection: defineProvider<IBM_HostedCollection>({
    enumerate: async (ctx) => [
      {
        Antecedent: await systemRef(ctx),
        Dependent: ctx.ref('IBM_SystemSpecificCollection', { InstanceID: COLLECTION_ID }),
      },
    ],
  }),
  IBM_InstalledSoftwareIdentity: association(
    ['System', 'InstalledSoftware'],
    indexed([SYSTEM, product], installedOf, (it) => Array.from(it.products.keys(), (id) => ['', id])),
  ),
  IBMi_SoftwareElementConformsToProfile: association(
    ['ConformantStandard', 'ManagedElement'],
    indexed([identified('IBMi_SoftwareRegisteredProfile'), product], installedOf, ({ products }) =>
      Array.from(products.keys(), (id) => [PROFILE_ID, id]),
    ),
  ),
  IBMi_SupportedSoftwareIdentity: association(
    ['Collection', 'Member'],
    indexed([identified('IBM_SystemSpecificCollection'), product], updatesOf, ({ listed }) =>
      listed.map(({ id }) => [COLLECTION_ID, id]),
    ),
  ),
  IBMi_FixesInSoftwareProduct: association(
    COMPONENT,
    indexed([product, fix], updatesOf, ({ fixes }) =>
      [...fixes.values()].flatMap((it): Link[] => (it.product ? [[it.product.id, it.id, UNORDERED]] : [])),
    ),
  ),
  IBMi_FixesInFixGroup: association(COMPONENT, indexed([group, fix], updatesOf, memberships)),
  IBMi_RelatedFixGroup: association(DEPENDENCY, indexed([group, group], updatesOf, relatedGroups)),
  IBMi_RequisiteFixes: {
    ...association(
      DEPENDENCY,
      indexed([fix, fix], updatesOf, ({ requisites }) =>
        requisites.map((it) => [
          it.needs.id,
          it.fix.id,
          { ...about(it.needs), TypeOfRequisite: kindOf(it), Conditional: it.conditional, Applicable: true },
        ]),
      ),
    ),
    unsupported: ['Option', 'Feature'],
  },
  IBMi_DependentFixes: {
    ...association(
      DEPENDENCY,
      indexed([fix, fix], updatesOf, ({ requisites }) =>
        requisites.map((it) => [it.needs.id, it.fix.id, { ...about(it.fix), TypeOfDependent: kindOf(it) }]),
      ),
    ),
    unsupported: ['Option', 'Feature'],
  },
};
