import { execFileSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { expect } from 'chai';
import { needs, needsProgram } from '../../support/requirements.js';
import { packOn, sum } from './support.js';

for (const probeSource of ['linux', 'portable']) {
  describe(`hardware of this machine from the ${probeSource} source`, () => {
    const host = packOn(() => '/', { probeSource });

    it('agrees with lscpu', async function () {
      needs(this, process.arch === 'x64', 'needs a machine whose sockets lscpu knows');
      const table = execFileSync(needsProgram(this, 'lscpu'), ['--parse=SOCKET,CORE'], { encoding: 'utf8' });
      const cpus = table.split('\n').filter((line) => /^\d/.test(line));
      const sockets = await host.rows('CIM_Processor');
      expect(sockets).to.have.length(new Set(cpus.map((line) => line.split(',')[0])).size);
      expect(sum(sockets.map((socket) => socket.NumberOfEnabledCores))).to.equal(new Set(cpus).size);
      expect(await host.rows('IBMOS400_VirtualProcessor')).to.have.length(cpus.length);
      for (const socket of sockets) expect(socket.LoadPercentage).to.be.within(0, 100);
    });

    it('makes up no memory module or model', async () => {
      const modules = await host.column('CIM_PhysicalMemory', 'Name');
      if (!existsSync('/sys/class/dmi/id')) expect(modules).to.eql([]);
      expect((await host.one('IBMOS400_ComputerSystem')).MachineTypeModel).not.to.be.oneOf([
        'Computer',
        'Docker Container',
      ]);
    });
  });
}
