import {
  type CimInstance,
  type CimScalar,
  type CimValue,
  isPlain,
  type Property,
  type Shape,
} from '../model/objects.js';
import { CimPath } from '../model/path.js';
import { escapeXml } from './escape.js';
import { flat, prepared, scalarXml } from './write.js';
import { instanceNameXml, keyValueTag, referenceXml } from './write-paths.js';

/** Writes an `INSTANCENAME` straight from a row, without making a path. A row with a NULL key has none. */
const nameEncoder = prepared((shape: Shape) => {
  let before = `<INSTANCENAME CLASSNAME="${escapeXml(shape.className)}">`;
  const keys = shape.keyIndexes.map((index) => {
    const { name, type } = shape.properties[index] as Property;
    const start = flat(before, `<KEYBINDING NAME="${escapeXml(name)}">`, type === 'reference' ? '' : keyValueTag(type));
    before = type === 'reference' ? '</KEYBINDING>' : '</KEYVALUE></KEYBINDING>';
    return { index, type, start };
  });
  const end = flat(before, '</INSTANCENAME>');
  return (values: readonly CimValue[], plain: boolean): string | undefined => {
    let xml = '';
    for (const { index, type, start } of keys) {
      const value = values[index] ?? null;
      if (value === null) return undefined;
      xml += start;
      xml += type === 'reference' ? referenceXml(value as CimPath) : scalarXml(value as CimScalar, type, plain);
    }
    return xml + end;
  };
});

/** The `INSTANCENAME` of an instance. For one without an address, such as a query's row, it has no keys. */
export function nameOfInstanceXml(instance: CimInstance): string {
  const { shape, values, givenPath } = instance;
  if (givenPath) return instanceNameXml(givenPath);
  const derived = shape.namespace === undefined ? undefined : nameEncoder(shape, false)(values, isPlain(instance));
  return derived ?? instanceNameXml(new CimPath(shape.className, {}));
}
