import { hasFlag } from '../model/class.js';
import { checkInheritance, checkReferences, sameType, withoutStaleOverrides } from '../model/class-check.js';
import { ClassError } from '../model/class-error.js';
import { declareClass, declareQualifier } from '../model/declare.js';
import { CimError, type CimStatus, messageOf } from '../model/errors.js';
import { classesUsedBy, elementsOf, resolveClass } from '../model/inherit.js';
import { fold } from '../model/names.js';
import type { CimClass, QualifierDeclaration } from '../model/objects.js';
import { requireClass } from '../model/schema.js';
import { typeName } from '../model/types.js';
import { ClassTree } from './class-tree.js';
import { encodeExactly } from './encoding.js';
import type { Overlay } from './overlay.js';
import { type Declarations, type Heading, TreeSchema } from './stored-schema.js';
import { classTable, headingTable, instanceTable, isEmpty, nameKey, qualifierTable } from './tables.js';

/** The most ancestors that a class may have. */
const MAX_CLASS_DEPTH = 100;

/** A namespace within a change. It shares the committed tree until its first write. */
export class DraftSchema extends TreeSchema {
  readonly #overlay: Overlay;
  readonly #base: TreeSchema | undefined;
  #tree: ClassTree | undefined;
  #declarations: Declarations | undefined;
  // What `verify` has yet to look at, by folded names.
  readonly #written = new Set<string>();
  readonly #newAncestors = new Set<string>();
  readonly #deleted = new Set<string>();
  readonly #changedQualifiers = new Set<string>();

  constructor(namespace: string, overlay: Overlay, base: TreeSchema | undefined) {
    super(namespace, () => overlay);
    this.#overlay = overlay;
    this.#base = base;
    if (!base) {
      this.#tree = new ClassTree();
      this.#declarations = new Map();
    }
  }

  get tree(): ClassTree {
    return this.#tree ?? (this.#base as TreeSchema).tree;
  }

  get declarations(): Declarations {
    return this.#declarations ?? (this.#base as TreeSchema).declarations;
  }

  get changed(): boolean {
    return this.#tree !== undefined || this.#declarations !== undefined;
  }

  setQualifier(given: QualifierDeclaration): void {
    const declaration = declareQualifier(given);
    const key = fold(declaration.name);
    const before = this.findQualifier(key);
    if (!this.#write(qualifierTable(this.namespace), key, declaration)) return;
    this.#ownDeclarations().set(key, declaration);
    if (before && !sameType(before, declaration)) this.#changedQualifiers.add(key);
  }

  deleteQualifier(name: string): void {
    if (!this.findQualifier(name)) {
      throw new CimError('NOT_FOUND', `there is no qualifier ${name} in ${this.namespace}`);
    }
    this.#write(qualifierTable(this.namespace), name, undefined);
    this.#ownDeclarations().delete(fold(name));
    this.#changedQualifiers.add(fold(name));
  }

  putClass(given: CimClass): void {
    let declared = declareClass(given, this);
    const { name, superclass } = declared;
    if (superclass && this.isA(superclass, name)) {
      throw this.#refusal(
        'INVALID_SUPERCLASS',
        name,
        `it cannot derive from itself, as it would through ${superclass}`,
      );
    }
    this.#checkDepth(declared);
    const parent = this.#parentOf(declared);
    const before = this.declaredClass(name);
    if (before) declared = withoutStaleOverrides(declared, before, parent);
    const resolved = resolveClass(declared, parent);
    checkInheritance(this.namespace, resolved, parent);
    if (this.#store(declared, resolved)) this.#written.add(fold(name));
  }

  deleteClass(given: string): void {
    const { name } = requireClass(this, given, 'NOT_FOUND');
    const [child] = this.subclassNames(name, false);
    if (child)
      throw this.#refusal('CLASS_HAS_CHILDREN', name, `it cannot be deleted while it has the subclass ${child}`);
    if (!isEmpty(this.#overlay, instanceTable(this.namespace, name))) {
      throw this.#refusal('CLASS_HAS_INSTANCES', name, 'it cannot be deleted while it has instances');
    }
    this.#write(classTable(this.namespace), name, undefined);
    this.#write(headingTable(this.namespace), name, undefined);
    this.#ownTree().delete(name);
    this.#written.delete(fold(name));
    this.#newAncestors.delete(fold(name));
    this.#deleted.add(fold(name));
  }

  /**
   * Makes the checks that must wait for the end of a change, because its steps need not fit together one by one.
   * Returns the classes whose shapes have changed since the last call.
   */
  verify(): string[] {
    const reshaped = [...new Set([...this.#written, ...this.#newAncestors])];
    if (this.#newAncestors.size > 0) {
      for (const name of this.subclassNames(undefined, true)) {
        if (this.#newAncestors.has(fold(name))) this.#checkDescendant(name);
      }
    }
    for (const name of this.#written) checkReferences(this, this.findClass(name) as CimClass);
    if (this.#deleted.size + this.#changedQualifiers.size > 0) {
      for (const name of this.subclassNames(undefined, true)) this.#checkUses(this.declaredClass(name) as CimClass);
    }
    for (const names of [this.#written, this.#newAncestors, this.#deleted, this.#changedQualifiers]) names.clear();
    return reshaped;
  }

  #checkDescendant(name: string): void {
    const declared = this.declaredClass(name) as CimClass;
    const parent = this.#parentOf(declared);
    const kept = withoutStaleOverrides(declared, declared, parent);
    if (kept !== declared) this.#store(kept, resolveClass(kept, parent));
    try {
      this.#checkDepth(declared);
      const resolved = this.findClass(name) as CimClass;
      checkInheritance(this.namespace, resolved, parent);
      checkReferences(this, resolved);
    } catch (error) {
      let changed = parent;
      while (changed && !this.#written.has(fold(changed.name))) changed = this.#parentOf(changed);
      const cause = `the change would damage the subclass ${messageOf(error)}`;
      throw this.#refusal('CLASS_HAS_CHILDREN', changed?.name ?? name, cause);
    }
  }

  #checkUses(user: CimClass): void {
    const gone = classesUsedBy(user).find((name) => this.#deleted.has(fold(name)) && !this.tree.find(name));
    if (gone) throw this.#refusal('FAILED', gone, `it cannot be deleted while ${user.name} uses it`);
    for (const use of [user, ...elementsOf(user)].flatMap(({ qualifiers }) => qualifiers)) {
      const declaration = this.findQualifier(use.name);
      if (declaration && sameType(declaration, use)) continue;
      const what = declaration ? `become ${typeName(declaration)}` : 'be deleted';
      const message = `the qualifier ${use.name} cannot ${what} while ${user.name} uses it`;
      throw new CimError(declaration ? 'INVALID_PARAMETER' : 'FAILED', message);
    }
  }

  #checkDepth({ name, superclass }: CimClass): void {
    let depth = 0;
    for (let node = this.tree.find(superclass ?? ''); node; node = this.tree.parentOf(node)) {
      if (++depth > MAX_CLASS_DEPTH) {
        throw this.#refusal('INVALID_SUPERCLASS', name, `it has more than ${MAX_CLASS_DEPTH} ancestors`);
      }
    }
  }

  #parentOf({ superclass }: CimClass): CimClass | undefined {
    return superclass ? this.findClass(superclass) : undefined;
  }

  /** Returns whether the class differs from the stored one. */
  #store(declared: CimClass, resolved: CimClass): boolean {
    const { name } = declared;
    if (!this.#write(classTable(this.namespace), name, declared)) return false;
    const parent = fold(declared.superclass ?? '');
    const isAssociation = hasFlag(resolved, 'Association');
    this.#write(headingTable(this.namespace), name, [name, parent, isAssociation] satisfies Heading);
    this.#newAncestors.delete(fold(name));
    const descendants = this.#ownTree().set({ name, parent, isAssociation, declared, resolved });
    for (const descendant of descendants) this.#newAncestors.add(fold(descendant));
    return true;
  }

  /** Returns false, and writes nothing, if the table has this very value. */
  #write(table: string, name: string, value: unknown): boolean {
    const key = nameKey(name);
    const bytes = value === undefined ? undefined : encodeExactly(value);
    const before = bytes && this.#overlay.get(table, key);
    if (before && bytes.equals(before)) return false;
    this.#overlay.put(table, key, bytes);
    return true;
  }

  #ownTree(): ClassTree {
    this.#tree ??= this.tree.copy();
    return this.#tree;
  }

  #ownDeclarations(): Declarations {
    this.#declarations ??= new Map(this.declarations);
    return this.#declarations;
  }

  #refusal(status: CimStatus, className: string, cause: string): ClassError {
    return new ClassError(status, { namespace: this.namespace, className }, cause);
  }
}
