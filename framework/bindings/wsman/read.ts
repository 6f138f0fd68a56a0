import { CimError } from '../../model/errors.js';
import { findNamed, isIdentifier, NameMap } from '../../model/names.js';
import type { CimScalar, CimValue, Qualified } from '../../model/objects.js';
import { CimInstance } from '../../model/objects.js';
import type { Schema } from '../../model/schema.js';
import type { TypeSpec } from '../../model/types.js';
import { describeValue } from '../../model/values.js';
import { classOfUri, readReference } from './addresses.js';
import { parseDuration, timestampText } from './times.js';
import { NS } from './uris.js';
import type { XmlNode } from './xml.js';

export type Declared = Qualified & TypeSpec;

/** XML Schema's spellings of a simple value become CIM's. The broker reads the rest, and reports what does not fit. */
export function simpleValue(text: string, { type }: TypeSpec): CimScalar {
  const trimmed = text.trim();
  if (type === 'datetime') return parseDuration(trimmed) ?? timestampText(trimmed) ?? text;
  return type === 'boolean' && /^[01]$/.test(trimmed) ? trimmed === '1' : text;
}

/**
 * The properties or parameters that are the children of `parent`. XML does not show their types, so those come from
 * `declared`. One that is not declared is passed on as text, for the broker to refuse.
 */
export function readValues(
  parent: XmlNode,
  declared: readonly Declared[] = [],
  schema?: Schema,
): Record<string, CimValue> {
  const groups = new NameMap<XmlNode[]>();
  for (const child of parent.children) {
    const group = groups.get(child.name);
    if (group) group.push(child);
    else groups.set(child.name, [child]);
  }
  const entries = Array.from(groups, ([name, nodes]) => {
    const spec = findNamed(declared, name);
    return [name, spec ? readValue(nodes, spec, schema) : (nodes[0] as XmlNode).text];
  });
  return Object.fromEntries(entries);
}

export function readInstance(node: XmlNode, className: string, schema: Schema | undefined): CimInstance {
  return CimInstance.from(className, readValues(node, schema?.findClass(className)?.properties, schema));
}

function readValue(nodes: readonly XmlNode[], spec: Declared, schema: Schema | undefined): CimValue {
  const values = nodes.map((node) => (node.flag('nil', 'xsi') ? null : readScalar(node, spec, schema)));
  if (values.length === 1 && (!spec.isArray || values[0] === null)) return values[0] ?? null;
  // Several values for a property that takes one get the broker's error for a wrong type.
  return values;
}

function readScalar(node: XmlNode, spec: Declared, schema: Schema | undefined): CimScalar {
  const [first, second] = node.children;
  if (spec.embedded) return readEmbedded(node, spec, schema);
  if (!first) return simpleValue(node.text, spec);
  if (spec.type === 'reference') return readReference(node);
  if (spec.type === 'datetime' && first.uri === NS.cim && !second) return simpleValue(first.text, spec);
  throw new CimError('INVALID_PARAMETER', `${spec.name} cannot hold the element ${describeValue(first.name)}`);
}

/** DSP0230 names the class in `xsi:type`. Some clients send the class's own element instead, or only its namespace. */
function readEmbedded(node: XmlNode, spec: Declared, schema: Schema | undefined): CimInstance {
  const [first, second] = node.children;
  const ofChildren = first && classOfUri(first.uri);
  if (first && !second && ofChildren === first.name) return readInstance(first, first.name, schema);
  const typed = node.attribute('type', 'xsi')?.replace(/^[^:]*:|_Type$/g, '');
  const className = typed ?? (first?.uri === node.uri ? undefined : ofChildren) ?? spec.embeddedClass;
  if (!className || !isIdentifier(className) || node.text.trim() !== '') {
    throw new CimError('INVALID_PARAMETER', `${spec.name} needs an instance's properties, and its class in xsi:type`);
  }
  return readInstance(node, className, schema);
}
