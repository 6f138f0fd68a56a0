import { execFileSync } from 'node:child_process';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { temporaryDirectory } from '../../support/files.js';
import { agentsOf, fixture, itemOf, modulePath, refusalOf, smallModule } from '../../support/modules.js';
import { eventually, failureOf, isAlive, startServer } from '../../support/server.js';

const FAULTS = {
  throws: /failed on Faulty_Thing: the fan is on fire \(at faulty\.mjs:\d+:\d+\)/,
  throwsNothing: /failed on Faulty_Thing: undefined/,
  rejectsLate: /left a rejection unhandled: too late/,
  throwsLate: /uncaught exception: from a timer/,
  throwsAfterMuchOutput: /uncaught exception: behind its output/,
  exits: /exited with code 3/,
  killed: /killed by SIGKILL/,
  segfaults: /killed by SIGSEGV/,
  freezes: /providerTimeout.*stuck/,
  spins: /providerTimeout.*stuck/,
  neverSettles: /no progress within providerTimeout \(3 s\)$/,
  blocks: /providerTimeout.*system call/,
  starvesFiles: /providerTimeout.*system call/,
  fillsHeap: /out of memory/,
  fillsNativeMemory: /out of memory/,
  floodsConsole: /flooded its output/,
  floodsDescriptor: /flooded its output/,
  breaksProtocol: /broke the protocol/,
};

describe('a provider that goes wrong', () => {
  let server;
  let fifo;
  let bystander;

  /** Queries another group's module until it is told to stop, and counts what it gets. */
  function watchBystander() {
    const seen = { answers: 0, failures: [], pids: new Set(), stopping: false };
    seen.done = eventually(async () => {
      await itemOf(server.client, 'Bystander').then(
        ({ Pid }) => seen.pids.add(Pid) && seen.answers++,
        (error) => seen.failures.push(error.message),
      );
      return seen.stopping;
    }, Infinity);
    return seen;
  }

  before(async () => {
    fifo = join(temporaryDirectory(), 'fifo');
    execFileSync('mkfifo', [fifo]);
    server = await startServer({
      providerTimeout: 3,
      providerMemoryLimitMB: 160,
      maxFailedProviderModuleRestarts: 100,
    });
    await Promise.all([
      server.drop('faulty.mjs', fixture('faulty.mjs'), 'Faulty'),
      server.drop('bystander.mjs', smallModule('Bystander'), 'Bystander'),
    ]);
    bystander = watchBystander();
  });
  afterEach(async () => {
    const { answers } = bystander;
    await eventually(() => bystander.answers > answers);
    expect(bystander.failures).to.deep.equal([]);
    expect(bystander.pids.size).to.equal(1);
  });
  after(async () => {
    bystander.stopping = true;
    await bystander.done;
    await server.stop();
  });

  const good = () => server.client.getInstance('Faulty_Thing.Id="good"');

  for (const [fault, cause] of Object.entries(FAULTS)) {
    it(`costs only its own request when it ${fault.replace(/[A-Z]/g, (letter) => ` ${letter.toLowerCase()}`)}`, async () => {
      const error = await failureOf(server.client.invokeMethod('Faulty_Thing', 'Fail', { Fault: fault, Path: fifo }));
      expect(error.status).to.equal('FAILED');
      expect(error.message).to.include('Faulty').and.match(cause);
      expect((await good()).get('Id')).to.equal('good');
    });
  }

  it('can leave no core file, and has not flooded the log', async () => {
    expect((await good()).get('Limits')).to.match(/Max core file size\s+0\s+0/);
    expect(server.log().length).to.be.below(2_000_000);
  });

  it('is refused when it hangs at import from the start', async () => {
    await server.drop('hanger.mjs', smallModule('Hanger', { top: 'await new Promise(() => {});' }));
    await refusalOf(server, 'hanger.mjs', /providerTimeout.*imported/);
  });

  it('fails its request when it hangs at import later, and works again afterwards', async () => {
    const flag = join(temporaryDirectory(), 'hang');
    const top = `import { existsSync, rmSync } from 'node:fs'; if (existsSync('${flag}')) { rmSync('${flag}'); for (;;); }`;
    await server.drop('moody.mjs', smallModule('Moody', { top }), 'Moody');
    writeFileSync(flag, '');
    const error = await failureOf(itemOf(server.client, 'Moody'));
    expect([error.status, error.message]).to.satisfy(
      ([status, message]) => status === 'FAILED' && /Moody.*imported/.test(message),
    );
    expect((await itemOf(server.client, 'Moody')).Text).to.equal('one');
  });

  it('leaves no blocked agent behind', async () => {
    await good();
    const { ProcessId } = (await agentsOf(server)).find(({ Modules }) => Modules.includes('Faulty'));
    await failureOf(server.client.invokeMethod('Faulty_Thing', 'Fail', { Fault: 'blocks', Path: fifo }));
    await eventually(() => !isAlive(ProcessId));
  });
});

describe('a module that crashes on every start', () => {
  it('backs off, shows as Degraded, is still tried, and is cleared by cimprovider -e', async () => {
    const directory = temporaryDirectory();
    const [starts, mended] = [join(directory, 'starts'), join(directory, 'mended')];
    const members = `initialize() { appendFileSync('${starts}', 'x'); if (!existsSync('${mended}')) process.exit(9); }`;
    let server = await startServer({ maxFailedProviderModuleRestarts: 2 });
    try {
      await server.drop(
        'crasher.mjs',
        smallModule('Crasher', { members, top: "import { appendFileSync, existsSync } from 'node:fs';" }),
        'Crasher',
      );
      const status = () => server.client.getProperty(modulePath('Crasher'), 'OperationalStatus');
      for (const expected of [[2], [2]]) {
        expect((await failureOf(itemOf(server.client, 'Crasher'))).message).to.match(/Crasher exited with code 9/);
        expect(await status()).to.deep.equal(expected);
      }
      // The pause before the next start lets many requests share one attempt.
      await Promise.all(Array.from({ length: 20 }, () => failureOf(itemOf(server.client, 'Crasher'))));
      expect(readFileSync(starts, 'utf8').length).to.be.below(8);
      await eventually(async () => expect(await status()).to.deep.equal([3]));

      await server.stop();
      server = await startServer({}, { home: server.home });
      expect((await server.run('cimprovider', ['-l', '-f'])).stdout)
        .to.match(/Crasher +Degraded/)
        .and.include('exited with code 9');
      writeFileSync(mended, '');
      expect((await itemOf(server.client, 'Crasher')).Text).to.equal('one');
      expect(await status()).to.deep.equal([3]);
      expect((await server.run('cimprovider', ['-e', '-m', 'Crasher'])).stdout).to.include('enabled successfully');
      expect(await status()).to.deep.equal([2]);
      expect(existsSync(join(server.home, 'core'))).to.equal(false);
    } finally {
      await server.stop();
    }
  });
});
