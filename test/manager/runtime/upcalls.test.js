import { expect } from 'chai';
import { ModuleStore } from '#framework/manager/runtime/module-store.js';
import { UpcallServer } from '#framework/manager/runtime/upcalls.js';
import { openMemoryRepository } from '#framework/repository/index.js';

describe("a thread's calls into the server", () => {
  it('are refused past their share of memory, and taken again afterwards', async () => {
    const answers = [];
    const server = new UpcallServer(undefined, new ModuleStore(openMemoryRepository(), 'M'), (answer) =>
      answers.push(answer),
    );
    const bytes = new Uint8Array(1_000_000);
    const set = (id) => server.serve({ type: 'store', id, op: 'set', key: 'k', bytes }, undefined, bytes.length);
    await Promise.all(Array.from({ length: 140 }, (_, id) => set(id)));
    expect(answers.filter(({ error }) => error).map(({ error }) => error.status)).to.deep.equal(
      Array(6).fill('SERVER_LIMITS_EXCEEDED'),
    );
    await set(140);
    expect(answers.at(-1)).to.include({ id: 140 }).and.not.have.property('error');
  });

  it('cannot store a value or key past the limits', async () => {
    const store = new ModuleStore(openMemoryRepository(), 'M');
    const refusal = (...args) => store.serve('set', ...args).catch(({ message }) => message);
    expect(await refusal('k', new Uint8Array(2 ** 20 + 1))).to.include('at most a value of 1048576 bytes');
    expect(await refusal('k'.repeat(501), new Uint8Array(1))).to.include('at most 500 characters');
    expect(await store.serve('keys')).to.deep.equal([]);
  });
});
