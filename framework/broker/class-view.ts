import { fold } from '../model/names.js';
import type { CimClass, Feature, Qualified } from '../model/objects.js';
import type { ClassOptions } from '../model/operations.js';

/** Views without a property list are kept, so that an encoder can keep their encodings. */
const views = new WeakMap<CimClass, CimClass[]>();

/** The part of a resolved class that a request asks for. */
export function classView(cimClass: CimClass, options: ClassOptions): CimClass {
  const { localOnly = false, includeQualifiers = true, includeClassOrigin = false, propertyList } = options;
  const kept = views.get(cimClass) ?? [];
  const slot = Number(localOnly) + 2 * Number(includeQualifiers) + 4 * Number(includeClassOrigin);
  if (!kept[slot]) {
    const qualified = <T extends Qualified>(element: T): T => ({
      ...element,
      qualifiers: includeQualifiers ? element.qualifiers.filter(({ propagated }) => !(localOnly && propagated)) : [],
    });
    const features = <T extends Feature>(all: readonly T[]): T[] =>
      all
        .filter(({ propagated }) => !(localOnly && propagated))
        .map((feature) => ({
          ...qualified(feature),
          classOrigin: includeClassOrigin ? feature.classOrigin : undefined,
        }));
    const methods = features(cimClass.methods).map((method) => ({
      ...method,
      parameters: method.parameters.map(qualified),
    }));
    kept[slot] = { ...qualified(cimClass), properties: features(cimClass.properties), methods };
    views.set(cimClass, kept);
  }
  const view = kept[slot];
  if (!propertyList) return view;
  const wanted = new Set(propertyList.map(fold));
  return { ...view, properties: view.properties.filter(({ name }) => wanted.has(fold(name))) };
}
