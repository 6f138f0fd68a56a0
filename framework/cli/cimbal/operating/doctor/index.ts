import { Command } from 'commander';
import type { CimClient } from '../../../../client/index.js';
import { Config } from '../../../../config/config.js';
import type { Home } from '../../../../config/home.js';
import { PlannedSettings } from '../../../../config/planned.js';
import { type ConfigValues, PROPERTIES, type PropertyName } from '../../../../config/properties.js';
import { isServing } from '../../../../config/running.js';
import { counted } from '../../../../inventory/words.js';
import { messageOf } from '../../../../model/errors.js';
import { INTERNAL_NAMESPACE } from '../../../../model/names.js';
import { withExamples } from '../../../shared/command.js';
import { connectLocal } from '../../../shared/connect.js';
import { findHome } from '../../../shared/find-home.js';
import { formatTable } from '../../../shared/table.js';
import { type Finding, ok, orOk, type Patient, problem, warning } from './finding.js';
import { checkHome, checkPermissions, checkUsers } from './home.js';
import { checkModules } from './modules.js';
import { checkCertificate, checkPorts } from './network.js';
import { checkPlatform } from './platform.js';
import { checkFileSystem, checkQueue, checkRepository } from './storage.js';

type Check = (patient: Patient) => readonly Finding[] | Promise<readonly Finding[]>;

const CHECKS: Readonly<Record<string, Check>> = {
  platform: checkPlatform,
  home: checkHome,
  'file system': checkFileSystem,
  configuration: checkConfiguration,
  permissions: checkPermissions,
  repository: checkRepository,
  indications: checkQueue,
  users: checkUsers,
  certificate: checkCertificate,
  ports: checkPorts,
  modules: checkModules,
};

function checkConfiguration({ home, values, client }: Patient): readonly Finding[] {
  const planned = new PlannedSettings(home);
  const remedy = `edit ${planned.path}, or reset the property with cimconfig -u NAME -p`;
  const { problems, values: set } = planned.read();
  if (problems.length > 0) return problems.map((text) => problem(text, remedy));
  try {
    const next = new Config(planned.settings()).values;
    const differs = (name: PropertyName) => name !== 'daemon' && String(next[name]) !== String(values[name]);
    const waiting = client ? [...set.keys()].filter(differs) : [];
    const findings = waiting.map((name) =>
      warning(
        `${name} is planned as ${next[name]}, and is now ${values[name]}`,
        PROPERTIES[name].dynamic
          ? 'set the current value too, or restart'
          : "restart, or check the server's command line",
      ),
    );
    return orOk(findings, counted(set.size, 'planned value'));
  } catch (error) {
    return [problem(messageOf(error), remedy)];
  }
}

async function valuesOf(home: Home, client: CimClient | undefined): Promise<ConfigValues | undefined> {
  const current = await client?.enumerateInstances('PG_ConfigSetting', { namespace: INTERNAL_NAMESPACE }).toArray();
  const settings = current?.map((each) => [String(each.get('PropertyName')), String(each.get('CurrentValue') ?? '')]);
  try {
    return new Config(settings ? Object.fromEntries(settings) : new PlannedSettings(home).settings()).values;
  } catch {
    return undefined;
  }
}

async function examine(home: Home, client: CimClient | undefined): Promise<[topic: string, finding: Finding][]> {
  const values = await valuesOf(home, client);
  const patient = { home, client, values: values ?? new Config().values };
  const findings: [string, Finding][] = [['server', ok(client ? 'running' : 'not running')]];
  // Without the values, the paths and ports to check are not known.
  for (const [topic, check] of Object.entries(values ? CHECKS : { configuration: checkConfiguration })) {
    try {
      for (const finding of await check(patient)) findings.push([topic, finding]);
    } catch (error) {
      findings.push([topic, problem(messageOf(error), "mend that, and run this as root or as the home's owner")]);
    }
  }
  return findings;
}

async function doctor(): Promise<void> {
  const home = await findHome();
  const client = (await isServing(home)) ? await connectLocal() : undefined;
  const findings = await examine(home, client).finally(() => client?.close());
  const rows = findings.flatMap(([topic, { level, text, remedy }]) => [
    [level, topic, text],
    ...(remedy ? [['', '', `To mend: ${remedy}`]] : []),
  ]);
  console.log(formatTable(rows));
  if (findings.some(([, { level }]) => level === 'problem')) process.exitCode = 1;
}

export function doctorCommand(): Command {
  const command = new Command('doctor')
    .description('check the home, its permissions, the certificate, ports and modules, and say how to mend them')
    .action(doctor);
  return withExamples(command, ['cimbal doctor']);
}
