import type { CimClient } from '../../client/index.js';
import { hasStatus, messageOf } from '../../model/errors.js';
import type { CimInstance } from '../../model/objects.js';
import type { CimPath } from '../../model/path.js';
import { isCurrent, readCertificates } from '../../security/x509.js';
import { newCommand } from '../shared/command.js';
import { ExitError } from '../shared/run.js';
import { dateText, hasName, namespace, onServer, printEntry, readOne, withLongOptions } from './store-command.js';

interface Options {
  add?: boolean;
  remove?: boolean;
  list?: boolean;
  file?: string;
  user?: string;
  type?: string;
  issuer?: string;
  serial?: string;
  subject?: string;
}

const CLASS = 'PG_SSLCertificate';
const EXIT = { exists: 4, missing: 5, noSuchUser: 6 };
const TYPE_LETTERS = ['a', 'e', 's'];
const TYPE_NAMES = ['authority', 'authority issued end-entity', 'self-signed identity'];

export async function cimtrust(args: string[]): Promise<void> {
  const options = newCommand('cimtrust', 'Adds, removes and lists the certificates that clients may log in with.', [
    'cimtrust -a -f ca.pem -T a',
    'cimtrust -a -f monitor.pem -U monitor -T e',
    'cimtrust -r -i "/O=Acme/CN=Acme CA" -n 17',
    'cimtrust -l',
  ])
    .option('-a, --add', 'add a certificate')
    .option('-r, --remove', 'remove the certificates of an issuer that have a serial number or a subject')
    .option('-l, --list', 'list the certificates')
    .option('-f, --file <file>', 'with -a: the certificate, as PEM or DER')
    .option('-U, --user <certuser>', 'with -a: whom it logs in, a user of the password file or of the host')
    .option('-T, --type <type>', 'with -a: a for an authority, e for an end entity, s for a self-signed identity')
    .option('-i, --issuer <issuer>', "the issuer's name")
    .option('-n, --serial <serialnumber>', 'the serial number, in decimal, or in hexadecimal after 0x')
    .option('-S, --subject <subject>', "the subject's name")
    .parse(withLongOptions(args), { from: 'user' })
    .opts<Options>();
  checkOptions(options);
  if (options.add) return add(options);
  const serial = options.serial === undefined ? undefined : decimal(options.serial);
  await onServer(async (client) => {
    const found = await find(client, { ...options, serial });
    for (const certificate of found) {
      if (options.list) print(certificate);
      else await client.deleteInstance(certificate.path as CimPath, { namespace });
    }
    if (options.remove) console.log(`Certificate${found.length > 1 ? 's' : ''} removed successfully.`);
  });
}

function checkOptions({ add, remove, list, file, user, type, issuer, serial, subject }: Options): void {
  const given = (...values: unknown[]) => values.filter((value) => value !== undefined).length;
  if (given(add, remove, list) !== 1) throw new Error('give one of -a, -r and -l; see cimtrust --help');
  if (add ? given(issuer, serial, subject) : given(file, user, type))
    throw new Error('-f, -U and -T go with -a; -i, -n and -S go with -r and -l');
  if (add && file === undefined) throw new Error("name the certificate's file with -f");
  if (add && !TYPE_LETTERS.includes(type?.toLowerCase() ?? ''))
    throw new Error('give -T a for an authority, -T e for an end entity or -T s for a self-signed identity');
  if (add && type?.toLowerCase() !== 'a' && !user) throw new Error('name the user of this certificate with -U');
  if (given(serial, subject) > 1) throw new Error('give -n or -S, not both');
  if (remove && given(serial, subject) === 0) throw new Error('-r needs -i, and -n or -S');
  if (given(serial, subject) > 0 && issuer === undefined) throw new Error('name the issuer with -i');
}

function decimal(serial: string): string {
  if (/^\d+$/.test(serial)) return BigInt(serial).toString();
  const hex = serial.replace(/^0x/i, '').replaceAll(':', '');
  if (!/^[\da-f]+$/i.test(hex))
    throw new Error(`${JSON.stringify(serial)} is not a serial number; cimtrust -l shows them`);
  return BigInt(`0x${hex}`).toString();
}

async function add({ file = '', user, type = '' }: Options): Promise<void> {
  const certificate = readOne(file, readCertificates);
  const args = {
    certificateContents: certificate.x509.toString(),
    userName: user,
    certificateType: TYPE_LETTERS.indexOf(type.toLowerCase()) + 1,
  };
  await onServer(async (client) => {
    await client.invokeMethod(CLASS, 'addCertificate', args, { namespace }).catch((error: unknown) => {
      if (hasStatus(error, 'ALREADY_EXISTS')) throw new ExitError(EXIT.exists, messageOf(error));
      throw hasStatus(error, 'NOT_FOUND') ? new ExitError(EXIT.noSuchUser, messageOf(error)) : error;
    });
  });
  console.log('Certificate added successfully.');
  if (!isCurrent(certificate)) {
    const [from, to] = [certificate.notBefore, certificate.notAfter].map((time) => time.toISOString());
    console.error(`cimtrust: it is valid only from ${from} to ${to}, so nobody can log in with it now`);
  }
}

async function find(client: CimClient, { issuer, serial, subject }: Options): Promise<CimInstance[]> {
  const all = await client.enumerateInstances(CLASS, { namespace }).toArray();
  const found = all.filter(
    (each) =>
      hasName(each, 'IssuerName', issuer) &&
      hasName(each, 'SubjectName', subject) &&
      (serial === undefined || each.get('SerialNumber') === serial),
  );
  if (found.length > 0 || issuer === undefined) return found;
  throw new ExitError(EXIT.missing, 'the trust store has no such certificate; cimtrust -l lists those that it has');
}

function print({ properties }: CimInstance): void {
  const { IssuerName, SerialNumber, SubjectName, RegisteredUserName, CertificateType, NotBefore, NotAfter } =
    properties;
  printEntry([
    `Issuer: ${IssuerName}`,
    `Serial Number: ${SerialNumber}`,
    `Subject: ${SubjectName}`,
    `Registered User: ${RegisteredUserName ?? 'None'}`,
    `Type: ${TYPE_NAMES[Number(CertificateType) - 1]}`,
    'Validity:',
    `    NotBefore: ${dateText(NotBefore)}`,
    `    NotAfter: ${dateText(NotAfter)}`,
  ]);
}
