import type { Varbind } from 'net-snmp';
import { qualifierValue } from '../../../model/class.js';
import { toJson } from '../../../model/json.js';
import { DEFAULT_NAMESPACE, findNamed } from '../../../model/names.js';
import type { CimInstance, CimValue, Qualified } from '../../../model/objects.js';
import type { Schemas } from '../../../model/schema.js';

/** The branch that Net-SNMP sets aside for local use. */
const DEFAULT_BRANCH = '1.3.6.1.4.1.8072.9999.9999';
const MAX_VALUE_BYTES = 1024;
const TYPES = { integer: 2, text: 4, gauge: 66 };

export interface Trap {
  readonly oid: string;
  readonly varbinds: Varbind[];
}

/** The OID in a qualifier such as `MappingStrings {"OID.IETF | SNMP.1.3.6.1.4.1.99.1"}`. */
function mappedOid(element: Qualified | undefined): string | undefined {
  const strings = (element && qualifierValue(element, 'MappingStrings')) ?? [];
  return /OID\.IETF ?\| ?SNMP\.([0-2](?:\.\d+)+)/i.exec(String(strings))?.[1];
}

function text(oid: string, value: CimValue, prefix = ''): Varbind {
  const json = toJson(value);
  const whole = prefix + (typeof json === 'string' ? json : JSON.stringify(json));
  const bytes = Buffer.alloc(MAX_VALUE_BYTES);
  // This cuts between characters.
  return { oid, type: TYPES.text, value: bytes.subarray(0, bytes.write(whole)) };
}

/** A property with an OID of its own goes under that. The others go as `Name=value`, by their place in the class. */
export function trapOf(schemas: Schemas, indication: CimInstance, branch = DEFAULT_BRANCH): Trap {
  const cimClass = [DEFAULT_NAMESPACE, ...schemas.namespaces()]
    .map((namespace) => schemas.schema(namespace)?.findClass(indication.className))
    .find((found) => found);
  const declared = cimClass?.properties ?? indication.shape.properties;
  const varbinds = indication.shape.properties.flatMap(({ name, type }, index): Varbind[] => {
    const value = indication.values[index] ?? null;
    if (value === null) return [];
    const property = findNamed(declared, name);
    const oid = mappedOid(property);
    const place = 1 + (property ? declared.indexOf(property) : declared.length + index);
    if (!oid) return [text(`${branch}.2.${place}`, value, `${name}=`)];
    if (typeof value !== 'number' || type.startsWith('real')) return [text(oid, value)];
    return [{ oid, type: type === 'uint32' ? TYPES.gauge : TYPES.integer, value }];
  });
  return {
    oid: mappedOid(cimClass) ?? `${branch}.0.1`,
    varbinds: [text(`${branch}.1.0`, indication.className), ...varbinds],
  };
}
