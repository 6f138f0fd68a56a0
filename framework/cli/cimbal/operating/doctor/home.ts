import { accessSync, constants, existsSync, readdirSync, statfsSync, statSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { messageOf } from '../../../../model/errors.js';
import { PasswordFile } from '../../../../security/passwords.js';
import { writeProblem } from '../../../shared/write-problem.js';
import { type Finding, ok, orOk, type Patient, problem, quoted, warning } from './finding.js';

const LOW_SPACE_MB = 100;

export function nearestExisting(path: string): string {
  return existsSync(path) ? path : nearestExisting(dirname(path));
}

export function checkHome({ home, values }: Patient): readonly Finding[] {
  const findings: Finding[] = [];
  const places = [
    [home.path, "run this as the home's owner, or set CIMBAL_HOME to a directory of your own"],
    [home.resolve(values.logdir), 'choose another with cimconfig -s logdir=DIRECTORY -p'],
  ] as const;
  for (const [path, remedy] of places) {
    const existing = nearestExisting(path);
    try {
      if (!statSync(existing).isDirectory()) throw new Error(`${existing} is not a directory`);
      accessSync(existing, constants.W_OK);
    } catch (error) {
      return [problem(`cannot write to ${path}: ${writeProblem(error)}`, remedy)];
    }
  }
  const { bavail, bsize } = statfsSync(nearestExisting(home.path));
  const freeMB = Math.floor((bavail * bsize) / 2 ** 20);
  if (freeMB < LOW_SPACE_MB) {
    const finding = freeMB === 0 ? problem : warning;
    findings.push(finding(`only ${freeMB} MB are free for ${home.path}`, 'free some space, or writes will fail'));
  }
  return orOk(findings, `${home.path}${existsSync(home.path) ? '' : ' is made by the first start'}, ${freeMB} MB free`);
}

export function checkPermissions({ home, values }: Patient): readonly Finding[] {
  if (!existsSync(home.path)) return [];
  const owner = statSync(home.path).uid;
  const key = home.resolve(values.sslKeyFilePath || values.sslCertificateFilePath);
  const secret = [home.repository, home.passwordFile, home.moduleCopies, key];
  const inRepository = existsSync(home.repository) ? readdirSync(home.repository) : [];
  const written = [home.repository, ...inRepository.map((name) => join(home.repository, name))];
  const trusted = [home.path, home.plannedFile, home.dropDirectory, home.resolve('ssl'), dirname(key)];
  const findings: Finding[] = [];
  for (const path of new Set([...trusted, ...secret, ...written])) {
    const stats = statSync(path, { throwIfNoEntry: false });
    if (!stats) continue;
    // A key is often shared with a group on purpose.
    if (secret.includes(path) && stats.mode & (path === key ? 0o007 : 0o077)) {
      findings.push(problem(`${path} is open to other users`, `chmod go-rwx ${quoted(path)}`));
    } else if (trusted.includes(path) && stats.mode & 0o002) {
      findings.push(problem(`anyone may write to ${path}`, `chmod o-w ${quoted(path)}`));
    }
    const needsOwner = written.includes(path) || path === home.passwordFile;
    if (stats.uid !== owner && (needsOwner || stats.uid !== 0)) {
      const text = `${path} belongs to user ${stats.uid}, and the home to user ${owner}`;
      findings.push(problem(text, `chown ${owner} ${quoted(path)}`));
    }
  }
  return orOk(findings, 'keys, passwords and the repository are private');
}

export function checkUsers({ home, values }: Patient): readonly Finding[] {
  try {
    const { length } = new PasswordFile(home.passwordFile).users();
    if (values.enableAuthentication) return [ok(`${length} in the password file`)];
  } catch (error) {
    return [problem(messageOf(error), `remove ${quoted(home.passwordFile)}, and add the users with cimbal user add`)];
  }
  const text = 'enableAuthentication is false, so anyone who reaches a port may read and write';
  return [warning(text, 'cimconfig -u enableAuthentication -p, and restart')];
}
