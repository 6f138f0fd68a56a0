import type { CimInstance, CimValue } from '../../model/objects.js';
import type { CimPath } from '../../model/path.js';
import { listAsPem, readRevocationLists } from '../../security/x509.js';
import { newCommand } from '../shared/command.js';
import { ExitError } from '../shared/run.js';
import { dateText, hasName, namespace, onServer, printEntry, readOne, withLongOptions } from './store-command.js';

interface Options {
  add?: boolean;
  remove?: boolean;
  list?: boolean;
  file?: string;
  issuer?: string;
}

const CLASS = 'PG_SSLCertificateRevocationList';
const EXIT_MISSING = 4;

export async function cimcrl(args: string[]): Promise<void> {
  const { add, remove, list, file, issuer } = newCommand(
    'cimcrl',
    'Adds, removes and lists certificate revocation lists.',
    ['cimcrl -a -f acme.crl', 'cimcrl -r -i "/O=Acme/CN=Acme CA"', 'cimcrl -l'],
  )
    .option('-a, --add', 'add a list, or replace that of its issuer')
    .option('-r, --remove', "remove an issuer's list")
    .option('-l, --list', 'show the lists')
    .option('-f, --file <file>', 'with -a: the list, as PEM or DER')
    .option('-i, --issuer <issuer>', "with -r or -l: the issuer's name")
    .parse(withLongOptions(args), { from: 'user' })
    .opts<Options>();
  if ([add, remove, list].filter(Boolean).length !== 1) throw new Error('give one of -a, -r and -l; see cimcrl --help');
  if ((add ? issuer : file) !== undefined) throw new Error('-f goes with -a; -i goes with -r and -l');
  if (add && file === undefined) throw new Error("name the list's file with -f");
  if (remove && issuer === undefined) throw new Error('name the issuer with -i');
  const CRLContents = file === undefined ? undefined : listAsPem(readOne(file, readRevocationLists));

  await onServer(async (client) => {
    if (add) {
      await client.invokeMethod(CLASS, 'addCertificateRevocationList', { CRLContents }, { namespace });
      return console.log('CRL added successfully.');
    }
    const all = await client.enumerateInstances(CLASS, { namespace }).toArray();
    const found = all.filter((each) => hasName(each, 'IssuerName', issuer));
    if (issuer !== undefined && found.length === 0)
      throw new ExitError(EXIT_MISSING, `there is no list of ${issuer}; cimcrl -l shows those that there are`);
    if (list) return found.forEach(print);
    for (const { path } of found) await client.deleteInstance(path as CimPath, { namespace });
    console.log('CRL removed successfully.');
  });
}

function print({ properties }: CimInstance): void {
  const dates = (properties.RevocationDates ?? []) as CimValue[];
  const revoked = ((properties.RevokedSerialNumbers ?? []) as string[]).flatMap((serial, index) => [
    `    Serial Number: ${serial}`,
    `    Revocation Date: ${dateText(dates[index])}`,
  ]);
  printEntry([
    `Issuer: ${properties.IssuerName}`,
    `Last update: ${dateText(properties.LastUpdate)}`,
    `Next update: ${dateText(properties.NextUpdate)}`,
    'Revoked Certificates:',
    ...revoked,
  ]);
}
