import { type Context, defineProvider } from 'cimbal/sdk';
import type { IBM_HostedCollection } from '../classes.js';
import { identified, type Kind, type Naming, SYSTEM } from '../common/kinds.js';
import { association, links, toAll, via } from '../common/links.js';
import { type Area, systemRef } from '../common/scope.js';
import type { Fix } from '../probes/software/fixes.js';
import { groupsOf, type Requisite } from '../probes/software/updates.js';
import { fixes, fixGroups, products, updatesOf } from './inventory.js';
import { COLLECTION_ID } from './products.js';

export const PROFILE_ID = 'Software Registered Profile';

const PROFILE = identified('IBMi_SoftwareRegisteredProfile');
const COLLECTION = identified('IBM_SystemSpecificCollection');

const ref = (ctx: Context, { classes: [className = ''] }: Naming, InstanceID: string) =>
  ctx.ref(className, { InstanceID });
const idsOf = (all: readonly Fix[] = []) => all.map(({ id }) => id);

const UNORDERED = { AssignedSequence: 0 };

const typeOf = ({ mutual }: Requisite) => (mutual ? 2 : 1);
const about = ({ name, version }: Fix) => ({ ...UNORDERED, Product: name, Release: version });

const supported: Kind<string> = {
  ...identified(...products.classes),
  ids: async (ctx) => (await updatesOf(ctx)).listed,
  read: async (ctx, id) => ((await updatesOf(ctx)).listed.has(id) ? id : undefined),
};

const fromNeededFix = via(fixes, async (ctx, id) =>
  idsOf((await updatesOf(ctx)).dependentsOf.get(id)?.map(({ fix }) => fix)),
);

const requisites = (properties: (requisite: Requisite) => object) => ({
  ...association(
    links(fixes, [fromNeededFix], async ({ id }, _refs, ctx) =>
      (await updatesOf(ctx)).requisitesOf.get(id)?.map((requisite) => ({
        Antecedent: ref(ctx, fixes, requisite.needs.id),
        Dependent: ref(ctx, fixes, id),
        ...properties(requisite),
      })),
    ),
  ),
  unsupported: ['Option', 'Feature'],
});

export const associations: Area = {
  IBM_HostedCollection: defineProvider<IBM_HostedCollection>({
    enumerate: async (ctx) => [{ Antecedent: await systemRef(ctx), Dependent: ref(ctx, COLLECTION, COLLECTION_ID) }],
  }),
  IBM_InstalledSoftwareIdentity: association(
    links(products, [toAll(SYSTEM)], ({ id }, refs, ctx) => ({
      System: refs.system,
      InstalledSoftware: ref(ctx, products, id),
    })),
  ),
  IBMi_SoftwareElementConformsToProfile: association(
    links(products, [toAll(PROFILE)], ({ id }, _refs, ctx) => ({
      ConformantStandard: ref(ctx, PROFILE, PROFILE_ID),
      ManagedElement: ref(ctx, products, id),
    })),
  ),
  IBMi_SupportedSoftwareIdentity: association(
    links(supported, [toAll(COLLECTION)], (id, _refs, ctx) => ({
      Collection: ref(ctx, COLLECTION, COLLECTION_ID),
      Member: ref(ctx, products, id),
    })),
  ),
  IBMi_FixesInSoftwareProduct: association(
    links(
      fixes,
      [via(products, async (ctx, id) => idsOf((await updatesOf(ctx)).fixesOf.get(id)))],
      ({ id, product }, _refs, ctx) =>
        product && { GroupComponent: ref(ctx, products, product.id), PartComponent: ref(ctx, fixes, id), ...UNORDERED },
    ),
  ),
  IBMi_FixesInFixGroup: association(
    links(
      fixes,
      [via(fixGroups, async (ctx, id) => idsOf((await fixGroups.read(ctx, id))?.fixes))],
      (fix, _refs, ctx) =>
        groupsOf(fix).map(({ id }) => ({
          GroupComponent: ref(ctx, fixGroups, id),
          PartComponent: ref(ctx, fixes, fix.id),
          ...UNORDERED,
        })),
    ),
  ),
  IBMi_RelatedFixGroup: association(
    links(fixGroups, [toAll(fixGroups)], ({ id, needs }, _refs, ctx) =>
      Array.from(needs, (needed) => ({
        Antecedent: ref(ctx, fixGroups, needed),
        Dependent: ref(ctx, fixGroups, id),
        ...UNORDERED,
      })),
    ),
  ),
  IBMi_RequisiteFixes: requisites((it) => ({
    ...about(it.needs),
    TypeOfRequisite: typeOf(it),
    Conditional: it.conditional,
    Applicable: true,
  })),
  IBMi_DependentFixes: requisites((it) => ({ ...about(it.fix), TypeOfDependent: typeOf(it) })),
};
