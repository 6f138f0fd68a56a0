import { CimError, type CimStatus } from './errors.js';

export interface ClassPlace {
  readonly namespace: string;
  readonly className: string;
  /** The property or method at fault. */
  readonly member?: string;
}

/** A refusal that says which class it is about, so that a compiler can point at the declaration. */
export class ClassError extends CimError implements ClassPlace {
  readonly namespace: string;
  readonly className: string;
  readonly member: string | undefined;

  constructor(status: CimStatus, place: ClassPlace, cause: string) {
    super(status, `${place.className}${place.member ? `.${place.member}` : ''}: ${cause}`);
    this.namespace = place.namespace;
    this.className = place.className;
    this.member = place.member;
  }
}
