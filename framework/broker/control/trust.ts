import { CimError, messageOf } from '../../model/errors.js';
import { INTERNAL_NAMESPACE } from '../../model/names.js';
import type { CimValue } from '../../model/objects.js';
import { describeValue } from '../../model/values.js';
import type { Authenticator } from '../../security/authentication.js';
import { requireAdministrator } from '../../security/authorization.js';
import { CERTIFICATE_TYPES, type Trust } from '../../security/trust.js';
import { readCertificates, readRevocationLists } from '../../security/x509.js';
import type { ControlHost } from './host.js';

function onlyOne<T>(parameter: string, text: CimValue | undefined, read: (bytes: Buffer) => T[]): T {
  try {
    const [item, more] = read(Buffer.from(String(text)));
    if (!item || more) throw new Error('it holds more than one; add each by itself');
    return item;
  } catch (error) {
    throw new CimError('INVALID_PARAMETER', `cannot use ${parameter}: ${messageOf(error)}`);
  }
}

/** A store that is filled by hand may hold one thing twice, as `openssl rehash` leaves it. */
function distinct<T>(items: readonly T[], keyOf: (item: T) => string): T[] {
  return [...new Map(items.map((item) => [keyOf(item), item])).values()];
}

/** The classes that `cimtrust` and `cimcrl` work on. */
export function serveTrust({ router, audit }: ControlHost, trust: Trust, authenticator: Authenticator): void {
  const { certificates, lists } = trust;

  router.serve(INTERNAL_NAMESPACE, 'PG_SSLCertificate', {
    enumerate({ caller }) {
      requireAdministrator(caller, 'list the trust store');
      certificates.refresh(true);
      return distinct(certificates.items, ({ issuer, serial }) => `${serial} ${issuer}`).map((entry) => ({
        IssuerName: entry.issuer,
        SerialNumber: entry.serial,
        SubjectName: entry.subject,
        RegisteredUserName: trust.userOf(entry)?.name,
        TruststorePath: entry.path,
        NotBefore: entry.notBefore,
        NotAfter: entry.notAfter,
        CertificateType: CERTIFICATE_TYPES.indexOf(entry.type) + 1,
      }));
    },
    delete: (_call, { IssuerName, SerialNumber }) =>
      certificates.remove(({ issuer, serial }) => issuer === IssuerName && serial === SerialNumber),
    methods: {
      async addCertificate({ caller }, _keys, { certificateContents, userName, certificateType }) {
        const type = CERTIFICATE_TYPES[Number(certificateType) - 1];
        if (!type) throw new CimError('INVALID_PARAMETER', `certificateType is 1, 2 or 3, not ${certificateType}`);
        const certificate = onlyOne('certificateContents', certificateContents, readCertificates);
        const user = userName ? await authenticator.findUser(String(userName)) : undefined;
        if (userName && !user)
          throw new CimError(
            'NOT_FOUND',
            `neither the password file nor the host has a user ${describeValue(userName)}`,
          );
        trust.addCertificate({ ...certificate, type, user });
        const { subject, issuer, serial } = certificate;
        audit.record('change', caller, {
          operation: 'trust',
          subject,
          issuer,
          serial,
          type,
          certificateUser: user?.name,
        });
        return { returnValue: true };
      },
    },
  });

  router.serve(INTERNAL_NAMESPACE, 'PG_SSLCertificateRevocationList', {
    enumerate({ caller }) {
      requireAdministrator(caller, 'list the revocation lists');
      lists.refresh(true);
      const oldestFirst = lists.items.toSorted((a, b) => a.lastUpdate.getTime() - b.lastUpdate.getTime());
      return distinct(oldestFirst, ({ issuer }) => issuer).map(({ issuer, lastUpdate, nextUpdate, revoked }) => ({
        IssuerName: issuer,
        LastUpdate: lastUpdate,
        NextUpdate: nextUpdate,
        RevokedSerialNumbers: [...revoked.keys()],
        RevocationDates: [...revoked.values()],
      }));
    },
    delete: (_call, { IssuerName }) => lists.remove(({ issuer }) => issuer === IssuerName),
    methods: {
      addCertificateRevocationList({ caller }, _keys, { CRLContents }) {
        const list = onlyOne('CRLContents', CRLContents, readRevocationLists);
        trust.addList(list);
        audit.record('change', caller, { operation: 'revoke', issuer: list.issuer, revoked: list.revoked.size });
        return { returnValue: true };
      },
    },
  });
}
