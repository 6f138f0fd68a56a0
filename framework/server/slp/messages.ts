// The messages of RFC 2608 that a service sends to an agent, and the one that it gets back.

const VERSION = 2;
const [SRV_REG, SRV_DEREG, SRV_ACK] = [3, 4, 5];
/** The registration replaces the one before it. Agents need not support anything else. */
const FRESH = 0x4000;
const SCOPE = 'DEFAULT';
const LANGUAGE = 'en';
/** Where the language tag's text begins. */
const HEADER_BYTES = 14;
const MAX_ACK_BYTES = 4096;
const NO_AUTHENTICATION = Buffer.of(0);

const ERRORS: Readonly<Record<number, string>> = {
  1: 'LANGUAGE_NOT_SUPPORTED',
  2: 'PARSE_ERROR',
  3: 'INVALID_REGISTRATION',
  4: 'SCOPE_NOT_SUPPORTED',
  5: 'AUTHENTICATION_UNKNOWN',
  6: 'AUTHENTICATION_ABSENT',
  7: 'AUTHENTICATION_FAILED',
  9: 'VER_NOT_SUPPORTED',
  10: 'INTERNAL_ERROR',
  11: 'DA_BUSY_NOW',
  12: 'OPTION_NOT_UNDERSTOOD',
  13: 'INVALID_UPDATE',
  14: 'MSG_NOT_SUPPORTED',
  15: 'REFRESH_REJECTED',
};

export type Attributes = Readonly<Record<string, string | readonly string[]>>;

function integer(value: number, length = 2): Buffer {
  const bytes = Buffer.alloc(length);
  bytes.writeUIntBE(value, 0, length);
  return bytes;
}

function string(text: string): Buffer {
  const bytes = Buffer.from(text);
  if (bytes.length > 0xffff) throw new Error('the attributes take more than the 65535 bytes that SLP allows');
  return Buffer.concat([integer(bytes.length), bytes]);
}

function message(kind: number, flags: number, id: number, parts: readonly Buffer[]): Buffer {
  const rest = Buffer.concat([integer(flags), integer(0, 3), integer(id), string(LANGUAGE), ...parts]);
  return Buffer.concat([Buffer.of(VERSION, kind), integer(rest.length + 5, 3), rest]);
}

const urlEntry = (url: string, lifetime: number) => [Buffer.of(0), integer(lifetime), string(url), NO_AUTHENTICATION];

/** Only what is reserved may be escaped, and that is ASCII. */
function escapeValue(text: string): string {
  const escapeChar = (char: string) => `\\${char.charCodeAt(0).toString(16).padStart(2, '0')}`;
  return text.replace(/[(),\\!<=>~]|[^ -~\x80-\uffff]/g, escapeChar);
}

/** An agent types each value by its look, and refuses a list of mixed types. So a namespace named `7` is left out. */
function ofOneType(values: readonly string[]): readonly string[] {
  const texts = values.filter((value) => !/^(?:-?\d+|true|false)$/i.test(value));
  return texts.length > 0 ? texts : values;
}

/** An attribute without a value is left out, because SLP has no empty one. */
export function attributeList(attributes: Attributes): string {
  return Object.entries(attributes)
    .map(([tag, values]) => [tag, ofOneType([values].flat().filter(Boolean)).map(escapeValue).join(',')])
    .flatMap(([tag, values]) => (values ? `(${tag}=${values})` : []))
    .join(',');
}

export function registration(id: number, url: string, lifetime: number, attributes: Attributes): Buffer {
  const type = url.slice(0, url.indexOf('://'));
  const strings = [type, SCOPE, attributeList(attributes)].map(string);
  return message(SRV_REG, FRESH, id, [...urlEntry(url, lifetime), ...strings, NO_AUTHENTICATION]);
}

export function deregistration(id: number, url: string): Buffer {
  return message(SRV_DEREG, 0, id, [string(SCOPE), ...urlEntry(url, 0), string('')]);
}

/** Whether `bytes` hold the whole acknowledgement of `request` yet. Throws for a refusal, and for anything else. */
export function isAcknowledged(request: Buffer, bytes: Buffer): boolean {
  if (bytes.length < HEADER_BYTES) return false;
  const length = bytes.readUIntBE(2, 3);
  const codeAt = HEADER_BYTES + bytes.readUInt16BE(12);
  const isAck = bytes[0] === VERSION && bytes[1] === SRV_ACK && bytes.readUInt16BE(10) === request.readUInt16BE(10);
  if (!isAck || length < codeAt + 2 || length > MAX_ACK_BYTES) {
    throw new Error('its answer is not an SLP acknowledgement');
  }
  if (bytes.length < length) return false;
  const code = bytes.readUInt16BE(codeAt);
  if (code !== 0) throw new Error(`it answers ${ERRORS[code] ?? `with the error ${code}`}`);
  return true;
}
