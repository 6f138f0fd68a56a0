import { createRequire } from 'node:module';
import { describeValue } from '../model/values.js';
import { holdsText, mayHold, type XmlElement, XmlError } from './elements.js';

// Importing a CommonJS package makes Node scan its source first, which every command would pay for.
const { SaxesParser } = createRequire(import.meta.url)('saxes') as typeof import('saxes');

/** Room for references in keys to nest as deeply as the model allows. */
const MAX_DEPTH = 80;
const NO_ATTRIBUTES = Object.freeze(Object.create(null));

/** Reads a CIM-XML document piece by piece, and refuses what the DTD has no place for. Throws `XmlError`. */
export class XmlParser {
  readonly #parser = new SaxesParser();
  readonly #open: XmlElement[] = [];
  #root: XmlElement | undefined;

  /** `onResult` takes each child of `IRETURNVALUE` once it is complete, and the tree does not keep it. */
  constructor(onResult?: (element: XmlElement) => void) {
    const parser = this.#parser;
    parser.on('error', (error) => {
      throw new XmlError(`the XML is not well formed: ${error.message.slice(0, 200)}`, 'request-not-well-formed');
    });
    parser.on('doctype', () => {
      throw new XmlError('a DOCTYPE is not allowed');
    });
    parser.on('opentag', ({ name, attributes }) => this.#start(name, attributes));
    parser.on('text', (text) => this.#text(text));
    parser.on('cdata', (text) => this.#text(text));
    parser.on('closetag', () => {
      const element = this.#open.pop() as XmlElement;
      const parent = this.#open.at(-1);
      if (onResult && parent?.name === 'IRETURNVALUE') onResult(element);
      else parent?.children.push(element);
    });
  }

  write(text: string): this {
    this.#parser.write(text);
    return this;
  }

  /** The root element. */
  end(): XmlElement {
    this.#parser.close();
    return this.#root as XmlElement;
  }

  #start(name: string, attributes: Record<string, string>): void {
    const parent = this.#open.at(-1);
    if (parent && !mayHold(parent.name, name)) {
      throw new XmlError(`${describeValue(parent.name)} cannot hold the element ${describeValue(name)}`);
    }
    // A long array would otherwise keep an empty table for each of its values.
    const element = { name, attributes: name === 'VALUE' ? NO_ATTRIBUTES : attributes, children: [], text: '' };
    if (this.#open.push(element) > MAX_DEPTH) throw new XmlError(`elements nest deeper than ${MAX_DEPTH} levels`);
    this.#root ??= element;
  }

  #text(text: string): void {
    const element = this.#open.at(-1);
    if (!element) return;
    if (holdsText(element.name)) element.text += text;
    else if (text.trim()) throw new XmlError(`${describeValue(element.name)} cannot hold text`);
  }
}

export function parseXml(text: string): XmlElement {
  return new XmlParser().write(text).end();
}
