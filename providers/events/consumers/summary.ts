import { CimDateTime, type CimInstance, type CimValue } from 'cimbal/sdk';

/** A value as text. An embedded instance is its class and properties, and an array is a list. */
function textOf(value: CimValue): string {
  if (Array.isArray(value)) return value.map(textOf).join(', ');
  if (typeof value !== 'object' || value === null) return String(value ?? '');
  if ('shape' in value)
    return `${value.className} { ${pairsOf(value)
      .map((pair) => pair.join('='))
      .join('; ')} }`;
  return 'methods' in value ? value.name : String(value);
}

/** The name and text of each property that has a value. */
export function pairsOf({ properties }: CimInstance): [string, string][] {
  return Object.entries(properties).flatMap(([name, value]) => (value === null ? [] : [[name, textOf(value)]]));
}

/** What the consumers need of an indication. It may be of any class and from any server, so each part may be missing. */
export function summaryOf(indication: CimInstance) {
  const text = (name: string) => textOf(indication.get(name) ?? null) || undefined;
  const time = ['EventTime', 'IndicationTime']
    .map((name) => indication.get(name))
    .find((value): value is CimDateTime => value instanceof CimDateTime && !value.isInterval);
  return {
    severity: /^[0-7]$/.test(text('PerceivedSeverity') ?? '') ? Number(text('PerceivedSeverity')) : undefined,
    element: text('AlertingManagedElement'),
    system: text('SystemName'),
    description: text('Description'),
    message: text('Message') ?? text('Description'),
    time: time?.toDate(),
  };
}
