import { appendFileSync, chmodSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { parseJournalLine, parseSyslogLine } from '#providers/probes/logs/entries.js';
import { Journal } from '#providers/probes/logs/journal.js';
import { temporaryDirectory } from '../../support/files.js';
import { needsRoot } from '../../support/requirements.js';
import { eventually, failureOf } from '../../support/server.js';
import { packWith } from './support.js';

const ALL = 'SELECT * FROM IBM_MessageQueueIndication';
const of = (queue) => `${ALL} WHERE AlertingManagedElement = '${queue}'`;

describe('the message queue', () => {
  const host = packWith({ 'var/log/syslog': 'old\n', 'var/log/messages': '', 'var/log/auth.log': '' });

  it("raises the system log's new entries, but not the server's own", async () => {
    const [plain, operator] = [await host.listen(ALL), await host.listen(of('QSYS/QSYSOPR'))];
    const lines = ['cimserver[1]: mine', 'sshd[812]: Server listening'];
    appendFileSync(
      host.path('var/log/syslog'),
      lines.map((line) => `2025-03-01T10:00:00+01:00 box ${line}\n`).join(''),
    );
    const entry = await plain.next();
    expect(entry).to.include({
      AlertingManagedElement: '/var/log/syslog',
      Message: 'Server listening',
      SenderProgram: 'sshd',
      SenderJob: '812',
      PerceivedSeverity: 0,
      MessageSeverity: null,
    });
    expect(entry.EventTime.toDate().toISOString()).to.equal('2025-03-01T09:00:00.000Z');
    expect(await operator.next()).to.include({ AlertingManagedElement: 'QSYS/QSYSOPR', Message: 'Server listening' });
  });

  it('follows the file that a filter names, and maps priorities', async () => {
    const errors = await host.listen(`${of('/var/log/auth.log')} AND MessageSeverity >= 40`);
    appendFileSync(host.path('var/log/auth.log'), '<38>Mar  1 10:00:00 box su: a\n<35>Mar  1 10:00:00 box su: b\n');
    expect(await errors.next()).to.include({ Message: 'b', MessageType: 'err', PerceivedSeverity: 5 });
  });

  it('refuses an unknown queue, and a user who has no identity on the host', async () => {
    expect((await failureOf(host.listen(of('MYLIB/MYQ')))).message).to.include('no message queue "MYLIB/MYQ"');
    expect((await failureOf(host.listen(of('journal/system')))).status).to.equal('NOT_FOUND');
    const caller = { name: 'root', role: 'admin' };
    expect((await failureOf(host.listen(ALL, { caller }))).status).to.equal('ACCESS_DENIED');
  });

  it('refuses a log that the user may not read', async function () {
    needsRoot(this);
    chmodSync(host.path('var/log/auth.log'), 0o600);
    const caller = { name: 'nobody', role: 'reader', uid: 65534 };
    expect((await failureOf(host.listen(of('/var/log/auth.log'), { caller }))).status).to.equal('ACCESS_DENIED');
  });
});

describe('log entries', () => {
  it('are read from the forms that syslog daemons write', () => {
    const newYear = new Date(2025, 0, 1);
    expect(parseSyslogLine('Dec 31 23:59:58 box kernel: [1.5] eth0: up', newYear)).to.deep.include({
      time: new Date(2024, 11, 31, 23, 59, 58),
      program: 'kernel',
      message: '[1.5] eth0: up',
    });
    expect(parseSyslogLine('<165>1 2003-10-11T22:14:15.003Z box app - ID47 - text')).to.deep.equal({
      time: new Date('2003-10-11T22:14:15.003Z'),
      priority: 5,
      program: 'app',
      pid: undefined,
      messageId: 'ID47',
      message: 'text',
    });
    expect(parseSyslogLine('Mar  1 10:00:00 box last message repeated').message).to.equal('last message repeated');
    expect(parseSyslogLine('anything else')).to.deep.equal({ message: 'anything else' });
  });

  it("are read from the journal's JSON", () => {
    const fields = { __CURSOR: 'c', __REALTIME_TIMESTAMP: '1000000', MESSAGE: [104, 27], PRIORITY: '3', _COMM: ['a'] };
    const entry = { message: 'h\ufffd', time: new Date(1000), priority: 3, program: 'a' };
    expect(parseJournalLine(JSON.stringify(fields))).to.deep.include(entry);
    for (const line of ['', 'null', '-- No entries --']) expect(parseJournalLine(line)).to.equal(undefined);
  });

  it('go on from the last cursor when journalctl has ended', async () => {
    const program = join(temporaryDirectory(), 'journalctl');
    const say = (n) => `echo '{"__CURSOR":"c${n}","MESSAGE":"m${n}"}'`;
    const cases = `*--lines=1) ${say(0)};; *--after-cursor=c0) ${say(1)};; *--after-cursor=c1) ${say(2)};;`;
    writeFileSync(program, `#!/bin/sh\ncase "$*" in ${cases} esac\n`, { mode: 0o755 });
    const journal = await Journal.start(program);
    const seen = [];
    await eventually(() => seen.push(...journal.entries()) >= 2).finally(() => journal.close());
    expect(seen.map(({ message }) => message)).to.deep.equal(['m1', 'm2']);
  });
});
