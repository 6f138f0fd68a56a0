/** What a reader of XML reports. */
export interface XmlHandler {
  open(name: string, attributes: Record<string, string>): void;
  text(text: string): void;
  close(): void;
}

/** Without the characters that XML forbids or changes, and the halves of pairs. */
const USUAL = /^[\t\n\x20-\ud7ff\ue000-\ufffd]*$/;
const PROLOG = /(?:<\?xml version=(["'])1\.0\1(?: encoding=(["'])(?:utf|UTF)-8\2)? ?\?>)?[ \t\n]*(?=<[A-Z])/y;
const REFERENCE = /&(?:(amp|lt|gt|quot|apos);|#(\d{1,4});|#x([\da-fA-F]{1,3});)?/g;
const ENTITIES: Readonly<Record<string, string>> = { amp: '&', lt: '<', gt: '>', quot: '"', apos: "'" };
/** An object made from this inherits nothing, and is much faster than one with no prototype. */
const BARE = Object.freeze(Object.create(null));

const [TAB, NEWLINE, SPACE, QUOTE, AMPERSAND, APOSTROPHE] = [9, 10, 32, 34, 38, 39];
const [DOT, SLASH, LESS, EQUALS, GREATER] = [46, 47, 60, 61, 62];

const isBlank = (code: number) => code === SPACE || code === NEWLINE || code === TAB;
const isLetter = (code: number) => (code | 32) >= 97 && (code | 32) <= 122;

/**
 * Reads the plain XML that nearly all CIM peers write, several times faster than a full parser. It never reports a
 * fault: it stops before anything that is cut short, wrong or merely unusual, and a full parser goes on from there.
 */
export class PlainScanner {
  /** The names of the elements that are open. */
  readonly open: string[] = [];
  /** Whether the root element has begun. */
  begun = false;
  readonly #handler: XmlHandler;

  constructor(handler: XmlHandler) {
    this.#handler = handler;
  }

  /** Reports what it can of `xml`, and returns the position of the rest. */
  scan(xml: string): number {
    if (!USUAL.test(xml)) return 0;
    let at = 0;
    if (!this.begun) {
      PROLOG.lastIndex = 0;
      if (!PROLOG.test(xml)) return 0;
      at = this.#startTag(xml, PROLOG.lastIndex);
      if (at < 0) return 0;
      this.begun = true;
    }
    while (this.open.length > 0 && at < xml.length) {
      let next: number;
      if (xml.charCodeAt(at) !== LESS) next = this.#text(xml, at);
      else next = xml.charCodeAt(at + 1) === SLASH ? this.#endTag(xml, at) : this.#startTag(xml, at);
      if (next < 0) return at;
      at = next;
    }
    while (at < xml.length && isBlank(xml.charCodeAt(at))) at++;
    return at;
  }

  // Each of these reads one token and returns its end, or reports nothing and returns -1.

  #text(xml: string, start: number): number {
    const end = xml.indexOf('<', start);
    if (end < 0) return -1;
    const raw = xml.slice(start, end);
    const text = raw.includes(']]>') ? undefined : raw.includes('&') ? resolved(raw) : raw;
    if (text === undefined) return -1;
    this.#handler.text(text);
    return end;
  }

  #endTag(xml: string, start: number): number {
    const name = this.open[this.open.length - 1] as string;
    const end = start + 2 + name.length;
    if (xml.charCodeAt(end) !== GREATER || !xml.startsWith(name, start + 2)) return -1;
    this.open.pop();
    this.#handler.close();
    return end + 1;
  }

  #startTag(xml: string, start: number): number {
    let at = nameEnd(xml, start + 1);
    if (at === start + 1) return -1;
    const name = xml.slice(start + 1, at);
    const attributes: Record<string, string> = Object.create(BARE);
    while (isBlank(xml.charCodeAt(at))) {
      if (isLetter(xml.charCodeAt(++at))) at = readAttribute(xml, at, attributes);
      if (at < 0) return -1;
    }
    const empty = xml.charCodeAt(at) === SLASH;
    if (xml.charCodeAt(empty ? ++at : at) !== GREATER) return -1;
    this.#handler.open(name, attributes);
    if (empty) this.#handler.close();
    else this.open.push(name);
    return at + 1;
  }
}

function nameEnd(xml: string, start: number): number {
  if (!isLetter(xml.charCodeAt(start))) return start;
  let at = start + 1;
  for (let code = xml.charCodeAt(at); isLetter(code) || code === DOT; code = xml.charCodeAt(at)) at++;
  return at;
}

function readAttribute(xml: string, start: number, attributes: Record<string, string>): number {
  const equals = nameEnd(xml, start);
  const quote = xml.charCodeAt(equals + 1);
  if (xml.charCodeAt(equals) !== EQUALS || (quote !== QUOTE && quote !== APOSTROPHE)) return -1;
  let end = equals + 2;
  let hasReference = false;
  for (let code = xml.charCodeAt(end); code !== quote; code = xml.charCodeAt(++end)) {
    // Past the end the code is NaN, which fails this too.
    if (!(code >= SPACE) || code === LESS) return -1;
    hasReference ||= code === AMPERSAND;
  }
  const name = xml.slice(start, equals);
  const raw = xml.slice(equals + 2, end);
  const value = hasReference ? resolved(raw) : raw;
  if (value === undefined || attributes[name] !== undefined) return -1;
  attributes[name] = value;
  return end + 1;
}

/** The text with its references replaced, if all are of the common kinds. */
function resolved(raw: string): string | undefined {
  let plain = true;
  const text = raw.replace(REFERENCE, (_, entity?: string, decimal?: string, hex?: string) => {
    if (entity) return ENTITIES[entity] as string;
    const code = decimal ? Number(decimal) : Number.parseInt(hex ?? '0', 16);
    plain &&= code >= SPACE || isBlank(code) || code === 13;
    return String.fromCharCode(code);
  });
  return plain ? text : undefined;
}
