import { expect } from 'chai';
import { diff } from '#framework/inventory/diff.js';
import { parseSnapshot } from '#framework/inventory/snapshot.js';
import { shippedDeclarations } from '#framework/inventory/words.js';
import { cimbal, saved } from './support.js';

const snapshot = (classes, errors = []) => ({
  formatVersion: 1,
  host: 'db1',
  collectedAt: '2026-01-01T00:00:00Z',
  classes,
  errors,
});
const module = (Tag, SerialNumber) => ({ Tag, SerialNumber, BankLabel: null });
const disk = (DeviceID, more) => ({ DeviceID, Model: 'Spinner', DiskType: 2, OperationalStatus: [2], ...more });
const installed = (Name, VersionString) => ({ InstanceID: `${Name}-${VersionString}`, Name, VersionString });
const system = (moment) => ({ Name: 'db1', OSType: 36, FreePhysicalMemory: moment, NumberOfProcesses: moment });

const OLD = snapshot({
  IBMOS400_OperatingSystem: [system(1)],
  IBM_PhysicalMemory: [module('A1', '111'), module('A2', '222')],
  IBMi_DiskDrive: [disk('sda'), disk('sdb')],
  IBMi_SoftwareProduct: [installed('bash', '5.1'), installed('kernel', '6.1'), installed('kernel', '6.2')],
});
const NEW = snapshot({
  IBMi_SoftwareProduct: [
    installed('kernel', '6.2'),
    installed('kernel', '6.1'),
    installed('kernel', '6.3'),
    installed('bash', '5.2'),
  ],
  IBMi_DiskDrive: [disk('sda', { OperationalStatus: [3], PowerOnHours: 7 })],
  IBM_PhysicalMemory: [module('A2', '333'), module('A1', '111')],
  IBMOS400_OperatingSystem: [system(2)],
});
const file = (content) => saved(JSON.stringify(content));

describe('cimbal diff', () => {
  it('says what was added, removed and changed, and exits with 1', async () => {
    const { code, stdout } = await cimbal(['diff', file(OLD), '-'], { input: JSON.stringify(NEW) });
    expect(stdout.replace(/ +/g, ' ').trim().split('\n')).to.eql([
      'changed memory module A2 swapped; SerialNumber: 222 -> 333',
      'changed disk sda OperationalStatus: OK -> Degraded',
      'removed disk sdb Spinner',
      'changed package bash 5.1 -> 5.2',
      'added package kernel 6.3',
    ]);
    expect(code).to.equal(1);
  });

  it('finds nothing between two inventories of this machine, also if one was saved as UTF-16', async () => {
    const read = async () =>
      (await cimbal(['inventory', '--only', 'system,processors,memory', '--format', 'json'])).stdout;
    const files = [saved(await read()), saved(Buffer.from(`\ufeff${await read()}`, 'utf16le'))];
    expect(await cimbal(['diff', ...files])).to.include({ code: 0, stdout: '', stderr: '' });
  });

  it('does not take a class that failed for parts that are gone', async () => {
    const declarations = await shippedDeclarations();
    for (const name of ['IBMi_DiskDrive', 'CIM_DiskDrive']) {
      const failed = snapshot({ ...OLD.classes, IBMi_DiskDrive: [] }, [{ class: name }]);
      expect(diff(OLD, failed, declarations)).to.eql({ changes: [], unread: [name] });
      expect(diff(failed, OLD, declarations).changes).to.eql([]);
    }
  });

  it('gives JSON for some areas', async () => {
    const { stdout } = await cimbal(['diff', file(OLD), file(NEW), '--only', 'memory', '--format', 'json']);
    expect(JSON.parse(stdout).changes.map(({ properties }) => properties)).to.eql([
      [{ property: 'SerialNumber', old: '222', new: '333' }],
    ]);
  });

  it('exits with 2 on trouble', async () => {
    for (const args of [[file(OLD)], [file(OLD), `${file(OLD)}.missing`], [file(OLD), file(NEW), '--only', 'x']]) {
      expect((await cimbal(['diff', ...args])).code).to.equal(2);
    }
  });

  it('says why a file is no snapshot', () => {
    const cases = [
      ['', 'it is empty'],
      [JSON.stringify(OLD).slice(0, 80), 'not whole JSON'],
      ['[]', 'no formatVersion'],
      [JSON.stringify({ ...OLD, formatVersion: 2 }), 'its formatVersion is 2'],
      [JSON.stringify(snapshot({ A: [null] })), 'A is not a list of instances'],
      [
        JSON.stringify(snapshot({ A: [{ B: 0 }] })).replace('"B":0', `"B":${'['.repeat(9999)}${']'.repeat(9999)}`),
        'nested',
      ],
    ];
    for (const [text, message] of cases) expect(() => parseSnapshot(text, 'a.json')).to.throw(message);
  });
});
