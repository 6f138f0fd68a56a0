import { expect } from 'chai';
import { eventually, spawnCommand } from '../support/server.js';
import { FAULTS, listen, RECORDED_NAME, record } from './hosts.js';
import { cimbal, DEGRADED_ARRAY, machine, readCsv, saved } from './support.js';

const PASSWORD = 'correct horse';
const env = { CIMBAL_USER: 'monitor', CIMBAL_PASSWORD: PASSWORD };

export const listOf = (hosts) => saved(hosts.map(({ url }) => `${url}\n`).join(''));

/**
 * What both stores must do. `newStore()` gives `{ args, contents() }`: the options that name an empty store, and
 * everything in it as text.
 */
export function fleetCases(newStore) {
  const open = [];
  let earlier;
  let later;
  const host = async (handle) => {
    open.push(await listen(handle));
    return open.at(-1);
  };

  before(async () => {
    [earlier, later] = await Promise.all([
      record(machine({ name: RECORDED_NAME, packages: { bash: '5.1', zsh: '5.9' } })),
      record(machine({ name: RECORDED_NAME, model: '<b>Box 200', packages: { bash: '5.2' }, files: DEGRADED_ARRAY })),
    ]);
  });
  after(async () => {
    for (const each of open) each.close();
    await Promise.all([earlier.stop(), later.stop()]);
  });

  it('keeps history, and answers reports', async () => {
    const { args } = await newStore();
    let second = earlier.as('web2');
    const hosts = [await host(earlier.as('web1')), await host((...request) => second(...request))];
    const collect = async (...more) =>
      expect((await cimbal(['collect', listOf(hosts), ...args, ...more])).code).to.equal(0);
    await collect();
    const since = new Date().toISOString();
    await collect('--only', 'processors');
    await collect();
    second = later.as('web2');
    hosts.push(await host(earlier.as('web10')));
    await collect();

    const report = async (...what) => {
      const { stdout } = await cimbal(['report', ...what, ...args, '--format', 'csv']);
      return readCsv(stdout).map(({ Address, Seen, ...cells }) => Object.values(cells).join('|'));
    };
    expect(await report('models')).to.eql([
      'machine|Acme Box 100|2|2',
      'machine|Acme <b>Box 200|1|1',
      'processor|Test CPU|3|3',
      'disk|Spinner 1000 1 TB|3|3',
    ]);
    expect(await report('degraded')).to.eql(['web2|volume|md0|Degraded']);
    expect(await report('package', 'bash', '5.1')).to.eql(['web1|bash|5.1|amd64', 'web10|bash|5.1|amd64']);
    const changes = await report('changes', '--since', since);
    expect(changes).to.include.members(['web2|changed|package|bash|5.1 -> 5.2', 'web2|removed|package|zsh|5.9']);
    expect(changes.filter((row) => !row.startsWith('web2|'))).to.eql(['web10|added|host|web10|']);
    const { stdout: page } = await cimbal(['report', 'hosts', ...args, '--format', 'html']);
    expect(page).to.include('<rect width="100.0%"').and.include('Acme &#60;b&#62;Box 200');
  });

  it("keeps the newest snapshots of the list's hosts, and the last of one that no longer answers", async () => {
    const { args, contents } = await newStore();
    let name = 'oldest';
    const renamed = await host((...request) => earlier.as(name)(...request));
    const gone = await host((...request) => (name === 'oldest' ? earlier.as('gone') : FAULTS.refusing)(...request));
    const other = await host((...request) => earlier.as(`other-${name}`)(...request));
    const collect = (hosts, ...more) => cimbal(['collect', listOf(hosts), ...args, '--only', 'processors', ...more]);
    for (name of ['oldest', 'middle']) {
      await collect([other]);
      await collect([renamed, gone]);
    }
    name = 'newest';
    expect((await collect([renamed, gone], '--keep', '1')).stdout).to.include('Deleted 2 older snapshots.');
    const kept = await contents();
    expect(new Set(kept.match(/\b(?:other-)?(?:oldest|middle|newest|gone)\b/g))).to.have.all.keys(
      'newest',
      'gone',
      'other-oldest',
      'other-middle',
    );
    // Of the two runs in which a host failed, the first has no snapshot left.
    expect(kept.match(/login refused/g)).to.have.length(1);
  });

  it('sums up failures by cause, tries again where that may help, and keeps the password to itself', async () => {
    const store = await newStore();
    const faulty = {};
    for (const [name, handle] of Object.entries(FAULTS)) faulty[name] = await host(handle);
    const flaky = await host((...request) => (flaky.requests === 1 ? FAULTS.dead : earlier.as('flaky'))(...request));
    const list = listOf([...Object.values(faulty), flaky]);
    const options = ['--timeout', '2', '--retries', '1', '--only', 'processors'];
    const { code, stdout, stderr } = await cimbal(['collect', list, ...store.args, ...options], { env });
    expect(code).to.equal(3);
    expect(stdout).to.match(/^Stored 1 of 7 hosts/);
    expect(stdout.match(/^\S.*: \d hosts?$/gm)).to.have.members([
      'timed out: 2 hosts',
      'connection lost: 1 host',
      'not CIM-XML: 1 host',
      'login refused: 1 host',
      'HTTP 400: 1 host',
    ]);
    expect([faulty.dead.requests, faulty.refusing.requests]).to.eql([2, 1]);
    const written = stdout + stderr + (await store.contents());
    expect(written).to.include('bad header Basic ***');
    expect(written)
      .to.not.include(PASSWORD)
      .and.not.include(btoa(`monitor:${PASSWORD}`));
  });

  it('goes on where an interrupted run stopped', async () => {
    const { args } = await newStore();
    const first = await host(earlier.as('first'));
    const second = await host((...request) =>
      (second.requests === 1 ? FAULTS.silent : earlier.as('second'))(...request),
    );
    const command = ['collect', listOf([first, second]), ...args, '--only', 'processors'];
    const { child, ended } = spawnCommand('cimbal', command);
    await eventually(
      async () => second.requests > 0 && (await cimbal(['report', 'hosts', ...args])).stdout.includes('first'),
    );
    child.kill('SIGINT');
    expect(await ended).to.include({
      code: 130,
      stderr: 'cimbal: stopped after 1 of 2 hosts; the same command goes on\n',
    });
    const asked = first.requests;
    const { code, stdout } = await cimbal(command);
    expect([code, stdout.slice(0, 19), first.requests]).to.eql([0, 'Stored 2 of 2 hosts', asked]);
  });
}
