import { randomUUID } from 'node:crypto';
import {
  CimError,
  type Context,
  defineProvider,
  type Filter,
  type IndicationContext,
  requiredValues,
} from 'cimbal/sdk';
import type { IBM_MessageQueueIndication } from '../classes.js';
import { ALERT_TYPE, alertOrigin, CAUSE, namesClass, SEVERITY } from '../common/alerts/alert.js';
import { followFile, requireHostUser, requireReadable } from '../common/alerts/monitored-files.js';
import { freshContext } from '../common/alerts/polling.js';
import { type Source, Sources } from '../common/alerts/sources.js';
import { quoted } from '../common/changes.js';
import { hostOf } from '../common/scope.js';
import { type LogEntry, parseSyslogLine } from '../probes/logs/entries.js';
import { findJournal, Journal } from '../probes/logs/journal.js';

type Row = IBM_MessageQueueIndication['row'];

const JOURNAL = 'journal/system';
const SYSLOG_FILES = ['/var/log/syslog', '/var/log/messages'];
/** IBM i's operator queue and history log, which both stand for the system log. */
const IBM_QUEUE = /^QSYS\/(?:QSYSOPR|QHST)$/i;
/** The server's own entries would come back for ever through a subscription that writes to the system log. */
const OWN_PROGRAMS = ['cimserver', 'cimbal'];
const MAX_QUEUES = 64;
const OTHER_FORMAT = 1;

/** By syslog's priority: its name, DMTF's severity and IBM i's. */
const PRIORITIES = [
  ['emerg', SEVERITY.fatal, 99],
  ['alert', SEVERITY.critical, 80],
  ['crit', SEVERITY.critical, 60],
  ['err', SEVERITY.major, 40],
  ['warning', SEVERITY.warning, 20],
  ['notice', SEVERITY.information, 10],
  ['info', SEVERITY.information, 0],
  ['debug', SEVERITY.information, 0],
] as const;

/** A log, and the name that its indications give it. */
interface Queue {
  name: string;
  file: string;
  /** For the journal. */
  program?: string;
}

function systemLogs(ctx: Context): Queue[] {
  const host = hostOf(ctx);
  const journal = findJournal(host);
  if (journal) return [{ name: JOURNAL, ...journal }];
  // Where there are both, the first has all that the second has.
  const present = SYSLOG_FILES.find((file) => host.root.exists(file));
  return (present ? [present] : SYSLOG_FILES).map((file) => ({ name: file, file }));
}

function queuesNamed(ctx: Context, name: string): Queue[] {
  if (name.startsWith('/')) return [{ name, file: name }];
  if (IBM_QUEUE.test(name)) return systemLogs(ctx).map((log) => ({ ...log, name }));
  if (name !== JOURNAL) {
    const known = `${JOURNAL}, QSYS/QSYSOPR, QSYS/QHST or a file's absolute path`;
    throw new CimError('INVALID_PARAMETER', `there is no message queue ${quoted(name)}; name ${known}`);
  }
  const journal = findJournal(hostOf(ctx));
  if (!journal) throw new CimError('NOT_FOUND', 'the host has no journal that the server can read');
  return [{ name, ...journal }];
}

/** A filter on an ancestor class has asked for no queue, and is spared the whole system log. */
function queuesOf(ctx: Context, filter: Filter): Queue[] {
  if (!namesClass(ctx, filter)) return [];
  const names = requiredValues(filter.query, 'AlertingManagedElement')?.map(String);
  if (!names) return systemLogs(ctx);
  if (names.length > MAX_QUEUES) throw new CimError('INVALID_PARAMETER', `a filter names at most ${MAX_QUEUES} queues`);
  return names.flatMap((name) => queuesNamed(ctx, name));
}

async function rowOf(ctx: Context, queue: string, entry: LogEntry): Promise<Row> {
  const [MessageType, severity, MessageSeverity] = PRIORITIES[entry.priority ?? -1] ?? [];
  const id = `cimbal:${randomUUID()}`;
  const now = new Date();
  return {
    ...(await alertOrigin(ctx, 'QUME_MessageQueueProvider', ALERT_TYPE.communications)),
    IndicationIdentifier: id,
    IndicationTime: now,
    Description: `IBM i message queue indication ${id}`,
    AlertingManagedElement: queue,
    AlertingElementFormat: OTHER_FORMAT,
    OtherAlertingElementFormat: 'Library/Name',
    PerceivedSeverity: severity ?? SEVERITY.unknown,
    ProbableCause: CAUSE.other,
    EventID: entry.cursor ?? id,
    EventTime: entry.time ?? now,
    OwningEntity: entry.messageId && entry.program,
    MessageID: entry.messageId,
    Message: entry.message,
    MessageType,
    MessageKey: entry.cursor,
    MessageSeverity,
    SenderJob: entry.pid,
    SenderProgram: entry.program,
    IsCriticalBreakMessage: MessageType && MessageType === 'emerg',
  };
}

async function openQueue(ctx: Context, { name, file, program }: Queue): Promise<Source<Row>> {
  async function* rows(view: Context, entries: Iterable<LogEntry>) {
    for (const entry of entries) if (!OWN_PROGRAMS.includes(entry.program ?? '')) yield rowOf(view, name, entry);
  }
  if (program) {
    await requireReadable(ctx, file);
    const journal = await Journal.start(program);
    return { read: (view) => rows(view, journal.entries()), close: () => journal.close() };
  }
  const follower = await followFile(ctx, file, () => true);
  return {
    async *read(view) {
      for await (const line of follower.lines(ctx.signal)) yield* rows(view, [parseSyslogLine(line)]);
    },
    close: () => follower.close(),
  };
}

/** The generators that run now, each with its way to open the queues of a filter. */
const running = new Map<IndicationContext, (filter: Filter) => Promise<unknown>>();

export const messageQueue = defineProvider<IBM_MessageQueueIndication>({
  async authorizeFilter(ctx, filter) {
    if (!namesClass(ctx, filter)) return;
    requireHostUser(ctx, 'read its logs');
    for (const { file } of queuesOf(ctx, filter)) await requireReadable(ctx, file);
    // A generator that runs already hears of the filter only after the subscription is acknowledged, which is too late.
    for (const [{ caller }, prepare] of running) if (caller.uid === ctx.caller.uid) await prepare(filter);
  },

  async indications(ctx) {
    const sources = new Sources<Row>(ctx);
    const open = new Map<string, Source<Row>>();
    /** Gives the ids of the queues. One filter whose log is gone costs the others nothing. */
    const openFor = async (filter: Filter) => {
      const view = freshContext(ctx);
      const ids: string[] = [];
      try {
        for (const queue of queuesOf(view, filter)) {
          const id = `${queue.name}\0${queue.file}`;
          if (!open.has(id)) open.set(id, sources.add(await openQueue(view, queue)));
          ids.push(id);
        }
      } catch (error) {
        ctx.log.warn(`the filter ${quoted(filter.name)} gets no messages: ${error}`);
      }
      return ids;
    };
    const match = async () => {
      const wanted = new Set<string>();
      for (const filter of ctx.filters) for (const id of await openFor(filter)) wanted.add(id);
      for (const [id, source] of open) if (!wanted.has(id) && open.delete(id)) await sources.remove(source);
    };
    ctx.signal.throwIfAborted();
    running.set(ctx, (filter) => sources.change(() => openFor(filter)));
    ctx.signal.addEventListener('abort', () => running.delete(ctx));
    ctx.filters.onChange(() => void sources.change(match));
    await sources.change(match);
    return sources.rows();
  },

  unsupported: ['AlertOption', 'ProblemIdentification', 'DefaultReply', 'ReplyStatus'],
});
