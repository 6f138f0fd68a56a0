import { byName, resolveClass } from '../model/inherit.js';
import { fold } from '../model/names.js';
import type { CimClass, QualifierDeclaration } from '../model/objects.js';
import { Shape } from '../model/objects.js';
import type { Schema } from '../model/schema.js';
import { type ClassNode, ClassTree } from './class-tree.js';
import { decodeStored } from './encoding.js';
import { classTable, headingTable, nameKey, qualifierTable, type TableReader } from './tables.js';

export type Heading = [name: string, parent: string, isAssociation: boolean];
export type Declarations = Map<string, QualifierDeclaration>;

/** The reads of a schema, over a class tree that loads and resolves each class on its first use. */
export abstract class TreeSchema implements Schema {
  readonly namespace: string;
  readonly #reader: () => TableReader;

  constructor(namespace: string, reader: () => TableReader) {
    this.namespace = namespace;
    this.#reader = reader;
  }

  abstract get tree(): ClassTree;
  abstract get declarations(): Declarations;

  findClass(name: string): CimClass | undefined {
    const node = this.tree.find(name);
    return node && (node.resolved ?? this.#resolve(node));
  }

  declaredClass(name: string): CimClass | undefined {
    const node = this.tree.find(name);
    return node && this.#declared(node);
  }

  shape(name: string): Shape | undefined {
    const node = this.tree.find(name);
    if (!node) return undefined;
    node.shape ??= new Shape(node.name, this.#resolve(node).properties, { namespace: this.namespace });
    return node.shape;
  }

  subclassNames(name: string | undefined, deep: boolean): readonly string[] {
    return this.tree.subclassNames(name, deep);
  }

  isA(name: string, ancestor: string): boolean {
    const { tree } = this;
    const wanted = tree.find(ancestor);
    for (let node = tree.find(name); node; node = tree.parentOf(node)) if (node === wanted) return true;
    return false;
  }

  associationNames(): readonly string[] {
    return this.tree.associationNames();
  }

  findQualifier(name: string): QualifierDeclaration | undefined {
    return this.declarations.get(fold(name));
  }

  qualifiers(): readonly QualifierDeclaration[] {
    return [...this.declarations].sort(([a], [b]) => (a < b ? -1 : 1)).map(([, declaration]) => declaration);
  }

  #declared(node: ClassNode): CimClass {
    if (!node.declared) {
      const bytes = this.#reader().get(classTable(this.namespace), nameKey(node.name));
      if (!bytes) throw new Error(`the repository is damaged: it has lost the class ${node.name}`);
      node.declared = decodeStored(bytes) as CimClass;
    }
    return node.declared;
  }

  #resolve(node: ClassNode): CimClass {
    const waiting: ClassNode[] = [];
    let above: ClassNode | undefined = node;
    for (; above && !above.resolved; above = this.tree.parentOf(above)) waiting.push(above);
    let resolved = above?.resolved;
    for (const next of waiting.reverse()) {
      resolved = resolveClass(this.#declared(next), resolved);
      next.resolved = resolved;
    }
    return resolved as CimClass;
  }
}

/** A namespace as it was last committed. Whoever holds it sees later commits too. */
export class StoredSchema extends TreeSchema {
  readonly #read: (table: string) => unknown[];
  #tree: ClassTree | undefined;
  #declarations: Declarations | undefined;

  constructor(namespace: string, reader: () => TableReader) {
    super(namespace, reader);
    this.#read = (table) => Array.from(reader().scan(table), ([, value]) => decodeStored(value));
  }

  get tree(): ClassTree {
    if (!this.#tree) {
      const headings = this.#read(headingTable(this.namespace)) as Heading[];
      this.#tree = new ClassTree(headings.map(([name, parent, isAssociation]) => ({ name, parent, isAssociation })));
    }
    return this.#tree;
  }

  get declarations(): Declarations {
    this.#declarations ??= byName(this.#read(qualifierTable(this.namespace)) as QualifierDeclaration[]);
    return this.#declarations;
  }

  /** Takes over the state of a draft that has been committed. */
  adopt(draft: TreeSchema): void {
    this.#tree = draft.tree;
    this.#declarations = draft.declarations;
  }
}
