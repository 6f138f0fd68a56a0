import { CimError } from '../../model/errors.js';
import type { CimInstance } from '../../model/objects.js';
import type { InstanceOptions, OpenOptions, Page } from '../../model/operations.js';
import { instanceJson } from './encoding.js';
import { JSON_TYPE } from './errors.js';
import { write } from './response.js';
import type { ApiCall, Route } from './route.js';

/** So much is held back, so that a failure within it can still be an ordinary error. */
const HELD_LENGTH = 1024 * 1024;
const PULL_COUNT = 200;

/** A page's name is one of these letters, and then the context of its enumeration. */
const PULLS = { i: 'pullInstancesWithPath', q: 'pullInstances' } as const;
type Kind = keyof typeof PULLS;
type Open = (options: OpenOptions & InstanceOptions) => Promise<Page<CimInstance>>;

/** Answers with the first `limit` instances of an enumeration, or with all. */
export function sendInstances(call: ApiCall, kind: Kind, open: Open): Promise<void> {
  const { parameters, options, config } = call;
  const filterQuery = parameters.get('where');
  return sendPage(call, kind, (maxObjectCount) =>
    open({
      ...options,
      maxObjectCount,
      operationTimeout: config.values.pullOperationsMaxTimeout,
      propertyList: parameters.propertyList,
      filterQuery,
      filterQueryLanguage: filterQuery && 'DMTF:FQL',
    }),
  );
}

async function sendPage(call: ApiCall, kind: Kind, first: (count: number) => Promise<Page<CimInstance>>) {
  const { operations, options, parameters, response, config } = call;
  const { limit = Infinity } = parameters;
  const { namespace } = options;
  let sent = 0;
  let text = '{"items":[';
  const count = () => Math.min(limit - sent, PULL_COUNT, config.values.pullOperationsMaxObjectCount);
  let page = await first(count());
  try {
    for (;;) {
      for (const item of page.items) text += `${sent++ > 0 ? ',' : ''}\n${JSON.stringify(instanceJson(item))}`;
      if (text.length > HELD_LENGTH || response.headersSent) {
        if (!response.headersSent) response.setHeader('Content-Type', JSON_TYPE);
        await write(call, text);
        text = '';
      }
      if (page.context === undefined || sent >= limit) break;
      page = await operations[PULLS[kind]](page.context, count(), options);
    }
  } catch (error) {
    // The failure may have closed it already.
    if (page.context) await operations.closeEnumeration(page.context, { namespace }).catch(() => {});
    throw error;
  }
  const query = new URLSearchParams({ limit: String(limit), ...(namespace && { namespace }) });
  const next = page.context ? `/api/pages/${kind}${page.context}?${query}` : null;
  if (!response.headersSent) response.setHeader('Content-Type', JSON_TYPE);
  response.end(`${text}\n],"next":${JSON.stringify(next)}}\n`);
}

function readPageName({ parameters }: ApiCall): [Kind, string] {
  const name = parameters.require('page');
  const kind = name.charAt(0);
  if (Object.hasOwn(PULLS, kind)) return [kind as Kind, name.slice(1)];
  throw new CimError('INVALID_ENUMERATION_CONTEXT', 'there is no such page; use the "next" of the page before');
}

export const pageRoutes: Route[] = [
  {
    method: 'GET',
    path: '/pages/{page}',
    id: 'getPage',
    summary: 'The next instances of a list. Each is given once.',
    query: ['namespace', 'limit'],
    gives: 'Instances',
    run(call) {
      const [kind, context] = readPageName(call);
      return sendPage(call, kind, (count) => call.operations[PULLS[kind]](context, count, call.options));
    },
  },
  {
    method: 'DELETE',
    path: '/pages/{page}',
    id: 'closePages',
    summary: 'Gives up the rest of a list.',
    query: ['namespace', 'limit'],
    run: (call) => call.operations.closeEnumeration(readPageName(call)[1], call.options),
  },
];
