import { CimError, CimPath, type Context, defineProvider } from 'cimbal/sdk';
import type { CIM_ElementConformsToProfile, CIM_ReferencedProfile, CIM_RegisteredProfile } from '../classes.js';
import { lacksLibrary } from '../host/portable.js';
import { groupBy } from '../probes/shared/group-by.js';
import type { Area } from './scope.js';

/** A management profile, and what a host must have to meet it. An area lists its own for `profileProviders`. */
export interface Profile {
  /** The subclass of CIM_RegisteredProfile that advertises it. */
  className: string;
  /** Where that class is. The default is the interop namespace. */
  namespace?: string;
  id: string;
  name: string;
  version: string;
  organization: keyof typeof ORGANIZATIONS;
  /** What differs from the names made of `name`. */
  labels?: { ElementName?: string; Caption?: string; Description?: string };
  /** The class in root/cimv2 whose instances meet it. */
  central: string;
  /** Whether the host meets it, from an area that can tell without an enumeration of `central`. */
  isMet?(ctx: Context): Promise<boolean>;
  /** The classes there that must have instances. Put the rarest first: the check stops at an empty one. */
  requires?: readonly string[];
  /** The associations there that each central instance must take part in. */
  links?: readonly string[];
  /** Its subclass of CIM_ElementConformsToProfile. Declare that in the namespaces of both ends. */
  conformance?: string;
  /** For a subprofile: the profile that must be met as well, and the association between the two. */
  parent?: { profile: Profile; association: string };
}

const ORGANIZATIONS = { DMTF: 2, SNIA: 11 };
const ELEMENTS = 'root/cimv2';
const INTEROP = 'root/PG_InterOp';
const [NOT_ADVERTISED, BY_SLP] = [2, 3];

/** A class that is removed, whose module is off or whose library is missing has nothing that a client could count on. */
async function* orNone<T>(results: AsyncIterable<T>): AsyncIterable<T> {
  try {
    yield* results;
  } catch (error) {
    if (lacksLibrary(error)) return;
    if (!(error instanceof CimError) || !['INVALID_CLASS', 'NOT_SUPPORTED'].includes(error.status)) throw error;
  }
}

const namesOf = (ctx: Context, className: string) =>
  orNone(ctx.cim.enumerateInstanceNames(className, { namespace: ELEMENTS }));

async function isEmpty(items: AsyncIterable<unknown>): Promise<boolean> {
  for await (const _ of items) return false;
  return true;
}

async function endsOf(ctx: Context, association: string): Promise<Set<string>> {
  const ends = new Set<string>();
  for await (const { keys = {} } of namesOf(ctx, association)) {
    for (const end of Object.values(keys)) if (end instanceof CimPath) ends.add(end.identity(ELEMENTS));
  }
  return ends;
}

/** The elements that meet a profile now, as a client would find them. */
async function* conformingElements(ctx: Context, profile: Profile): AsyncIterable<CimPath> {
  for (const className of profile.requires ?? []) if (await isEmpty(namesOf(ctx, className))) return;
  if (profile.parent && (await isEmpty(conformingElements(ctx, profile.parent.profile)))) return;
  const linked = await Promise.all((profile.links ?? []).map((association) => endsOf(ctx, association)));
  for await (const element of namesOf(ctx, profile.central)) {
    if (linked.every((ends) => ends.has(element.identity(ELEMENTS)))) yield element;
  }
}

async function* met(ctx: Context, profiles: readonly Profile[]): AsyncIterable<Profile> {
  for (const profile of profiles) {
    if ((await profile.isMet?.(ctx)) ?? !(await isEmpty(conformingElements(ctx, profile)))) yield profile;
  }
}

const profileRef = (ctx: Context, { className, id, namespace = INTEROP }: Profile) =>
  ctx.ref(className, { InstanceID: id }, namespace);

const registered = (profiles: readonly Profile[]) =>
  defineProvider<CIM_RegisteredProfile>({
    async *enumerate(ctx) {
      for await (const { id, name, version, organization, labels, parent } of met(ctx, profiles)) {
        yield {
          InstanceID: id,
          ElementName: name,
          Caption: name,
          Description: `Registered ${parent ? 'Sub ' : ''}Profile information ${name}`,
          ...labels,
          SpecificationType: 2,
          RegisteredName: name,
          RegisteredVersion: version,
          RegisteredOrganization: ORGANIZATIONS[organization],
          AdvertiseTypes: [ctx.config.slpRegistered ? BY_SLP : NOT_ADVERTISED],
        };
      }
    },
  });

async function* conformanceRows(ctx: Context, profile: Profile) {
  const ConformantStandard = profileRef(ctx, profile);
  for await (const ManagedElement of conformingElements(ctx, profile)) yield { ConformantStandard, ManagedElement };
}

async function isOfCentralClass(ctx: Context, { central }: Profile, path: CimPath): Promise<boolean> {
  const subclasses = orNone(ctx.cim.enumerateClassNames(central, { namespace: ELEMENTS, deepInheritance: true }));
  const isIt = (name: string) => name.toLowerCase() === path.className.toLowerCase();
  for await (const name of subclasses) if (isIt(name)) return true;
  return isIt(central);
}

const conformance = (profiles: readonly Profile[]) =>
  defineProvider<CIM_ElementConformsToProfile>({
    async *enumerate(ctx) {
      for (const profile of profiles) yield* conformanceRows(ctx, profile);
    },
    // Any element at all could be an end, so without this every walk would check every profile.
    async *references(ctx, path, role) {
      for (const profile of profiles) {
        const end = profileRef(ctx, profile).equals(path) ? 'ConformantStandard' : 'ManagedElement';
        if (role && role.toLowerCase() !== end.toLowerCase()) continue;
        if (end === 'ManagedElement' && !(await isOfCentralClass(ctx, profile, path))) continue;
        for await (const row of conformanceRows(ctx, profile)) if (row[end].equals(path)) yield row;
      }
    },
  });

const referencedProfile = (profiles: readonly Profile[]) =>
  defineProvider<CIM_ReferencedProfile>({
    async *enumerate(ctx) {
      for await (const child of met(ctx, profiles)) {
        if (child.parent)
          yield { Antecedent: profileRef(ctx, child.parent.profile), Dependent: profileRef(ctx, child) };
      }
    },
  });

/** The providers of every class that some profiles name. A profile is advertised only while the host meets it. */
export function profileProviders(profiles: readonly Profile[]): Area {
  const each = <P>(classOf: (profile: Profile) => string | undefined, provider: (group: Profile[]) => P) =>
    [...groupBy(profiles, classOf)].flatMap(([name, group]) => (name ? [[name, provider(group)] as const] : []));
  return Object.fromEntries([
    ...each((profile) => profile.className, registered),
    ...each((profile) => profile.conformance, conformance),
    ...each((profile) => profile.parent?.association, referencedProfile),
  ]);
}
