import { cleanNamespace, sameName } from '../../model/names.js';
import type { CimPath } from '../../model/path.js';

export const FILTER_CLASS = 'CIM_IndicationFilter';
export const HANDLER_CLASS = 'CIM_ListenerDestinationCIMXML';
export const SUBSCRIPTION_CLASS = 'CIM_IndicationSubscription';

/** A filter or handler as it is typed: `[namespace:][class.]name`. */
export interface Name {
  readonly namespace: string | undefined;
  readonly className: string | undefined;
  readonly name: string;
}

export function parseName(text: string, kind: 'filter' | 'handler'): Name {
  const colon = text.indexOf(':');
  const rest = text.slice(colon + 1);
  // A name may have dots of its own, so only what looks like a class is taken for one.
  const className = kind === 'handler' ? /^([A-Za-z]\w*?_\w+)\./.exec(rest.slice(0, 300))?.[1] : undefined;
  const name = className ? rest.slice(className.length + 1) : rest;
  if (name === '') throw new Error(`${JSON.stringify(text)} lacks the ${kind}'s name`);
  return { namespace: colon > 0 ? cleanNamespace(text.slice(0, colon)) : undefined, className, name };
}

/** What `wanted` leaves out matches anything. */
export function isNamed(path: CimPath, wanted: Partial<Name> | undefined): boolean {
  const { namespace = path.namespace, className = path.className, name = path.key('Name') } = wanted ?? {};
  return name === path.key('Name') && sameName(namespace, path.namespace) && sameName(className, path.className);
}

export const filterLabel = (path: CimPath): string => `${path.namespace}:${path.key('Name')}`;
export const handlerLabel = (path: CimPath): string => `${path.namespace}:${path.className}.${path.key('Name')}`;
