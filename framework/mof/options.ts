import type { CimInstance } from '../model/objects.js';
import type { StoreDraft } from '../model/store.js';
import type { Place, Warn } from './error.js';
import type { Include } from './syntax.js';

/** The rules by which `cimmof` guards the schema: its options `-aE` and `-aV`. */
export interface UpdateRules {
  readonly allowExperimental: boolean;
  readonly allowVersion: boolean;
}

export interface CompileOptions {
  /** Where each source begins. It is created if it is missing, as is that of each `#pragma namespace`. */
  readonly namespace: string;
  readonly include?: Include;
  /**
   * What becomes of a class, qualifier declaration or instance that exists already.
   * - `keep`: it stays, with a warning.
   * - `update`: it is replaced.
   * - `merge`: the new class wins, but what only the old one has is kept. Instances stay.
   * - `extend`: the old class keeps its parent and members, and gains the members that it lacks. Instances stay.
   */
  readonly existing: 'keep' | 'update' | 'merge' | 'extend';
  /** With rules, `update` applies to classes without subclasses and to qualifiers, but not to instances. */
  readonly rules?: UpdateRules;
  /** A namespace from which missing qualifier declarations are copied. */
  readonly borrowQualifiersFrom?: string;
  /** A namespace from which missing classes are copied, with all that they need. */
  readonly borrowClassesFrom?: string;
  /** Sees each instance before it is stored. By returning true it takes the instance, which is then not stored. */
  readonly onInstance?: (instance: CimInstance, place: Place) => boolean;
}

export interface ClassName {
  readonly namespace: string;
  readonly name: string;
}

/** How many things were created or changed. */
export interface CompileCounts {
  qualifiers: number;
  classes: number;
  instances: number;
}

export interface CompileReport {
  /** Each is `file:line:column: text`. */
  readonly warnings: readonly string[];
  readonly counts: Readonly<CompileCounts>;
  /** The namespaces that the sources declare anything in. */
  readonly namespaces: readonly string[];
  /** Every class that the sources declare, also those that were left as they are. */
  readonly classes: readonly ClassName[];
}

/** What the steps of one compilation share. */
export interface Compilation {
  readonly draft: StoreDraft;
  readonly options: CompileOptions;
  readonly counts: CompileCounts;
  readonly warn: Warn;
}
