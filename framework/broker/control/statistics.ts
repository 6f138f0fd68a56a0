import { qualifierValue } from '../../model/class.js';
import { CimDateTime } from '../../model/datetime.js';
import { INTEROP_NAMESPACE, sameName } from '../../model/names.js';
import { OPERATION_NAMES } from '../../model/operation-table.js';
import type { ControlHost } from './host.js';

const CLASS = 'PG_CIMOMStatisticalData';
const OTHER = 1;

/** One instance for each operation, counted while `PG_ObjectManager.GatherStatisticalData` is true. */
export function serveStatistics({ router, statistics, store }: ControlHost): void {
  router.serve(INTEROP_NAMESPACE, CLASS, {
    enumerate() {
      const property = store.schema(INTEROP_NAMESPACE)?.shape(CLASS)?.property('OperationType');
      const [names, codes] = ['Values', 'ValueMap'].map(
        (name) => ((property && qualifierValue(property, name)) ?? []) as string[],
      );
      return OPERATION_NAMES.map((operation) => {
        const name = operation.replace(/^./, (letter) => letter.toUpperCase());
        const code = codes?.[names?.findIndex((known) => sameName(known, name)) ?? -1];
        const { count = 0, milliseconds = 0 } = statistics.tallies.get(operation) ?? {};
        return {
          InstanceID: `cimbal:${name}`,
          ElementName: name,
          OperationType: code === undefined ? OTHER : Number(code),
          OtherOperationType: code === undefined ? name : undefined,
          NumberOfOperations: count,
          CimomElapsedTime: CimDateTime.interval({ seconds: milliseconds / 1000 }),
          StatisticTime: new Date(),
        };
      });
    },
  });
}
