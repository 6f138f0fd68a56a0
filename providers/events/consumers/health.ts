import { CimError, CimPath, type Consumer, defineProvider } from 'cimbal/sdk';
import type { IBMPSG_ComponentHealth } from '../../classes.js';
import { Records } from '../../common/store/records.js';
import { summaryOf } from './summary.js';

const MAX_COMPONENTS = 1000;
const MAX_TEXT = 1024;
/** An alert that is this little older than the last one was overtaken. A larger step back is the clock's. */
const OVERTAKEN_MS = 60_000;

interface Component {
  id: string;
  element: string;
  system?: string;
  className: string;
  severity: number;
  description?: string;
  time: Date;
}

/** By DMTF's PerceivedSeverity: HealthState, OperationalStatus and the words for them. */
const UNKNOWN = [0, 0, 'Unknown'] as const;
const STATES = [
  UNKNOWN,
  UNKNOWN,
  [5, 2, 'OK'],
  [10, 3, 'Degraded'],
  [15, 3, 'Minor failure'],
  [20, 6, 'Major failure'],
  [25, 6, 'Critical failure'],
  [30, 7, 'Non-recoverable error'],
] as const;

const components = new Records<Component>('component-health');
const cut = (text: string) => text.slice(0, MAX_TEXT).toWellFormed();

/** Keeps the last alert about each element. An indication about no element says nothing of health. */
export const healthConsumer: Consumer = (ctx, indication) => {
  const { element, severity, system, description, time = new Date() } = summaryOf(indication);
  if (!element || severity === undefined) return;
  const id = cut(`${system ?? ''}:${element}`);
  return components.inTurn(async () => {
    const last = await components.get(ctx, id);
    const behind = last ? last.time.getTime() - time.getTime() : 0;
    if (behind > 0 && behind < OVERTAKEN_MS) return;
    if (!last && (await components.count(ctx)) >= MAX_COMPONENTS) {
      throw new CimError('FAILED', `there are ${MAX_COMPONENTS} instances of IBMPSG_ComponentHealth; delete some`);
    }
    await components.set(ctx, id, {
      id,
      element: cut(element),
      system: system && cut(system),
      className: cut(indication.className),
      severity,
      // Not its Message: that can be a line of a file that not every reader of this class may read.
      description: description && cut(description),
      time,
    });
  });
};

function nameOf(element: string): string {
  try {
    const path = CimPath.parse(element);
    return String(path.key('DeviceID') ?? path.key('Name') ?? path.key('SettingID') ?? '') || element;
  } catch {
    return element;
  }
}

export const componentHealth = defineProvider<IBMPSG_ComponentHealth>({
  async *enumerate(ctx) {
    for (const component of await components.all(ctx)) {
      const [HealthState, operationalStatus, words] = STATES[component.severity] ?? UNKNOWN;
      const Name = nameOf(component.element);
      yield {
        InstanceID: component.id,
        Name,
        ElementName: Name,
        Caption: 'Component health',
        Description: component.description,
        HealthState,
        OperationalStatus: [operationalStatus],
        StatusDescriptions: [words],
        Component: component.element,
        SystemName: component.system,
        EventClassName: component.className,
        Severity: component.severity,
        EventTime: component.time,
      };
    }
  },
  delete(ctx, { InstanceID }) {
    if (ctx.caller.role !== 'admin') throw new CimError('ACCESS_DENIED', 'only an administrator may delete it');
    return components.remove(ctx, InstanceID);
  },
});
