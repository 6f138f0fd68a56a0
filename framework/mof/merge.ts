import { hasFlag } from '../model/class.js';
import { sameType } from '../model/class-check.js';
import { findNamed, fold, NameMap, sameName } from '../model/names.js';
import type { CimClass, Method, Parameter, Property, Qualified } from '../model/objects.js';
import type { Schema } from '../model/schema.js';
import { typeName } from '../model/types.js';
import type { Place, Warn } from './error.js';
import { type PendingClass, parentsFirst } from './needs.js';

const KINDS = ['properties', 'methods'] as const;
type Kind = (typeof KINDS)[number];
type Member = Property | Method;

const membersOf = (cimClass: CimClass, kind: Kind): readonly Member[] => cimClass[kind];

/** `old` with the members of `next` that it neither declares nor inherits; `old` itself if there are none. */
export function extendClass(old: CimClass, next: CimClass, resolved: CimClass = old): CimClass {
  const lacks = (kind: Kind) => (member: Member) =>
    !findNamed(membersOf(old, kind), member.name) && !findNamed(membersOf(resolved, kind), member.name);
  const properties = next.properties.filter(lacks('properties'));
  const methods = next.methods.filter(lacks('methods'));
  if (properties.length + methods.length === 0) return old;
  return { ...old, properties: [...old.properties, ...properties], methods: [...old.methods, ...methods] };
}

/**
 * Lays a schema release over the classes of a namespace. The release wins, except where that would take a
 * member from a class that exists, change a member's type or a class's keys, or make a class abstract.
 * Returns the release's classes and the others that have to change with them.
 */
export function mergeRelease(schema: Schema, release: NameMap<PendingClass>, warn: Warn): NameMap<PendingClass> {
  const place = release.values()[0]?.place;
  return place ? new Merger(schema, release, place, warn).run() : release;
}

class Merger {
  readonly #schema: Schema;
  readonly #release: NameMap<PendingClass>;
  readonly #warn: Warn;
  /** Every class of the namespace as it will be. */
  readonly #future = new NameMap<PendingClass>();

  constructor(schema: Schema, release: NameMap<PendingClass>, place: Place, warn: Warn) {
    this.#schema = schema;
    this.#release = release;
    this.#warn = warn;
    for (const name of schema.subclassNames(undefined, true)) {
      this.#future.set(name, { declared: schema.declaredClass(name) as CimClass, place });
    }
    for (const [name, pending] of release) this.#future.set(name, pending);
  }

  run(): NameMap<PendingClass> {
    const order = () => parentsFirst(this.#future, this.#schema).map(({ declared }) => declared.name);
    const existing = () => order().flatMap((name) => this.#schema.findClass(name) ?? []);
    for (const old of existing()) this.#keepKeys(old);
    for (const old of existing()) this.#keepTypes(old);
    for (const old of existing()) {
      this.#keepMembers(old);
      this.#keepUsable(old);
    }
    for (const name of order()) for (const kind of KINDS) this.#fitAncestors(name, kind);
    return new NameMap(
      [...this.#future].filter(([name, { declared }]) => declared !== this.#schema.declaredClass(name)),
    );
  }

  #get(name: string): CimClass {
    return (this.#future.get(name) as PendingClass).declared;
  }

  #change(name: string, changes: Partial<CimClass>, warning?: string): void {
    const pending = this.#future.get(name) as PendingClass;
    this.#future.set(name, { ...pending, declared: { ...pending.declared, ...changes } });
    if (warning) this.#warn(pending.place, warning);
  }

  /** A class and its ancestors as they will be, nearest first. */
  #lineage(name: string | undefined): CimClass[] {
    const found = new Set<CimClass>();
    for (let link = this.#future.get(name ?? ''); link && !found.has(link.declared); ) {
      found.add(link.declared);
      link = this.#future.get(link.declared.superclass ?? '');
    }
    return [...found];
  }

  #isA(name: string | undefined, ancestor: string | undefined): boolean {
    return this.#lineage(name).some((link) => sameName(link.name, ancestor));
  }

  #inherited(name: string, kind: Kind): NameMap<Member> {
    const ancestors = this.#lineage(this.#get(name).superclass).reverse();
    return new NameMap(ancestors.flatMap((link) => membersOf(link, kind).map((one) => [one.name, one] as const)));
  }

  /** Paths are made of keys, so a class that the release gives other keys stays where and as it is. */
  #keepKeys(old: CimClass): void {
    const oldKeys = new Set(old.properties.filter(({ key }) => key).map(({ name }) => fold(name)));
    const properties = this.#lineage(old.name).flatMap((link) => link.properties);
    const added = properties.find((property) => hasFlag(property, 'Key') && !oldKeys.has(fold(property.name)));
    if (!added || oldKeys.size === 0 || !this.#release.has(old.name)) return;
    const declared = this.#schema.declaredClass(old.name) as CimClass;
    const warning = `${old.name} was not changed, because the release would give it the key ${added.name}`;
    this.#change(old.name, { superclass: undefined, ...declared }, warning);
  }

  /** Instances and providers rely on the types that exist, so a member of the release that differs gives way. */
  #keepTypes(old: CimClass): void {
    for (const { name } of this.#lineage(old.name)) {
      if (!this.#release.has(name)) continue;
      for (const kind of KINDS) {
        for (const member of membersOf(this.#get(name), kind)) {
          const current = findNamed(membersOf(old, kind), member.name);
          if (current) this.#reconcile(name, kind, member, old, current);
        }
      }
    }
  }

  #reconcile(name: string, kind: Kind, member: Member, old: CimClass, current: Member): void {
    const replace = (replacement: Member[], outcome: string) => {
      const members = membersOf(this.#get(name), kind).flatMap((one) => (one === member ? replacement : [one]));
      const reason = `${old.name}.${current.name} is ${signature(current)}`;
      this.#change(name, { [kind]: members }, `${name}.${member.name} ${outcome}, because ${reason}`);
    };
    if (!compatible(member, current)) {
      replace([], `was not taken as ${signature(member)}`);
    } else if (member.type === 'reference' && !this.#isA(current.referenceClass, member.referenceClass)) {
      // The release may narrow the references of its own classes, but not past an override in another.
      const stays = !this.#release.has(old.name) && !current.propagated;
      const common = this.#lineage(member.referenceClass).find((link) => this.#isA(current.referenceClass, link.name));
      if (stays && common) replace([{ ...member, referenceClass: common.name }], `refers to ${common.name}`);
    }
  }

  /** Whatever the class had, and would neither declare nor inherit any more, becomes its own. */
  #keepMembers(old: CimClass): void {
    const oldDeclared = this.#schema.declaredClass(old.name) as CimClass;
    const next = this.#get(old.name);
    const keyed = (name: string) =>
      this.#lineage(old.name).some(({ properties }) =>
        properties.some((p) => sameName(p.name, name) && hasFlag(p, 'Key')),
      );
    for (const kind of KINDS) {
      const inherited = this.#inherited(old.name, kind);
      const own = new NameMap(membersOf(next, kind).map((member) => [member.name, member]));
      let changed = false;
      for (const member of membersOf(old, kind)) {
        const lostKey = 'key' in member && member.key === true && !keyed(member.name);
        const successor = own.get(member.name) ?? inherited.get(member.name);
        const declared = findNamed(membersOf(oldDeclared, kind), member.name);
        let kept = successor && withParameters(successor, member);
        if (lostKey || !successor) kept = (lostKey ? undefined : declared) ?? asDeclared(member);
        if (!kept || kept === successor) continue;
        own.set(member.name, kept);
        changed = true;
      }
      if (changed) this.#change(old.name, { [kind]: own.values() });
    }
  }

  #keepUsable(old: CimClass): void {
    const refuse = (flag: string, reason: string) => {
      const next = this.#get(old.name);
      if (!hasFlag(next, flag) || hasFlag(old, flag)) return;
      this.#change(old.name, without(next, flag), `${old.name} was not made ${flag}, because ${reason}`);
    };
    refuse('Abstract', 'it may have instances or a provider');
    if (this.#schema.subclassNames(old.name, false).length > 0) refuse('Terminal', 'it has subclasses');
  }

  /** What the steps before did to a class's ancestors may not suit its overrides. */
  #fitAncestors(name: string, kind: Kind): void {
    const members = membersOf(this.#get(name), kind);
    if (members.length === 0) return;
    const inherited = this.#inherited(name, kind);
    const fitted = members.flatMap((member) => {
      const above = inherited.get(member.name);
      if (!above) return without(member, 'Override');
      if (compatible(member, above)) return withParameters(member, above);
      this.#change(name, {}, `${name}.${member.name} was not taken, because it is inherited as ${signature(above)}`);
      return [];
    });
    if (members.some((member, index) => member !== fitted[index])) this.#change(name, { [kind]: fitted });
  }
}

const parametersOf = (member: Member): readonly Parameter[] => ('parameters' in member ? member.parameters : []);

function compatible(a: Member, b: Member): boolean {
  const agrees = (parameter: Parameter) => sameType(parameter, findNamed(parametersOf(b), parameter.name) ?? parameter);
  return sameType(a, b) && parametersOf(a).every(agrees);
}

function signature(member: Member): string {
  return typeName(member) + ('parameters' in member ? `(${member.parameters.map(typeName).join(', ')})` : '');
}

/** `member` with the parameters that only `other` has; `member` itself if there are none. */
function withParameters(member: Member, other: Member): Member {
  const more = parametersOf(other).filter(({ name }) => !findNamed(parametersOf(member), name));
  return more.length === 0
    ? member
    : { ...member, parameters: [...parametersOf(member), ...more.map(withOwnQualifiers)] };
}

function without<T extends Qualified>(element: T, qualifier: string): T {
  if (!findNamed(element.qualifiers, qualifier)) return element;
  return { ...element, qualifiers: element.qualifiers.filter(({ name }) => !sameName(name, qualifier)) };
}

function withOwnQualifiers<T extends Qualified>(element: T): T {
  return { ...element, qualifiers: element.qualifiers.map((qualifier) => ({ ...qualifier, propagated: false })) };
}

/** A resolved member as if its class had declared it with all that it inherits. */
function asDeclared(member: Member): Member {
  const own = { ...withOwnQualifiers(member), propagated: false };
  return 'parameters' in own ? { ...own, parameters: own.parameters.map(withOwnQualifiers) } : own;
}
