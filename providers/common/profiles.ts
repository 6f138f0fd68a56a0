import { CimError, type CimPath, type Context, defineProvider } from 'cimbal/sdk';
import type { CIM_ElementConformsToProfile, CIM_ReferencedProfile, CIM_RegisteredProfile } from '../classes.js';
import { lacksLibrary } from '../host/portable.js';
import { groupBy } from '../probes/shared/group-by.js';
import { isPathTo } from './kinds.js';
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
/** Classes seldom come or go, and every element's associations would ask for them. */
const SUBCLASSES_MS = 5000;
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

/** Whether the host has all that a profile needs besides its central elements. */
async function hasRequired(ctx: Context, { requires = [], parent }: Profile): Promise<boolean> {
  for (const className of requires) if (await isEmpty(namesOf(ctx, className))) return false;
  return !parent || !(await isEmpty(conformingElements(ctx, parent.profile)));
}

async function isLinked(ctx: Context, { links = [] }: Profile, element: CimPath): Promise<boolean> {
  for (const resultClass of links) {
    if (await isEmpty(orNone(ctx.cim.referenceNames(element, { resultClass, namespace: ELEMENTS })))) return false;
  }
  return true;
}

/** The elements that meet a profile now, as a client would find them. */
async function* conformingElements(ctx: Context, profile: Profile): AsyncIterable<CimPath> {
  if (!(await hasRequired(ctx, profile))) return;
  for await (const element of namesOf(ctx, profile.central)) if (await isLinked(ctx, profile, element)) yield element;
}

const centralClasses = new Map<string, ReadonlySet<string>>();

async function isOfCentralClass(ctx: Context, { central }: Profile, path: CimPath): Promise<boolean> {
  let classes = centralClasses.get(central);
  if (!classes) {
    const found = new Set([central.toLowerCase()]);
    const subclasses = ctx.cim.enumerateClassNames(central, { namespace: ELEMENTS, deepInheritance: true });
    for await (const name of orNone(subclasses)) found.add(name.toLowerCase());
    classes = found;
    centralClasses.set(central, found);
    setTimeout(() => centralClasses.delete(central), SUBCLASSES_MS).unref();
  }
  return path.namespace?.toLowerCase() === ELEMENTS && classes.has(path.className.toLowerCase());
}

async function* pathIfThere(ctx: Context, path: CimPath): AsyncIterable<CimPath> {
  try {
    await ctx.cim.getInstance(path, { propertyList: [] });
    yield path;
  } catch (error) {
    if (!(error instanceof CimError && error.status === 'NOT_FOUND')) throw error;
  }
}

/** Whether one element meets a profile. It reads no other of its class. */
async function conforms(ctx: Context, profile: Profile, path: CimPath): Promise<boolean> {
  if (!(await isOfCentralClass(ctx, profile, path)) || (await isEmpty(orNone(pathIfThere(ctx, path))))) return false;
  return (await hasRequired(ctx, profile)) && isLinked(ctx, profile, path);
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

const conformance = (profiles: readonly Profile[]) =>
  defineProvider<CIM_ElementConformsToProfile>({
    async *enumerate(ctx) {
      for (const profile of profiles) yield* conformanceRows(ctx, profile);
    },
    async get(ctx, { ConformantStandard, ManagedElement }) {
      const profile = profiles.find((each) => isPathTo(ConformantStandard, profileRef(ctx, each)));
      return profile && (await conforms(ctx, profile, ManagedElement))
        ? { ConformantStandard, ManagedElement }
        : undefined;
    },
    async *references(ctx, path, role) {
      for (const profile of profiles) {
        const ConformantStandard = profileRef(ctx, profile);
        const end = isPathTo(ConformantStandard, path) ? 'ConformantStandard' : 'ManagedElement';
        if (role && role.toLowerCase() !== end.toLowerCase()) continue;
        if (end === 'ConformantStandard') yield* conformanceRows(ctx, profile);
        else if (await conforms(ctx, profile, path)) yield { ConformantStandard, ManagedElement: path };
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
