import { constants, createPrivateKey, type KeyObject, verify, X509Certificate } from 'node:crypto';
import { messageOf } from '../model/errors.js';
import { decodeText } from '../model/text.js';
import { childrenOf, elementsIn, integerOf, isTime, nameOf, TAG, timeOf } from './der.js';

export interface Certificate {
  readonly x509: X509Certificate;
  readonly issuer: string;
  readonly subject: string;
  /** In decimal. */
  readonly serial: string;
  readonly notBefore: Date;
  readonly notAfter: Date;
}

export interface RevocationList {
  readonly der: Buffer;
  readonly issuer: string;
  readonly lastUpdate: Date;
  readonly nextUpdate: Date | undefined;
  /** When each serial number was revoked. */
  readonly revoked: ReadonlyMap<string, Date>;
}

const VERSION_TAG = 0xa0;

export function certificateFrom(der: Buffer): Certificate {
  const x509 = new X509Certificate(der);
  const fields = childrenOf(childrenOf(elementsIn(x509.raw)[0])[0]);
  const [serial, , issuer, validity, subject] = fields.slice(fields[0]?.tag === VERSION_TAG ? 1 : 0);
  const [from, to] = childrenOf(validity);
  const names = { issuer: nameOf(issuer), subject: nameOf(subject) };
  return { x509, ...names, serial: integerOf(serial), notBefore: timeOf(from), notAfter: timeOf(to) };
}

function listFrom(der: Buffer): RevocationList {
  const fields = childrenOf(childrenOf(elementsIn(der)[0])[0]);
  const [, issuer, lastUpdate, ...rest] = fields.slice(fields[0]?.tag === TAG.integer ? 1 : 0);
  const entries = rest
    .filter(({ tag }) => tag === TAG.sequence)
    .flatMap(childrenOf)
    .map(childrenOf);
  return {
    der,
    issuer: nameOf(issuer),
    lastUpdate: timeOf(lastUpdate),
    nextUpdate: isTime(rest[0]) ? timeOf(rest[0]) : undefined,
    revoked: new Map(entries.map(([serial, date]) => [integerOf(serial), timeOf(date)])),
  };
}

/** A text may begin with 0 too, which is the tag of a sequence, but no length follows it. */
function isDer(bytes: Buffer): boolean {
  const length = bytes[1] ?? 0;
  return bytes[0] === TAG.sequence && (length > 0x80 || length === bytes.length - 2);
}

/** The containers that Windows exports are told by the first element in them. */
function refuseContainer(der: Buffer): void {
  const [first, second] = childrenOf(elementsIn(der)[0]);
  if (first?.tag === TAG.identifier) throw new Error('it is PKCS #7; convert it with openssl pkcs7 -print_certs');
  if (first?.tag === TAG.integer && first.content[0] === 3 && second?.tag === TAG.sequence)
    throw new Error('it is PKCS #12; convert it with openssl pkcs12');
}

/** The blocks of a PEM text, however a mail or a word processor has indented them or joined their dashes. */
function blocksOf(bytes: Buffer): { label: string; body: string }[] {
  const [, ...parts] = decodeText(bytes)
    .text.replace(/[\u2010-\u2015\u2212]/g, '-')
    .split(/-BEGIN ([A-Z\d ]{1,40})-+/);
  return parts.flatMap((label, at) => (at % 2 === 0 ? { label, body: parts[at + 1] as string } : []));
}

const derOf = (body: string) => Buffer.from(body.split('-', 1)[0] as string, 'base64');

/** What a PEM or DER file holds under one label. Anything else in it, such as a private key, is passed over. */
function read<T>(bytes: Buffer, label: RegExp, what: string, parse: (der: Buffer) => T): T[] {
  const blocks = isDer(bytes) ? undefined : blocksOf(bytes);
  const ders = blocks?.filter((block) => label.test(block.label)).map(({ body }) => derOf(body)) ?? [bytes];
  if (ders.length === 0) {
    const other = blocks?.[0] ? `, but a PEM block of the kind ${blocks[0].label}` : ' in PEM or DER form';
    throw new Error(`it holds no ${what}${other}`);
  }
  try {
    return ders.map((der) => {
      refuseContainer(der);
      return parse(der);
    });
  } catch (error) {
    throw new Error(`it holds no valid ${what} (${messageOf(error)})`);
  }
}

export const readCertificates = (bytes: Buffer) => read(bytes, /^CERTIFICATE$/, 'certificate', certificateFrom);
export const readRevocationLists = (bytes: Buffer) => read(bytes, /^X509 CRL$/, 'revocation list', listFrom);

/** The first private key of a PEM or DER file. */
export function readPrivateKey(bytes: Buffer): KeyObject {
  if (/BEGIN ENCRYPTED|Proc-Type: 4,ENCRYPTED/.test(isDer(bytes) ? '' : decodeText(bytes).text))
    throw new Error('the key has a passphrase; remove it with openssl pkey');
  return read(bytes, /^(?:RSA |EC )?PRIVATE KEY$/, 'private key', keyFrom)[0] as KeyObject;
}

function keyFrom(key: Buffer): KeyObject {
  for (const type of ['pkcs8', 'pkcs1', 'sec1'] as const) {
    try {
      return createPrivateKey({ key, format: 'der', type });
    } catch {
      // DER does not say which of them it is.
    }
  }
  throw new Error('it is damaged, or has a passphrase');
}

export function listAsPem({ der }: RevocationList): string {
  return `-----BEGIN X509 CRL-----\n${der.toString('base64').replace(/.{1,64}/g, '$&\n')}-----END X509 CRL-----\n`;
}

export function isIssuedBy({ x509 }: Certificate, issuer: Certificate): boolean {
  return x509.checkIssued(issuer.x509) && x509.verify(issuer.x509.publicKey);
}

/** Unlike `isIssuedBy`, this does not ask that the key may sign certificates. */
export function isSelfSigned({ x509, issuer, subject }: Certificate): boolean {
  return issuer === subject && x509.verify(x509.publicKey);
}

export function isCurrent({ notBefore, notAfter }: Certificate): boolean {
  return notBefore.getTime() <= Date.now() && Date.now() <= notAfter.getTime();
}

/** Trying each scheme takes less code than a table of the identifiers that name them. */
export function isSignedBy({ der }: RevocationList, { x509 }: Certificate): boolean {
  const [signed, , signature] = childrenOf(elementsIn(der)[0]);
  if (!signed || !signature) return false;
  return ['sha256', 'sha384', 'sha512', 'sha224', 'sha1', null].some((hash) =>
    [undefined, constants.RSA_PKCS1_PSS_PADDING].some((padding) => {
      try {
        return verify(hash, signed.whole, { key: x509.publicKey, padding }, signature.content.subarray(1));
      } catch {
        return false;
      }
    }),
  );
}

/** The same for all spellings of a name: in any letter case, and with slashes or with OpenSSL's commas. */
export function nameKey(name: string): string {
  const tidy = name.trim().replace(/\s+/g, ' ').toLowerCase();
  return `/${tidy}`.replace(/^\/\//, '/').replace(/ ?[/,] ?([\w.]{1,40}) ?= ?/g, '/$1=');
}
