import { readFileSync } from 'node:fs';
import { expect } from 'chai';
import { CimInstance } from '#framework/model/objects.js';
import { compileQuery, parseQuery, requiredValues } from '#framework/query/index.js';
import { needsShared, sharedPath } from '../support/requirements.js';
import { loadSchema } from './schema.js';

const CLASSES = `
class CIM_InstIndication { [EmbeddedObject] string SourceInstance; };
class CIM_InstModification : CIM_InstIndication { [EmbeddedObject] string PreviousInstance; };
class CIM_BaseMetricValue { string MetricDefinitionId; string MeasuredElementName; };
class T_MetricValue : CIM_BaseMetricValue { };
class T_Other { string MetricDefinitionId; string MeasuredElementName; };
class IBMi_CacheBatteryEvent { uint16 DaysToError; };
class IBM_FileContentChangedIndication { string FileName; };
`;
const FILE = '/QSYS.LIB/QHST08295A.FILE ';

describe("the IBM i manual's filter queries", () => {
  it('each match the indications that they ask for, and no others', async function () {
    needsShared(this);
    const entries = JSON.parse(readFileSync(sharedPath('catalog', 'queries.json'), 'utf8'));
    expect(entries).to.have.length(11);
    const metrics = entries.filter(({ metricId }) => metricId);
    const subclasses = metrics.map(({ indicationClass }) => `class ${indicationClass} : CIM_InstModification { };`);
    const { schema, make } = await loadSchema(CLASSES + subclasses.join('\n'));

    const change = (indicationClass, className, MetricDefinitionId, MeasuredElementName = FILE) =>
      make(indicationClass, {
        SourceInstance: CimInstance.from(className, { MetricDefinitionId, MeasuredElementName }),
      });
    const wanted = entries.map(({ indicationClass, metricId }) => {
      if (metricId) return change(indicationClass, 'T_MetricValue', metricId);
      return make(indicationClass, indicationClass === 'IBMi_CacheBatteryEvent' ? { DaysToError: 54 } : {});
    });
    const unwanted = [
      make('IBMi_CacheBatteryEvent', { DaysToError: 55 }),
      make('IBMi_CacheBatteryEvent', {}),
      make('CIM_InstModification', {}),
      change('CIM_InstModification', 'T_MetricValue', 'MDFL40', FILE.trim()),
      ...metrics.map(({ indicationClass, metricId }) => change(indicationClass, 'T_Other', metricId)),
      ...metrics.map(({ metricId }) => change('CIM_InstIndication', 'T_MetricValue', metricId)),
    ];

    for (const [index, entry] of entries.entries()) {
      const query = parseQuery(entry.language, entry.query);
      expect(query.className).to.equal(entry.fromClass);
      const { matches } = compileQuery(query, schema);
      expect([...wanted, ...unwanted].filter(matches), entry.query).to.have.ordered.members([wanted[index]]);
      expect(requiredValues(query, 'MetricDefinitionId')).to.deep.equal(entry.metricId && [entry.metricId]);
    }
  });
});
