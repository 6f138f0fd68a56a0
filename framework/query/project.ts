import { sameName } from '../model/names.js';
import { CimInstance, Shape } from '../model/objects.js';
import type { Schema } from '../model/schema.js';
import type { Step } from './tree.js';

export type Projection = (instance: CimInstance) => CimInstance;

interface Plan {
  readonly shape: Shape;
  /** `inner` narrows an embedded instance of which only some properties are selected. */
  readonly columns: readonly { readonly index: number; readonly inner: Projection | undefined }[];
}

/** Narrows instances to the properties that the chains lead to, in their class's order. */
export function projection(chains: readonly (readonly Step[])[], schema: Schema): Projection {
  const plans = new WeakMap<Shape, Plan>();
  const plan = ({ className, properties, inferred }: Shape): Plan => {
    const inScope = chains.filter(([first]) => !first?.scope || schema.isA(className, first.scope));
    const columns = properties.flatMap((property, index) => {
      const rests = inScope.filter(([first]) => sameName(first?.name, property.name)).map((chain) => chain.slice(1));
      if (rests.length === 0) return [];
      return { property, index, inner: rests.every((rest) => rest.length > 0) ? projection(rests, schema) : undefined };
    });
    const kept = columns.map(({ property }) => property);
    return { shape: new Shape(className, kept, { inferred }), columns };
  };
  return (instance) => {
    let known = plans.get(instance.shape);
    if (!known) {
      known = plan(instance.shape);
      plans.set(instance.shape, known);
    }
    const values = known.columns.map(({ index, inner }) => {
      const value = instance.values[index] ?? null;
      return inner && value instanceof CimInstance ? inner(value) : value;
    });
    return new CimInstance(known.shape, values, instance.path);
  };
}
