import { execFileSync } from 'node:child_process';
import { cpSync } from 'node:fs';
import { cpus, hostname, networkInterfaces, release, totalmem } from 'node:os';
import { join } from 'node:path';
import { expect } from 'chai';
import { installationWithout } from '../../support/installation.js';
import { ROOT } from '../../support/requirements.js';

const READ = `
  import { withPack } from './test/support/pack.js';
  const [probeSource, ...names] = process.argv.slice(1);
  const read = async (pack, name) => {
    const namespace = name.endsWith('Profile') ? 'root/PG_InterOp' : undefined;
    return [name, await pack.all(name, { namespace }).catch(({ message }) => message)];
  };
  const answers = await withPack('/', (pack) => Promise.all(names.map((name) => read(pack, name))), { probeSource });
  console.log(JSON.stringify(Object.fromEntries(answers), (_, it) => (typeof it === 'bigint' ? Number(it) : it)));
`;

/** The classes that only systeminformation can fill from the portable source, and the words of their errors. */
const ONLY_WITH_IT = {
  IBMi_DiskDrive: 'the disks',
  IBM_LocalFileSystem: 'the file systems',
  IBMi_Processor: 'the processor sockets',
  IBMi_Chassis: 'the nameplates and firmware',
  IBM_PhysicalMemory: 'the memory modules',
  IBMOS400_Process: 'the processes',
  IBM_TCPProtocolEndpoint: 'the listening sockets',
  IBM_NetworkAdapterConfiguration: 'the default gateways',
  IBMi_Printer: 'the printers',
  IBMi_Display: 'the displays',
};

describe('the pack without systeminformation, koffi and addons', () => {
  let root;
  before(() => {
    root = installationWithout('systeminformation', 'koffi');
    cpSync(join(ROOT, 'test/support'), join(root, 'test/support'), { recursive: true });
  });

  /** The instances of each class, or its error. */
  function read(source, names) {
    const options = { cwd: root, env: { ...process.env, NODE_OPTIONS: '--no-addons' }, maxBuffer: 2 ** 28 };
    return JSON.parse(execFileSync(process.execPath, ['--input-type=module', '-e', READ, source, ...names], options));
  }

  it('needs none of them on Linux', () => {
    const answers = read('linux', Object.keys(ONLY_WITH_IT));
    for (const [name, answer] of Object.entries(answers)) expect(answer, name).to.be.an('array');
    expect(answers.IBMOS400_Process.map(({ Handle }) => Handle)).to.include(String(process.pid));
  });

  it('names what is missing where the portable source knows nothing', () => {
    const answers = read('portable', Object.keys(ONLY_WITH_IT));
    for (const [name, subject] of Object.entries(ONLY_WITH_IT)) {
      expect(answers[name], name).to.include(`Reading ${subject} needs the optional package systeminformation`);
    }
  });

  it('serves what Node knows, and NULL for the rest', () => {
    const names = [
      'IBMOS400_ComputerSystem',
      'IBMOS400_OperatingSystem',
      'IBMOS400_VirtualProcessor',
      'IBM_IPProtocolEndpoint',
      'IBMOS400_ColSrvMetricValue',
      'IBM_RegisteredProfile',
    ];
    const answers = read('portable', names);
    for (const name of names) expect(answers[name], name).to.be.an('array');
    const [[system], [os], processors, endpoints, metrics, profiles] = names.map((name) => answers[name]);
    expect(system.Name).to.include(hostname());
    expect(system).to.include({ ActiveProcessors: cpus().length, Manufacturer: null, StorageCapacity: null });
    expect(os).to.include({ KernelRelease: release(), Version: null, NumberOfUsers: null, TotalSwapSpaceSize: null });
    expect(os.TotalVisibleMemorySize).to.equal(totalmem() / 1024);
    expect(processors.map((it) => [it.Model, it.ProcessorDeviceID])).to.eql(
      cpus().map((it) => [it.model.trim(), null]),
    );
    expect([...new Set(endpoints.map(({ LineName }) => LineName))]).to.have.members(Object.keys(networkInterfaces()));
    expect(metrics.map(({ ElementName }) => ElementName)).to.include('FreePhysicalMemory');
    // Each profile needs some hardware that is unknown, so none is promised.
    expect(profiles).to.deep.equal([]);
  });
});
