import { attribute, escapeXml } from '../../cimxml/escape.js';
import { classXml } from '../../cimxml/write.js';
import { CimDateTime } from '../../model/datetime.js';
import { CimError } from '../../model/errors.js';
import type { CimScalar, CimValue } from '../../model/objects.js';
import { CimInstance, isClass, type Shape } from '../../model/objects.js';
import { CimPath, type KeyValue } from '../../model/path.js';
import type { CimType } from '../../model/types.js';
import { describeValue, scalarText } from '../../model/values.js';
import { schemaForm } from './times.js';
import { ANONYMOUS, DMTF_CLASSES, NAMESPACE_SELECTOR, NS } from './uris.js';
import { element, textElement } from './xml.js';

/** The characters that CIM allows in a name and XML does not. */
const NOT_IN_NAME =
  /[\x80-\xb6\xb8-\xbf×÷\u037e\u2000-\u200b\u200e-\u203e\u2041-\u206f\u2190-\u2bff\u2ff0-\u3000\ue000-\uf8ff\ufdd0-\ufdef]|^[\xb7\u203f\u2040]|^[\u0300-\u036f]/;

function checkName(name: string): string {
  if (NOT_IN_NAME.test(name)) throw new CimError('FAILED', `${describeValue(name)} cannot name an XML element`);
  return name;
}

interface Column {
  readonly name: string;
  readonly type: CimType;
  readonly index: number;
}

const columns = new WeakMap<Shape, Column[]>();

/** DSP0230 puts properties in the order of their names. */
function columnsOf(shape: Shape): Column[] {
  let sorted = columns.get(shape);
  if (!sorted) {
    sorted = shape.properties.map(({ name, type }, index) => ({ name: checkName(name), type, index }));
    sorted.sort((a, b) => (a.name < b.name ? -1 : 1));
    columns.set(shape, sorted);
  }
  return sorted;
}

function simpleText(value: KeyValue, type: CimType = 'string'): string {
  return typeof value === 'boolean' ? String(value) : escapeXml(scalarText(value, type));
}

/** Writes instances, values and references as DSP0230 maps them. */
export class Writer {
  readonly #base: string;
  readonly #prefix: string;

  /** `base` begins the URIs of the classes that are not DMTF's. */
  constructor(base = DMTF_CLASSES, prefix = 'p') {
    this.#base = base;
    this.#prefix = prefix;
  }

  /** The name of an element in the namespace of a class. */
  tag(name: string): string {
    return `${this.#prefix}:${checkName(name)}`;
  }

  /** The attribute that puts such elements in the namespace of a class. */
  bind(className: string): string {
    return attribute(`xmlns:${this.#prefix}`, this.#uri(className));
  }

  /** The properties within an element named for the class or, given `tag`, within that. */
  instance(
    instance: CimInstance,
    tag = this.tag(instance.className),
    attributes = this.bind(instance.className),
  ): string {
    let xml = '';
    for (const column of columnsOf(instance.shape)) {
      xml += this.value(`${this.#prefix}:${column.name}`, instance.values[column.index] ?? null, column.type);
    }
    return element(tag, xml, attributes);
  }

  /** An element for each value of an array. */
  value(tag: string, value: CimValue, type: CimType): string {
    if (value === null) return element(tag, '', ' xsi:nil="true"');
    if (Array.isArray(value)) return value.map((each) => this.value(tag, each, type)).join('');
    return this.#scalar(tag, value, type);
  }

  reference(path: CimPath, tag = 'wsa:EndpointReference'): string {
    const selector = (name: string, xml: string) => element('wsman:Selector', xml, attribute('Name', name));
    const selectors = Object.entries(path.keys ?? {}).map(([name, key]) =>
      selector(name, key instanceof CimPath ? this.reference(key) : simpleText(key, path.keyTypes?.[name])),
    );
    if (path.namespace !== undefined) selectors.push(selector(NAMESPACE_SELECTOR, escapeXml(path.namespace)));
    const parameters =
      textElement('wsman:ResourceURI', this.#uri(path.className)) + element('wsman:SelectorSet', selectors.join(''));
    return element(tag, element('wsa:Address', ANONYMOUS) + element('wsa:ReferenceParameters', parameters));
  }

  #scalar(tag: string, value: CimScalar, type: CimType): string {
    if (value instanceof CimPath) return this.reference(value, tag);
    if (value instanceof CimDateTime) {
      const [name, text] = schemaForm(value);
      // Declared in place, because wsl copies a property into a Put without the envelope's prefixes.
      return element(tag, element(`cim:${name}`, text, attribute('xmlns:cim', NS.cim)));
    }
    if (value instanceof CimInstance) return this.#embedded(tag, value);
    return element(tag, isClass(value) ? escapeXml(classXml(value)) : simpleText(value, type));
  }

  /** The element itself belongs to the outer class, so the inner one needs another prefix: `p` becomes `pp`. */
  #embedded(tag: string, instance: CimInstance): string {
    const inner = new Writer(this.#base, `${this.#prefix}p`);
    const type = attribute('xsi:type', `${inner.tag(instance.className)}_Type`);
    return inner.instance(instance, tag, inner.bind(instance.className) + type);
  }

  #uri(className: string): string {
    return `${/^CIM_/i.test(className) ? DMTF_CLASSES : this.#base}/${className}`;
  }
}
