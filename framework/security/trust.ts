import { createHash } from 'node:crypto';
import { existsSync } from 'node:fs';
import type { Config } from '../config/config.js';
import type { Home } from '../config/home.js';
import { PROPERTIES } from '../config/properties.js';
import { CimError } from '../model/errors.js';
import type { Log } from '../model/log.js';
import { decodeText } from '../model/text.js';
import { type PemFormat, PemStore } from './pem-store.js';
import {
  type Certificate,
  isCurrent,
  isIssuedBy,
  isSelfSigned,
  isSignedBy,
  listAsPem,
  nameKey,
  type RevocationList,
  readCertificates,
  readRevocationLists,
} from './x509.js';

/** In the order of `PG_SSLCertificate.CertificateType`, which begins at 1. */
export const CERTIFICATE_TYPES = ['authority', 'end-entity', 'self-signed'] as const;

/** Whom a certificate logs in. `from` keeps a later user of the same name, but of the other kind, from taking over. */
export interface CertificateUser {
  readonly name: string;
  readonly from?: 'passwordFile' | 'host';
}

export interface Trusted extends Certificate {
  readonly type: (typeof CERTIFICATE_TYPES)[number];
  readonly user?: CertificateUser;
}

/** The chain from the client's certificate to its root, or why it is refused. */
export type Verdict =
  | { readonly chain: readonly Certificate[]; readonly user: CertificateUser | undefined; readonly refusal?: undefined }
  | { readonly refusal: string };

const FORMAT_VERSION = 1;
const MAX_CHAIN = 8;
/** The line before the PEM text in a file that `cimtrust` wrote. A file without it holds authorities with no user. */
const HEADER = /^# cimbal (\{.*\})$/m;

const TRUSTED: PemFormat<Trusted> = {
  property: 'sslTrustStore',
  read(bytes) {
    const header = HEADER.exec(decodeText(bytes).text)?.[1];
    const { formatVersion = FORMAT_VERSION, type = 'authority', user } = JSON.parse(header ?? '{}');
    if (formatVersion !== FORMAT_VERSION)
      throw new Error(`it has format ${formatVersion}; this release reads format ${FORMAT_VERSION}`);
    const certificates = readCertificates(bytes);
    if (header && certificates.length > 1) throw new Error('a file that names a type or a user holds one certificate');
    return certificates.map((certificate) => ({ ...certificate, type, user }));
  },
  write({ x509, type, user }) {
    const plain = type === 'authority' && !user;
    return `${plain ? '' : `# cimbal ${JSON.stringify({ formatVersion: FORMAT_VERSION, type, user })}\n`}${x509}`;
  },
};
const LISTS: PemFormat<RevocationList> = { property: 'crlStore', read: readRevocationLists, write: listAsPem };

const digest = (data: string | Buffer) => createHash('sha256').update(data).digest('hex').slice(0, 32);
const isSame = (a: Certificate, b: Certificate) => a.x509.raw.equals(b.x509.raw);
const invalid = (message: string) => new CimError('INVALID_PARAMETER', message);

/** The trusted certificates and the revocation lists. */
export class Trust {
  readonly certificates: PemStore<Trusted>;
  readonly lists: PemStore<RevocationList>;
  /** The user of every certificate, where the store is one file. */
  readonly #commonUser: CertificateUser | undefined;

  constructor(home: Home, config: Config, log: Log) {
    const { sslTrustStore, sslTrustStoreUserName, crlStore } = config.values;
    const pathOf = (value: string) => (value === '' ? undefined : home.resolve(value));
    this.certificates = new PemStore(pathOf(sslTrustStore), TRUSTED, log);
    this.lists = new PemStore(pathOf(crlStore), LISTS, log);
    this.#commonUser = this.certificates.isFile && sslTrustStoreUserName ? { name: sslTrustStoreUserName } : undefined;
  }

  /** Refuses settings with which no client's certificate could work, or a revoked one would. */
  checkSettings(home: Home, { values }: Config): void {
    if (values.sslTrustStore === '' && (values.sslClientVerificationMode === 'required' || values.exportPort !== 'off'))
      throw new Error('sslClientVerificationMode=required and exportPort need an sslTrustStore');
    for (const name of ['sslTrustStore', 'crlStore'] as const) {
      if (values[name] !== PROPERTIES[name].default && !existsSync(home.resolve(values[name])))
        throw new Error(`${name} is ${home.resolve(values[name])}, which does not exist; create it, or change ${name}`);
    }
    if (this.certificates.isFile && !this.#commonUser)
      throw new Error('sslTrustStore is a file, so sslTrustStoreUserName must name the user of its certificates');
  }

  /** A number that changes whenever either store does. It is cheap to ask. */
  generation(): number {
    this.certificates.refresh();
    this.lists.refresh();
    return this.certificates.generation + this.lists.generation;
  }

  /** What TLS verifies chains against. */
  anchors(): string[] {
    return this.certificates.items.filter(({ type }) => type !== 'end-entity').map(({ x509 }) => x509.toString());
  }

  userOf({ user }: Trusted): CertificateUser | undefined {
    return this.#commonUser ?? user;
  }

  /**
   * Holds a chain that TLS has accepted against the stores as they are now. It is built again by its signatures,
   * because Node links what the client sent by names alone. The first certificate that has a user names the caller.
   */
  judge(presented: readonly Certificate[]): Verdict {
    if (this.lists.problem) return { refusal: 'a revocation list cannot be read; the log has the cause' };
    const trusted = this.certificates.items;
    const issuers = [...trusted.filter(({ type }) => type === 'authority'), ...presented.filter(({ x509 }) => x509.ca)];
    const chain: Certificate[] = [];
    let user: CertificateUser | undefined;
    for (let next = presented[0]; next && chain.length < MAX_CHAIN; ) {
      const current: Certificate = next;
      chain.push(current);
      if (this.#isRevoked(current)) return { refusal: `${current.subject} is revoked` };
      if (!isCurrent(current)) return { refusal: `${current.subject} has expired, or is not valid yet` };
      const entries = trusted.filter(
        (each) => isSame(each, current) && (chain.length === 1 || each.type === 'authority'),
      );
      user ??= entries.map((entry) => this.userOf(entry)).find(Boolean);
      if (isSelfSigned(current))
        return entries.length > 0 ? { chain, user } : { refusal: `${current.subject} is not trusted` };
      next = issuers.find((issuer) => isCurrent(issuer) && isIssuedBy(current, issuer));
    }
    return { refusal: `${presented[0]?.subject} does not lead to a trusted authority` };
  }

  addCertificate(entry: Trusted): void {
    const { type, user, subject, issuer, serial, x509 } = entry;
    if (type !== 'authority' && !user) throw invalid(`a certificate of the type ${type} needs a user`);
    if (type === 'self-signed' && !isSelfSigned(entry))
      throw invalid(`${subject} is not self-signed; add it as an end entity, and its issuer as an authority`);
    if (type === 'end-entity' && isSelfSigned(entry)) throw invalid(`${subject} is self-signed; add it as that`);
    if (type === 'authority' && !x509.ca && !isSelfSigned(entry))
      throw invalid(`${subject} is not an authority; add it as an end entity`);
    this.certificates.refresh(true);
    if (this.certificates.items.some((each) => each.issuer === issuer && each.serial === serial))
      throw new CimError('ALREADY_EXISTS', `the certificate ${serial} of ${issuer} is in the trust store already`);
    this.certificates.add(`${digest(x509.raw)}.pem`, entry);
  }

  addList(list: RevocationList): void {
    const issuer = nameKey(list.issuer);
    this.certificates.refresh(true);
    const signers = this.certificates.items.filter(({ subject }) => nameKey(subject) === issuer);
    if (signers.length > 0 && !signers.some((signer) => isSignedBy(list, signer)))
      throw invalid(`the list is not signed by the trusted ${list.issuer}`);
    // The new list is in place before the old one goes, so that no moment is without one.
    const path = this.lists.add(`${digest(issuer)}.pem`, list);
    this.lists.remove((each) => nameKey(each.issuer) === issuer && each.path !== path);
  }

  #isRevoked({ issuer, serial }: Certificate): boolean {
    return this.lists.items.some((list) => list.revoked.has(serial) && nameKey(list.issuer) === nameKey(issuer));
  }
}
