import { createRequire } from 'node:module';
import type { SaxesParser } from 'saxes';
import { describeValue } from '../model/values.js';
import { holdsText, mayHold, type XmlElement, XmlError } from './elements.js';
import { PlainScanner, type XmlHandler } from './scan.js';

/** Room for references in keys to nest as deeply as the model allows. */
const MAX_DEPTH = 80;
/** The scanner reads an unfinished token again with each piece, so a long one is left to saxes. */
const MAX_UNFINISHED = 64 * 1024;
const NO_ATTRIBUTES = Object.freeze(Object.create(null));

/** Builds the tree, and refuses what the DTD has no place for. */
class TreeBuilder implements XmlHandler {
  root: XmlElement | undefined;
  readonly #open: XmlElement[] = [];
  readonly #onResult: ((element: XmlElement) => void) | undefined;

  constructor(onResult?: (element: XmlElement) => void) {
    this.#onResult = onResult;
  }

  open(name: string, attributes: Record<string, string>): void {
    const parent = this.#open.at(-1);
    if (parent && !mayHold(parent.name, name)) {
      throw new XmlError(`${describeValue(parent.name)} cannot hold the element ${describeValue(name)}`);
    }
    // A long array would otherwise keep an empty table for each of its values.
    const element = { name, attributes: name === 'VALUE' ? NO_ATTRIBUTES : attributes, children: [], text: '' };
    if (this.#open.push(element) > MAX_DEPTH) throw new XmlError(`elements nest deeper than ${MAX_DEPTH} levels`);
    this.root ??= element;
  }

  text(text: string): void {
    const element = this.#open.at(-1);
    if (!element) return;
    if (holdsText(element.name)) element.text += text;
    else if (text.trim()) throw new XmlError(`${describeValue(element.name)} cannot hold text`);
  }

  close(): void {
    const element = this.#open.pop() as XmlElement;
    const parent = this.#open.at(-1);
    if (this.#onResult && parent?.name === 'IRETURNVALUE') this.#onResult(element);
    else parent?.children.push(element);
  }
}

/** Reads a CIM-XML document piece by piece: with the scanner while that can, and then with saxes. Throws `XmlError`. */
export class XmlParser {
  readonly #tree: TreeBuilder;
  readonly #scanner: PlainScanner;
  #saxes: SaxesParser | undefined;
  /** What the scanner has left, and where in the document that begins. */
  #rest = '';
  #line = 1;
  #column = 0;

  /** `onResult` takes each child of `IRETURNVALUE` once it is complete, and the tree does not keep it. */
  constructor(onResult?: (element: XmlElement) => void) {
    this.#tree = new TreeBuilder(onResult);
    this.#scanner = new PlainScanner(this.#tree);
  }

  write(text: string): this {
    if (this.#saxes) {
      this.#saxes.write(text);
      return this;
    }
    const xml = this.#rest ? [this.#rest, text].join('') : text;
    const read = this.#scanner.scan(xml);
    this.#advance(xml, read);
    this.#rest = xml.slice(read);
    // A second tag shows that the scanner has stopped at more than the end of the piece.
    if (this.#rest.length > MAX_UNFINISHED || this.#rest.includes('<', 1)) this.#handOver();
    return this;
  }

  /** The root element. */
  end(): XmlElement {
    const { begun, open } = this.#scanner;
    if (this.#saxes || this.#rest || !begun || open.length > 0) (this.#saxes ?? this.#handOver()).close();
    return this.#tree.root as XmlElement;
  }

  #advance(xml: string, read: number): void {
    let lineStart = -this.#column;
    for (let at = xml.indexOf('\n'); at >= 0 && at < read; at = xml.indexOf('\n', at + 1)) {
      this.#line++;
      lineStart = at + 1;
    }
    this.#column = read - lineStart;
  }

  #handOver(): SaxesParser {
    const saxes = new (createRequire(import.meta.url)('saxes') as typeof import('saxes')).SaxesParser();
    const { begun, open } = this.#scanner;
    const tree = this.#tree;
    // Before it has listeners, saxes is brought to the place that the scanner has reached.
    if (begun) saxes.write(open.map((name) => `<${name}>`).join('') || '<CIM/>');
    saxes.line = this.#line;
    saxes.column = this.#column;
    saxes.on('error', (error) => {
      throw new XmlError(`the XML is not well formed: ${error.message.slice(0, 200)}`, 'request-not-well-formed');
    });
    saxes.on('doctype', () => {
      throw new XmlError('a DOCTYPE is not allowed');
    });
    saxes.on('opentag', ({ name, attributes }) => tree.open(name, attributes));
    saxes.on('text', (text) => tree.text(text));
    saxes.on('cdata', (text) => tree.text(text));
    saxes.on('closetag', () => tree.close());
    this.#saxes = saxes;
    return saxes.write(this.#rest);
  }
}

export function parseXml(text: string): XmlElement {
  return new XmlParser().write(text).end();
}
