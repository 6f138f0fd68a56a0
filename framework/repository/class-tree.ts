import { fold } from '../model/names.js';
import type { CimClass, Shape } from '../model/objects.js';

/** A class and what has been worked out for it. A node is replaced when its class or an ancestor changes. */
export interface ClassNode {
  readonly name: string;
  /** The folded name of the superclass, or the empty string. */
  readonly parent: string;
  readonly isAssociation: boolean;
  declared?: CimClass;
  resolved?: CimClass;
  shape?: Shape;
}

/** The classes of one namespace. Copies share their nodes, so what one of them resolves serves them all. */
export class ClassTree {
  readonly #nodes: Map<string, ClassNode>;
  readonly #children = new Map<string, Set<string>>();
  readonly #lists = new Map<string, readonly string[]>();

  constructor(nodes: Iterable<ClassNode> = []) {
    this.#nodes = new Map();
    for (const node of nodes) this.#link(node);
  }

  copy(): ClassTree {
    return new ClassTree(this.#nodes.values());
  }

  find(name: string): ClassNode | undefined {
    return this.#nodes.get(fold(name));
  }

  parentOf(node: ClassNode): ClassNode | undefined {
    return this.#nodes.get(node.parent);
  }

  /** Adds or replaces a class, and forgets what its descendants inherited. Returns their names. */
  set(node: ClassNode): readonly string[] {
    this.delete(node.name);
    this.#link(node);
    const descendants = this.subclassNames(node.name, true);
    for (const descendant of descendants) {
      const { name, parent, isAssociation, declared } = this.find(descendant) as ClassNode;
      this.#nodes.set(fold(name), { name, parent, isAssociation, declared });
    }
    return descendants;
  }

  delete(name: string): void {
    const node = this.find(name);
    if (node) this.#children.get(node.parent)?.delete(fold(name));
    this.#nodes.delete(fold(name));
    this.#lists.clear();
  }

  /** In name order, and with `deep` each class is followed by its descendants. */
  subclassNames(name: string | undefined, deep: boolean): readonly string[] {
    const key = fold(name ?? '');
    if (!this.#children.has(key)) return [];
    return this.#list(`${deep} ${key}`, () => {
      const names: string[] = [];
      const waiting = this.#lastChildFirst(key);
      for (let next = waiting.pop(); next !== undefined; next = waiting.pop()) {
        names.push((this.#nodes.get(next) as ClassNode).name);
        if (deep) for (const child of this.#lastChildFirst(next)) waiting.push(child);
      }
      return names;
    });
  }

  /** The subclasses of an association are associations, and no other class derives one. */
  associationNames(): readonly string[] {
    return this.#list('associations', () =>
      this.subclassNames(undefined, false)
        .filter((name) => this.find(name)?.isAssociation)
        .flatMap((name) => [name, ...this.subclassNames(name, true)]),
    );
  }

  #lastChildFirst(key: string): string[] {
    return [...(this.#children.get(key) ?? [])].sort().reverse();
  }

  #list(key: string, make: () => string[]): readonly string[] {
    const list = this.#lists.get(key) ?? make();
    this.#lists.set(key, list);
    return list;
  }

  #link(node: ClassNode): void {
    const key = fold(node.name);
    this.#nodes.set(key, node);
    this.#children.set(node.parent, (this.#children.get(node.parent) ?? new Set<string>()).add(key));
  }
}
