import { sameType } from '../model/class-check.js';
import { Conformer } from '../model/conform.js';
import { byName, classesUsedBy } from '../model/inherit.js';
import { fold, NameMap } from '../model/names.js';
import type { CimClass, Feature, Property } from '../model/objects.js';
import { CimInstance } from '../model/objects.js';
import type { CimPath } from '../model/path.js';
import { requireClass, requireSchema, type Schema } from '../model/schema.js';
import type { StoreDraft, StoreView } from '../model/store.js';
import { sameValue } from '../model/values.js';
import { allInstances, CONTENTS, type Contents, digestOf, FINGERPRINT, SHIPPED } from './release.js';

const NOTHING: Contents = { qualifiers: [], classes: [], instances: [] };

/** Brings what an earlier release shipped up to `release`, and keeps all that the operator added or changed. */
export function upgrade(draft: StoreDraft, release: StoreView): void {
  const earlier = (draft.getRecord(SHIPPED, CONTENTS) as Contents | undefined) ?? NOTHING;
  const instances = allInstances(release);
  const identities = new Set(instances.map(({ path }) => path?.identity()));
  for (const [path] of earlier.instances) {
    if (!identities.has(path.identity()) && draft.getInstance(path)) draft.deleteInstance(path);
  }
  for (const namespace of release.namespaces()) {
    draft.createNamespace(namespace);
    const digests = (list: Contents['classes']) =>
      new NameMap(list.filter(([where]) => where === namespace).map(([, name, digest]) => [name, digest]));
    const shipped = requireSchema(release, namespace);
    upgradeQualifiers(draft, shipped, digests(earlier.qualifiers));
    upgradeClasses(draft, shipped, digests(earlier.classes));
    retireClasses(draft, shipped, digests(earlier.classes));
  }
  const groups = new Map(earlier.instances.map(([path, group]) => [path.identity(), group]));
  for (const instance of instances) {
    const path = instance.path as CimPath;
    const stored = draft.getInstance(path);
    const kept = stored?.shape.property('ModuleGroupName') ? ['OperationalStatus'] : [];
    // A group that the operator never touched follows the release.
    if (kept.length > 0 && !sameValue(stored?.get('ModuleGroupName'), groups.get(path.identity()))) {
      kept.push('ModuleGroupName');
    }
    const values = instance.shape.properties.map(
      ({ name }) => (kept.includes(name) ? stored : instance)?.get(name) ?? null,
    );
    const conformer = new Conformer(draft, path.namespace as string, 'strict');
    draft.putInstance(conformer.instance(new CimInstance(instance.shape, values)));
  }
  for (const key of [FINGERPRINT, CONTENTS]) draft.putRecord(SHIPPED, key, release.getRecord(SHIPPED, key));
}

function upgradeQualifiers(draft: StoreDraft, shipped: Schema, earlier: NameMap<string>): void {
  const schema = requireSchema(draft, shipped.namespace);
  for (const next of shipped.qualifiers()) {
    const stored = schema.findQualifier(next.name);
    if (!stored || digestOf(stored) === earlier.get(next.name)) draft.setQualifier(schema.namespace, next);
    else if (sameType(stored, next)) {
      draft.setQualifier(schema.namespace, { ...stored, scopes: [...stored.scopes, ...next.scopes] });
    }
  }
}

function upgradeClasses(draft: StoreDraft, shipped: Schema, earlier: NameMap<string>): void {
  const schema = requireSchema(draft, shipped.namespace);
  // Worked out before any class changes, because a row shows only the properties that its class has at the time.
  const orphans = new NameMap(earlier.keys().map((name) => [name, orphansOf(draft, shipped, name)]));
  for (const name of shipped.subclassNames(undefined, true)) {
    const next = shipped.declaredClass(name) as CimClass;
    const stored = schema.declaredClass(name);
    if (!stored || digestOf(stored) === earlier.get(name)) {
      draft.putClass(schema.namespace, { ...next, properties: [...next.properties, ...(orphans.get(name) ?? [])] });
    } else if (digestOf(next) !== earlier.get(name)) {
      // Someone changed this class. An imported DMTF class says more than the base schema does, so it leads.
      draft.putClass(schema.namespace, /^CIM_/i.test(name) ? joined(stored, next) : joined(next, stored));
    }
  }
}

/** The properties that the release takes from a class, although a stored instance has a value for them. */
function orphansOf(draft: StoreDraft, shipped: Schema, name: string): Property[] {
  const schema = requireSchema(draft, shipped.namespace);
  const next = shipped.shape(name);
  const dropped = next ? (schema.declaredClass(name)?.properties.filter((one) => !next.property(one.name)) ?? []) : [];
  return dropped.filter((property) =>
    [name, ...schema.subclassNames(name, true)].some((className) => {
      for (const instance of draft.instances(schema.namespace, className)) {
        if (instance.get(property.name) !== null) return true;
      }
      return false;
    }),
  );
}

/** `first`, with the members that only `second` has. */
function joined(first: CimClass, second: CimClass): CimClass {
  const join = <T extends Feature>(own: readonly T[], more: readonly T[]): T[] => {
    const names = byName(own);
    return [...own, ...more.filter(({ name }) => !names.has(fold(name)))];
  };
  return {
    ...first,
    properties: join(first.properties, second.properties),
    methods: join(first.methods, second.methods),
  };
}

/** Deletes the classes that are no longer shipped, unless they were changed or something depends on them. */
function retireClasses(draft: StoreDraft, shipped: Schema, earlier: NameMap<string>): void {
  const schema = requireSchema(draft, shipped.namespace);
  const retired = new NameMap<true>();
  for (const [name, digest] of earlier) {
    const stored = shipped.declaredClass(name) ? undefined : schema.declaredClass(name);
    if (!stored || digestOf(stored) !== digest) continue;
    const [instance] = draft.instances(schema.namespace, name);
    if (!instance) retired.set(name, true);
  }
  if (retired.size === 0) return;
  const all = schema.subclassNames(undefined, true);
  const staying = all.filter((name) => !retired.has(name));
  for (const name of staying) {
    const user = requireClass(schema, name);
    for (const used of [user.superclass ?? '', ...classesUsedBy(user)]) if (retired.delete(used)) staying.push(used);
  }
  for (const name of all.toReversed()) if (retired.has(name)) draft.deleteClass(schema.namespace, name);
}
