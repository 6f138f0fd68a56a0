import { type Expression, type Query, requiredValues } from 'cimbal/sdk';
import { classOf, type Family } from './families.js';
import type { Metric } from './metric.js';
import { parseValueId } from './sampler.js';

const ANCESTORS = ['IBM_MetricValue', 'CIM_BaseMetricValue', 'CIM_ManagedElement'];

/** What a filter can match of one family. What is undefined is not narrowed. */
export interface MetricSelection {
  metrics: readonly Metric[];
  /** Whether it asks for this family by name, and does not merely let it through. */
  explicit: boolean;
  ids?: readonly string[];
  names?: readonly string[];
}

/** The classes that `SourceInstance ISA` demands, whatever else holds. */
function demandedClasses(node: Expression | undefined): string[] {
  if (node?.kind === 'and') return node.operands.flatMap(demandedClasses);
  const steps = node?.kind === 'isa' && node.operand.kind === 'property' ? node.operand.steps : [];
  return node?.kind === 'isa' && steps.at(-1)?.name.toLowerCase() === 'sourceinstance' ? [node.className] : [];
}

export function selectionOf(family: Family, query: Query): MetricSelection {
  const required = (property: string) => requiredValues(query, `SourceInstance.${property}`)?.map(String);
  const isAny = (names: readonly string[]) => (name?: string) =>
    names.some((each) => each.toLowerCase() === name?.toLowerCase());
  const [valueClass, demanded] = [classOf(family, 'Value'), demandedClasses(query.where)];
  const metricIds = required('MetricDefinitionId');
  const values = required('InstanceID')?.flatMap((id) => parseValueId(family, id) ?? []);
  const metrics = family.metrics.filter(
    (metric) => metricIds?.includes(metric.id) !== false && values?.some((value) => value.metric === metric) !== false,
  );
  const byClass = [query.className, ...demanded].some(isAny([valueClass, `${valueClass}Modification`]));
  return {
    metrics: demanded.every(isAny([valueClass, ...ANCESTORS])) ? metrics : [],
    explicit: byClass || metricIds !== undefined || values !== undefined,
    ids: values?.map(({ elementId }) => elementId),
    names: required('MeasuredElementName'),
  };
}
