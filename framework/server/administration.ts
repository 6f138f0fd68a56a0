import { closeSync } from 'node:fs';
import type { Broker } from '../broker/broker.js';
import { propertyName } from '../config/config.js';
import type { Home } from '../config/home.js';
import { packageVersion } from '../config/package.js';
import { PlannedSettings } from '../config/planned.js';
import { type ConfigValues, PROPERTIES, type PropertyName } from '../config/properties.js';
import { CimError, messageOf } from '../model/errors.js';
import { INTERNAL_NAMESPACE } from '../model/names.js';
import { cleanText } from '../model/values.js';
import { requireAdministrator } from '../security/authorization.js';
import { logFileOf } from './log.js';
import { openForAppending } from './rotating-file.js';
import { traceFileOf } from './trace.js';

/** The classes behind `cimconfig` and `cimbal status`. They need a home, so a private broker has none of them. */
export function serveAdministration(broker: Broker, home: Home): void {
  const { router, config, log, store, manager } = broker;
  serveConfigSettings(broker, home);
  const StartTime = new Date();
  router.serve(INTERNAL_NAMESPACE, 'PG_ServerStatus', {
    enumerate: () => [
      {
        ProcessId: process.pid,
        Version: packageVersion(),
        StartTime,
        Urls: [...broker.urls],
        ResidentBytes: process.memoryUsage.rss(),
        OpenEnumerations: broker.enumerations.size,
      },
    ],
  });

  config.onChange(() => manager.reconfigure());
  log.trace?.('Config', 3, JSON.stringify(config.values));
  manager.onChange(() => log.trace?.('ProviderManager', 3, 'registrations or statuses have changed'));
  store.onChange(({ schemaChanged, instances }) => {
    if (!log.trace) return;
    log.trace('Repository', 2, `stored ${instances.length} instances${schemaChanged ? ' and a change of schema' : ''}`);
    for (const { before, after } of instances) {
      log.trace('Repository', 3, `${after ? (before ? 'modified' : 'created') : 'deleted'} ${(after ?? before)?.path}`);
    }
  });
}

function serveConfigSettings({ router, config, log }: Broker, home: Home): void {
  const planned = new PlannedSettings(home);
  router.serve(INTERNAL_NAMESPACE, 'PG_ConfigSetting', {
    enumerate: () =>
      Array.from(planned.all(), ([name, value]) => ({
        PropertyName: name,
        DefaultValue: PROPERTIES[name].default,
        CurrentValue: cleanText(config.text(name)),
        PlannedValue: cleanText(value),
        DynamicProperty: PROPERTIES[name].dynamic,
        Description: PROPERTIES[name].help,
      })),

    async modify({ caller }, keys, changes) {
      requireAdministrator(caller, 'change the configuration');
      const name = propertyName(String(keys.PropertyName));
      // A client that sends the whole instance back means only the values that it has changed.
      const whole = 'DynamicProperty' in changes;
      const asked = (property: string, now: string | undefined) => {
        const value = changes[property] as string | null | undefined;
        return whole && value === now ? undefined : value;
      };
      const current = asked('CurrentValue', config.text(name));
      const next = asked('PlannedValue', planned.all().get(name));
      if (!whole && current === undefined && next === undefined) {
        throw new CimError('NOT_SUPPORTED', 'only CurrentValue and PlannedValue can be changed');
      }
      const text = current ?? PROPERTIES[name].default;
      if (current !== undefined) checkWritable(home, name, config.preview(name, text));
      if (next !== undefined) await planned.set(name, next ?? undefined);
      if (current !== undefined) config.set(name, text);
      for (const [kind, value] of Object.entries({ current, planned: next })) {
        if (value === undefined) continue;
        const message = `${caller.name} set the ${kind} value of ${name} to ${value === null ? 'its default' : `"${value}"`}`;
        log.info(message);
        log.trace?.('Config', 2, message);
      }
    },
  });
}

function checkWritable(home: Home, name: PropertyName, values: ConfigValues): void {
  if (name !== 'logdir' && name !== 'traceFilePath') return;
  try {
    closeSync(openForAppending(name === 'logdir' ? logFileOf(home, values) : traceFileOf(home, values)));
  } catch (error) {
    throw new CimError('INVALID_PARAMETER', `${name} cannot be "${values[name]}": ${messageOf(error)}`);
  }
}
