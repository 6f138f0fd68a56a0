import { readFileSync } from 'node:fs';
import { expect } from 'chai';
import { capture, captureNames } from '../../support/pack.js';
import { needsShared, sharedPath } from '../../support/requirements.js';
import { packOn } from './support.js';

const captures = captureNames()
  .map((name) => [name, JSON.parse(readFileSync(sharedPath('captures', `${name}.json`), 'utf8')).expect])
  .filter(([, facts]) => facts.disks || facts.mdArrays || facts.fcHosts);

const [UNKNOWN, OK, DEGRADED, STOPPED] = [0, 2, 3, 10];

describe('storage of real machines', () => {
  before(function () {
    needsShared(this);
  });

  it('has machines to read', () => expect(captures).to.not.be.empty);

  for (const [name, { disks, partitions, mdArrays, fcHosts }] of captures) {
    describe(name, () => {
      const pack = packOn(() => capture(name).sysroot);

      if (disks) {
        for (const [className, namespace] of [['CIM_DiskDrive'], ['IBMPSG_PhysicalDisk', 'root/ibmsd']]) {
          it(`gives each disk once as ${className}`, async () => {
            const rows = await pack.rows(className, { namespace });
            expect(
              rows.map(({ Name, Capacity, MaxMediaSize, Model }) => [Name, Capacity, MaxMediaSize, Model]),
            ).to.have.deep.members(
              disks.map((disk) => [disk.name, BigInt(disk.bytes), BigInt(disk.bytes) / 1000n, disk.model ?? null]),
            );
          });
        }

        it('gives the partitions', async () => {
          const rows = await pack.rows('IBM_StorageExtent');
          expect(rows.filter(({ Purpose }) => Purpose === 'Partition')).to.have.length(partitions);
        });
      }

      if (mdArrays) {
        it('gives each array with its level, counts and state', async () => {
          const rows = await pack.rows('IBM_CompositeExtent');
          const found = rows.map((row) => [
            row.Name,
            row.RAIDLevel,
            row.TotalDisks,
            row.ActiveDisks,
            row.ArrayState,
            row.OperationalStatus,
          ]);
          const wanted = mdArrays.map(({ name, level = null, disksTotal = null, disksActive = null, state }) => {
            // md219 is a container of firmware RAID, which is never active.
            const resting = name === 'md219' ? UNKNOWN : STOPPED;
            const status = state === 'inactive' ? resting : disksActive < disksTotal ? DEGRADED : OK;
            return [name, level, disksTotal, disksActive, state, [status]];
          });
          expect(found).to.have.deep.members(wanted);
        });
      }

      if (fcHosts) {
        it('gives each Fibre Channel port', async () => {
          const rows = await pack.rows('IBM_FCPort');
          expect(
            rows.map((row) => [row.Name, row.PermanentAddress, row.Speed, row.PortState, row.OperationalStatus]),
          ).to.deep.equal(
            fcHosts.map(({ name, wwpn, speed, state }) => [
              name,
              wwpn?.toUpperCase() ?? null,
              BigInt(Number.parseInt(speed, 10) * 1e9),
              state,
              [OK],
            ]),
          );
        });
      }
    });
  }
});
