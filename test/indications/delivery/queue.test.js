import { expect } from 'chai';
import { Queue } from '#framework/indications/delivery/queue.js';
import { QueueStore } from '#framework/indications/delivery/queue-store.js';
import { CimInstance } from '#framework/model/objects.js';
import { temporaryDirectory } from '../../support/files.js';
import { describeOnEachStore } from '../../support/stores.js';

describeOnEachStore("a queue's bytes", () => {
  let store;
  let drops;
  beforeEach(async () => {
    store = await QueueStore.open(temporaryDirectory());
    drops = [];
  });
  afterEach(() => store.close());

  const onDropped = (count, reason) => drops.push(`${count}: ${reason}`);
  const open = () =>
    new Queue(store, { id: 'q', context: 'c', limit: () => 100, maxBytes: 3500, onDropped, onError: expect.fail });
  const add = (queue, ...sizes) =>
    queue.add(
      sizes.map((size) => ({ subscription: 's', indication: CimInstance.from('T_Note', { Text: 'x'.repeat(size) }) })),
    );

  it('are bounded by dropping the oldest, also after a restart', async () => {
    await add(open(), 1000, 1000, 1000, 1000);
    const queue = open();
    await add(queue, 2000);
    expect([queue.head, queue.depth]).to.eql([3, 2]);
    expect(drops).to.eql(['1: its queue is full at 3500 bytes', '2: its queue is full at 3500 bytes']);
  });

  it('are freed by delivery, and never keep out the newest', async () => {
    const queue = open();
    for (const size of [3000, 3000, 9000, 3000]) {
      await add(queue, size);
      expect(queue.peek().indication.get('Text')).to.have.length(size);
      queue.shift();
    }
    await queue.flush();
    expect(drops).to.eql([]);
  });
});
