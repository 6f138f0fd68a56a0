import { ClassError } from '../model/class-error.js';
import { elementsOf } from '../model/inherit.js';
import { findNamed, NameMap } from '../model/names.js';
import type { CimClass, Property } from '../model/objects.js';
import { requireClass, requireSchema, type Schema } from '../model/schema.js';
import { declareClass, type FindDeclaration, hasObjectDefault } from './declare.js';
import { at, MofError, type Place, placed } from './error.js';
import { extendClass, mergeRelease } from './merge.js';
import { missingClassError, needsOf, type PendingClass, parentsFirst, placeOf } from './needs.js';
import type { ObjectBuilder } from './objects.js';
import type { ClassName, Compilation } from './options.js';
import { declarationFinder } from './qualifiers.js';
import { objection } from './rules.js';
import type { ClassSyntax, NamedSyntax } from './syntax.js';

/** Compiles the classes that one compilation has for one namespace. */
export class ClassCompiler {
  readonly namespace: string;
  readonly #compilation: Compilation;
  readonly #objects: ObjectBuilder;
  readonly #findDeclaration: FindDeclaration;
  readonly #syntaxes: ClassSyntax[] = [];
  readonly #wanted: NamedSyntax[] = [];
  readonly #pending = new NameMap<PendingClass>();
  /** Classes that the update rules kept out, with the reason. */
  readonly #refused = new NameMap<string>();

  constructor(compilation: Compilation, namespace: string, objects: ObjectBuilder) {
    this.namespace = namespace;
    this.#compilation = compilation;
    this.#objects = objects;
    const { borrowQualifiersFrom, borrowClassesFrom } = compilation.options;
    this.#findDeclaration = declarationFinder(compilation, namespace, [borrowQualifiersFrom, borrowClassesFrom]);
  }

  get #schema(): Schema {
    return requireSchema(this.#compilation.draft, this.namespace);
  }

  add(syntax: ClassSyntax): void {
    this.#syntaxes.push(syntax);
  }

  /** Notes a class that an instance needs. */
  want(use: NamedSyntax): void {
    this.#wanted.push(use);
  }

  names(): ClassName[] {
    const names = new NameMap(this.#syntaxes.map(({ name }) => [name, name]));
    return names.values().map((name) => ({ namespace: this.namespace, name }));
  }

  storeClasses(): void {
    const { draft, options, counts, warn } = this.#compilation;
    for (const syntax of this.#syntaxes) this.#admit(syntax);
    for (const { name, place } of this.#wanted) this.#require(name, () => place);
    // The loop also visits the classes that it borrows.
    for (const [, pending] of this.#pending) {
      for (const { name, place } of needsOf(pending)) this.#require(name, place, pending.declared.name);
    }
    const schema = this.#schema;
    const classes = options.existing === 'merge' ? mergeRelease(schema, this.#pending, warn) : this.#pending;
    for (const { declared, place } of parentsFirst(classes, schema)) {
      this.#locating(place, () => draft.putClass(this.namespace, declared));
    }
    const [first] = this.#pending.values();
    if (first) this.#locating(first.place, () => draft.verify());
    counts.classes += this.#pending.size;
  }

  /** Defaults that are aliases or embedded instances can be made only once the classes are stored. */
  storeObjectDefaults(): void {
    for (const { syntax, place } of this.#pending.values()) {
      const waiting = syntax?.properties.filter(hasObjectDefault) ?? [];
      if (!syntax || waiting.length === 0) continue;
      const resolved = requireClass(this.#schema, syntax.name);
      const declared = this.#schema.declaredClass(syntax.name) as CimClass;
      const properties = declared.properties.map((property) => {
        const given = findNamed(waiting, property.name);
        if (!given) return property;
        const spec = findNamed(resolved.properties, property.name) as Property;
        const make = () => this.#objects.value(this.namespace, given.value ?? null, spec, given.place);
        return { ...property, value: at(given.place, make, `${syntax.name}.${given.name}`) };
      });
      this.#locating(place, () => this.#compilation.draft.putClass(this.namespace, { ...declared, properties }));
    }
  }

  /** Runs a step of the store, and points a refusal at the class or member that it is about. */
  #locating(fallback: Place, step: () => void): void {
    try {
      step();
    } catch (error) {
      const { className = '', member } = error instanceof ClassError ? error : {};
      const { syntax, place = fallback } = this.#pending.get(className) ?? {};
      throw placed(error, (syntax && member && placeOf(syntax, member)) || place);
    }
  }

  /** Decides what becomes of one class of the sources. */
  #admit(syntax: ClassSyntax): void {
    const { options, warn } = this.#compilation;
    const { name, place } = syntax;
    let declared = declareClass(syntax, this.#findDeclaration);
    const old = this.#pending.get(name)?.declared ?? this.#schema.declaredClass(name);
    if (old && options.existing === 'keep') {
      const hint = options.rules ? ' (-uc updates it)' : '';
      warn(place, `the class ${name} already exists in ${this.namespace} and was not changed${hint}`);
      return;
    }
    const { rules } = options;
    const reason = rules && at(place, () => objection(rules, declared, old));
    if (reason) {
      warn(place, `the class ${name} was not ${old ? 'changed' : 'added'}: ${reason}`);
      this.#refused.set(name, reason);
      return;
    }
    const [child] = rules && this.#schema.declaredClass(name) ? this.#schema.subclassNames(name, false) : [];
    if (child) {
      const text = `the class ${name} cannot be updated, because it has subclasses, such as ${child}`;
      throw new MofError(place, text, { status: 'CLASS_HAS_CHILDREN' });
    }
    if (old && options.existing === 'extend') {
      declared = extendClass(old, declared, this.#schema.findClass(name));
      if (declared === old) return;
    }
    this.#pending.set(name, { declared, place, syntax });
  }

  /** Makes sure that a class exists or is on its way, by borrowing it if need be. */
  #require(name: string, place: () => Place, neededBy?: string): void {
    if (this.#pending.has(name) || this.#schema.declaredClass(name)) return;
    const refusal = this.#refused.get(name);
    if (refusal) {
      const text = `the class ${name} is needed here, but was not added: ${refusal}`;
      throw new MofError(place(), text, { status: 'INVALID_CLASS', missingClass: name });
    }
    const { draft, options } = this.#compilation;
    const declared = options.borrowClassesFrom && draft.schema(options.borrowClassesFrom)?.declaredClass(name);
    if (!declared) throw missingClassError(this.#schema, { name, place: place() }, neededBy);
    const borrowed = { declared, place: place() };
    for (const { qualifiers } of [declared, ...elementsOf(declared)]) {
      for (const qualifier of qualifiers) this.#findDeclaration({ name: qualifier.name, place: borrowed.place });
    }
    this.#pending.set(declared.name, borrowed);
  }
}
