import { existsSync, statSync } from 'node:fs';
import { resolve } from 'node:path';
import { OWN_UID } from '../../../../config/accounts.js';
import { Directories } from '../../../../manager/deploy/directories.js';
import { listModuleFiles } from '../../../../manager/deploy/module-files.js';
import { messageOf } from '../../../../model/errors.js';
import { moduleStates } from '../status.js';
import { type Finding, orOk, type Patient, problem, quoted, warning } from './finding.js';

export async function checkModules({ home, values, client }: Patient): Promise<readonly Finding[]> {
  const extra = values.providerDir
    .split(':')
    .filter(Boolean)
    .map((directory) => resolve(directory));
  const findings = extra
    .filter((directory) => !existsSync(directory))
    .map((directory) => problem(`the provider directory ${directory} is missing`, 'create it, or change providerDir'));
  if (client) {
    const states = await moduleStates(client);
    for (const { name, status, reason } of states.filter((module) => module.status !== 'OK')) {
      const text = `${name} is ${status.toLowerCase()}${reason ? `: ${reason}` : ''}`;
      const enable = `cimprovider -e -m ${quoted(name)}`;
      if (status === 'Refused')
        findings.push(problem(text, `mend or remove it; cimbal check ${quoted(name)} tests it`));
      else
        findings.push(status === 'Degraded' ? problem(text, `mend the cause, then ${enable}`) : warning(text, enable));
    }
    return orOk(findings, `all ${states.length} are OK`);
  }
  if ((statSync(home.path, { throwIfNoEntry: false })?.uid ?? OWN_UID) !== OWN_UID) {
    return [...findings, warning('their files are not checked', "run this as the home's owner, or start the server")];
  }
  // No module's code is run here, so what shows only on loading needs the server.
  const directories = new Directories([home.dropDirectory, ...extra].filter(existsSync));
  const sources = directories.watched.flatMap((directory) => directories.modulesIn(directory));
  for (const { path } of sources) {
    await listModuleFiles(path, true).catch((error) =>
      findings.push(problem(`${path} will be refused`, messageOf(error))),
    );
  }
  return orOk(findings, `the files of ${sources.length} added modules are in order; start the server to see them load`);
}
