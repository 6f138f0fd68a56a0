import { expect } from 'chai';
import { Repeats } from '#framework/indications/subscriptions/repeats.js';
import { CimInstance } from '#framework/model/objects.js';

const subscription = (Policy, Count, Interval, Gap = null) =>
  CimInstance.from('CIM_IndicationSubscription', {
    RepeatNotificationPolicy: Policy,
    RepeatNotificationCount: Count,
    RepeatNotificationInterval: Interval,
    RepeatNotificationGap: Gap,
  });
const report = (second, Disk = 'sda') =>
  CimInstance.from('T_Alert', { Disk, IndicationIdentifier: `id${second}`, IndicationTime: new Date(second * 1000) });

/** Those of the seconds at which a report of one event is sent. */
function sent(settings, seconds, repeats = new Repeats()) {
  return seconds.filter((second) => repeats.admit(settings, [report(second)], second * 1000).length > 0);
}

describe('repeated indications', () => {
  it('all pass without a policy', () => {
    for (const policy of [null, 0, 2]) expect(sent(subscription(policy, 1, 10), [0, 1, 2])).to.eql([0, 1, 2]);
  });

  it('are suppressed past the count, until a report begins the next interval', () => {
    expect(sent(subscription(3, 2, 10), [0, 8, 9, 13, 14, 22, 23])).to.eql([0, 8, 13, 14, 23]);
  });

  it('are delayed until the count is passed within the interval, and not counted during the gap', () => {
    expect(sent(subscription(4, 2, 10, 30), [0, 6, 12, 13, 14, 41, 42, 43, 44, 45])).to.eql([13, 45]);
  });

  it('are counted for each event, and afresh when the policy changes', () => {
    const repeats = new Repeats();
    const batch = [report(0), report(1, 'sdb'), report(2)];
    expect(repeats.admit(subscription(3, 1, 10), batch, 0)).to.eql(batch.slice(0, 2));
    expect(sent(subscription(3, 1, 20), [3, 4], repeats)).to.eql([3]);
  });
});
