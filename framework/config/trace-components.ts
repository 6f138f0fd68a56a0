import type { TraceComponent } from '../model/log.js';
import { fold } from '../model/names.js';
import { nearestName } from '../model/suggest.js';

/** What each component traces, and the OpenPegasus components that it stands in for. */
export const TRACE_COMPONENTS: Readonly<Record<TraceComponent, { what: string; also: readonly string[] }>> = {
  Authentication: { what: 'Who each request is from', also: ['UserManager'] },
  Authorization: { what: 'Operations that are refused', also: [] },
  Config: { what: 'The values at the start, and each change', also: [] },
  Dispatcher: {
    what: 'Operations, their targets and queries, and their failures',
    also: ['CimData', 'ControlProvider', 'CQL', 'L10N', 'MessageQueueService', 'ObjectResolution', 'WQL'],
  },
  Http: { what: 'Requests and their status', also: ['Listener', 'WsmServer'] },
  IndicationService: {
    what: 'Indications that are raised, received and delivered',
    also: [
      'CIMExportRequestDispatcher',
      'ExportClient',
      'IndHandler',
      'IndicationDeliveryRetry',
      'IndicationGeneration',
      'IndicationHandlerService',
      'IndicationReceipt',
      'IndicationServiceInternal',
    ],
  },
  IPC: { what: 'Every message to and from an agent', also: ['BinaryMessageHandler'] },
  LogMessages: { what: 'Every message for the log, whatever logLevel is', also: ['DiscardedData'] },
  ProviderAgent: {
    what: "A module's threads, requests, up-calls and ctx.log messages",
    also: ['CIMOMHandle', 'CMPIProvider', 'CMPIProviderInterface', 'OsAbstraction', 'Thread'],
  },
  ProviderManager: {
    what: 'Modules that start and end, and changed registrations',
    also: ['ProvManager', 'Registration'],
  },
  Repository: { what: 'Changes that are stored', also: [] },
  Server: { what: 'The start and the stop', also: ['Shutdown'] },
  XmlIO: {
    what: 'The text of CIM-XML requests, with any secret that it holds (level 4)',
    also: ['XmlParser', 'XmlReader', 'XmlWriter'],
  },
};

const COMPONENTS = Object.keys(TRACE_COMPONENTS) as TraceComponent[];
const CHOICES: [name: string, meant: readonly TraceComponent[]][] = [
  ['ALL', COMPONENTS],
  ...COMPONENTS.flatMap((own) =>
    [own, ...TRACE_COMPONENTS[own].also].map((name): [string, TraceComponent[]] => [name, [own]]),
  ),
];

function choicesIn(list: string): typeof CHOICES {
  return (list.match(/[^\s,]+/g) ?? []).map((word) => {
    const choice = CHOICES.find(([name]) => fold(name) === fold(word));
    if (choice) return choice;
    const near = nearestName(word, new Map(CHOICES).keys());
    throw new Error(
      `there is no component ${word}; ${near ? `did you mean ${near}?` : `use ALL or any of ${COMPONENTS.join(', ')}`}`,
    );
  });
}

/** Checks a value of `traceComponents`, and spells it properly. */
export function componentList(list: string): string {
  return choicesIn(list)
    .map(([name]) => name)
    .join(',');
}

export function componentsIn(list: string): Set<TraceComponent> {
  return new Set(choicesIn(list).flatMap(([, meant]) => meant));
}
