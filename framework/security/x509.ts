import { constants, verify, X509Certificate } from 'node:crypto';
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

/** What a PEM or DER file holds under one label. Anything else in it, such as a private key, is passed over. */
function read<T>(bytes: Buffer, label: string, what: string, parse: (der: Buffer) => T): T[] {
  const isDer = bytes[0] === TAG.sequence && (bytes[1] ?? 0) > 0x80;
  const blocks = isDer ? [] : decodeText(bytes).text.split(`-----BEGIN ${label}-----`).slice(1);
  if (!isDer && blocks.length === 0) throw new Error(`it holds no ${what}; one begins with -----BEGIN ${label}-----`);
  try {
    return isDer ? [parse(bytes)] : blocks.map((block) => parse(Buffer.from(block.split('-', 1)[0] ?? '', 'base64')));
  } catch (error) {
    throw new Error(`it holds no valid ${what} (${messageOf(error)})`);
  }
}

export const readCertificates = (bytes: Buffer) => read(bytes, 'CERTIFICATE', 'certificate', certificateFrom);
export const readRevocationLists = (bytes: Buffer) => read(bytes, 'X509 CRL', 'revocation list', listFrom);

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
