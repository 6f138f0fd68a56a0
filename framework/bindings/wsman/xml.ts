import { SaxesParser, type SaxesTagNS } from 'saxes';
import { escapeXml } from '../../cimxml/escape.js';
import { describeValue } from '../../model/values.js';
import { malformed, overLimit } from './fault.js';
import { NS, type Prefix, type QName } from './uris.js';

/** Room for references in keys to nest as deeply as the model allows. */
const MAX_DEPTH = 64;
/** A node takes far more memory than its text, so the size of the request does not bound the tree well. */
const MAX_NODES = 200_000;

/** An element of a request. Names are asked for with the prefixes of `NS`, whichever the client chose. */
export class XmlNode {
  readonly uri: string;
  readonly name: string;
  readonly children: XmlNode[] = [];
  text = '';
  readonly #attributes: SaxesTagNS['attributes'];

  constructor({ uri, local, attributes }: SaxesTagNS) {
    this.uri = uri;
    this.name = local;
    this.#attributes = attributes;
  }

  is(name: QName): boolean {
    const [prefix, local] = name.split(':');
    return this.name === local && this.uri === NS[prefix as Prefix];
  }

  all(name: QName): XmlNode[] {
    return this.children.filter((child) => child.is(name));
  }

  child(name: QName): XmlNode | undefined {
    const [found, second] = this.all(name);
    if (second) throw malformed(`${name} is given twice`);
    return found;
  }

  require(name: QName): XmlNode {
    const found = this.child(name);
    if (!found) throw malformed(`${describeValue(this.name)} needs the element ${name}`);
    return found;
  }

  /** A child's text without the blanks around it. */
  value(name: QName): string | undefined {
    return this.child(name)?.text.trim();
  }

  /** Without a prefix, the attribute may be in any namespace: clients differ over qualifying them. */
  attribute(name: string, prefix?: Prefix): string | undefined {
    const matches = ({ local, uri }: { local: string; uri: string }) =>
      local === name && (!prefix || uri === NS[prefix]);
    return Object.values(this.#attributes).find(matches)?.value.trim();
  }

  flag(name: string, prefix?: Prefix): boolean {
    return /^(?:true|1)$/.test(this.attribute(name, prefix) ?? '');
  }
}

export function parseDocument(text: string): XmlNode {
  const parser = new SaxesParser({ xmlns: true });
  const open: XmlNode[] = [];
  let root: XmlNode | undefined;
  let nodes = 0;
  const count = () => {
    if (++nodes <= MAX_NODES) return;
    throw overLimit('ServiceEnvelopeLimit', `the request has more than ${MAX_NODES} elements and attributes`);
  };
  const addText = (more: string) => {
    const node = open.at(-1);
    if (node) node.text += more;
  };
  parser.on('error', (error) => {
    throw malformed(`the XML is not well formed: ${error.message.slice(0, 200)}`);
  });
  parser.on('doctype', () => {
    throw malformed('a DOCTYPE is not allowed');
  });
  parser.on('attribute', count);
  parser.on('opentag', (tag) => {
    count();
    const node = new XmlNode(tag);
    open.at(-1)?.children.push(node);
    root ??= node;
    if (open.push(node) <= MAX_DEPTH) return;
    throw overLimit('ServiceEnvelopeLimit', `elements nest deeper than ${MAX_DEPTH} levels`);
  });
  parser.on('closetag', () => open.pop());
  parser.on('text', addText);
  parser.on('cdata', addText);
  parser.write(text).close();
  return root as XmlNode;
}

/** An element around XML. `attributes` begins with a blank. */
export function element(name: string, xml = '', attributes = ''): string {
  return xml === '' ? `<${name}${attributes}/>` : `<${name}${attributes}>${xml}</${name}>`;
}

export function textElement(name: string, text: string, attributes = ''): string {
  return element(name, escapeXml(text), attributes);
}
