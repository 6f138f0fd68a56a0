/**
 * Makes `instanceof` hold across copies of this package. A provider folder may carry its own copy in
 * `node_modules`, and its errors and values must still be recognised.
 */
export function brand(type: { readonly prototype: object }, name: string): void {
  const mark = Symbol.for(`cimbal.${name}`);
  Object.defineProperty(type.prototype, mark, { value: true });
  Object.defineProperty(type, Symbol.hasInstance, {
    value(this: { readonly prototype: object }, value: unknown): boolean {
      if (typeof value !== 'object' || value === null) return false;
      // Subclasses inherit this function, and must not claim their parent's instances.
      return this === type ? mark in value : Object.prototype.isPrototypeOf.call(this.prototype, value);
    },
  });
}
