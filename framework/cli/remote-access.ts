import { type Command, InvalidArgumentError, Option } from 'commander';
import type { ClientOptions } from '../client/options.js';
import { readText, readWith } from '../inventory/files.js';
import { AREA_NAMES, type Area, parseAreas } from '../inventory/kinds.js';
import { messageOf } from '../model/errors.js';

/** The exit code when a part of the answer is missing. */
export const INCOMPLETE = 3;

/** How a command reaches another server. */
export interface Credentials {
  readonly namespace?: string;
  readonly user?: string;
  readonly passwordFile?: string;
  readonly ca?: string;
  readonly cert?: string;
  readonly key?: string;
  readonly insecure?: boolean;
}

/** The options that `cimbal inventory` and `cimbal collect` share. */
export interface AccessOptions extends Credentials {
  readonly only?: Area[];
  readonly timeout: number;
}

/** A parser for an option's number. */
export function numberFrom(least: number, most: number, whole = true): (text: string) => number {
  return (text) => {
    const value = text.trim() === '' ? Number.NaN : Number(text);
    if (value >= least && value <= most && (!whole || Number.isInteger(value))) return value;
    throw new InvalidArgumentError(`Give a ${whole ? 'whole ' : ''}number from ${least} to ${most}.`);
  };
}

export function onlyOption(usual: string): Option {
  return new Option('--only <areas>', `some of: ${AREA_NAMES.join(', ')} (default: ${usual})`).argParser(
    (list: string, earlier: Area[] | undefined) => {
      try {
        return [...(earlier ?? []), ...parseAreas(list)];
      } catch (error) {
        throw new InvalidArgumentError(messageOf(error));
      }
    },
  );
}

export function withAccessOptions(command: Command): Command {
  command
    .addOption(onlyOption('all but updates'))
    .option('--namespace <name>', "the server's namespace (default: root/cimv2)");
  return withCredentialOptions(command).option(
    '--timeout <seconds>',
    'how long reading a server may take',
    numberFrom(0.1, 3600, false),
    120,
  );
}

export function withCredentialOptions(command: Command): Command {
  return command
    .option('--user <name>', 'the user on the server (default: $CIMBAL_USER)')
    .option('--password-file <file>', 'a file that holds the password (default: $CIMBAL_PASSWORD)')
    .option('--ca <file>', "the certificates to trust, instead of the system's")
    .option('--cert <file>', 'a client certificate')
    .option('--key <file>', 'its private key')
    .option('--insecure', 'accept any certificate');
}

export async function clientOptions(options: Credentials): Promise<ClientOptions> {
  const { CIMBAL_USER, CIMBAL_PASSWORD } = process.env;
  const { passwordFile, cert: certFile, key: keyFile = certFile } = options;
  const password = passwordFile === undefined ? CIMBAL_PASSWORD : (await readText(passwordFile)).replace(/\n+$/, '');
  if (password?.includes('\n')) throw new Error('the password file must hold one line: the password');
  if (keyFile && !certFile) throw new Error('--key needs --cert');
  const { readCertificates, readPrivateKey } = await import('../security/x509.js');
  const pem = (file: string | undefined, convert: (bytes: Buffer) => string) =>
    file === undefined ? undefined : readWith(file, convert);
  const certificates = (bytes: Buffer) =>
    readCertificates(bytes)
      .map(({ x509 }) => x509.toString())
      .join('');
  const privateKey = (bytes: Buffer) => String(readPrivateKey(bytes).export({ type: 'pkcs8', format: 'pem' }));
  const ca = await pem(options.ca, certificates);
  const { isLocalServer } = await import('./cimcli/trust.js');
  return {
    user: options.user ?? (CIMBAL_USER || undefined),
    password,
    namespace: options.namespace,
    tls: {
      ca,
      cert: await pem(certFile, certificates),
      key: await pem(keyFile, privateKey),
      verify: (check) => options.insecure === true || check.error === undefined || (!ca && isLocalServer(check)),
    },
  };
}
