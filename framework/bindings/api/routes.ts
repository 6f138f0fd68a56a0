import { packageVersion } from '../../config/package.js';
import { CimError } from '../../model/errors.js';
import { describeValue } from '../../model/values.js';
import { classRoutes } from './classes.js';
import { indicationRoutes } from './indications.js';
import { instanceRoutes } from './instances.js';
import { moduleRoutes } from './modules.js';
import { openApi } from './openapi.js';
import { pageRoutes } from './paging.js';
import { invalid } from './parameters.js';
import type { Route } from './route.js';

const ROUTES: readonly Route[] = [
  {
    method: 'GET',
    path: '',
    id: 'getServer',
    summary: 'The server, and who it takes the caller for.',
    gives: 'Server',
    run: ({ hostName, caller: { name, role } }) => ({
      version: packageVersion(),
      host: hostName,
      user: { name, role },
      openapi: '/api/openapi.json',
    }),
  },
  {
    method: 'GET',
    path: '/openapi.json',
    id: 'getOpenApi',
    summary: 'This description.',
    gives: 'OpenApi',
    run: () => openApi(ROUTES),
  },
  ...classRoutes,
  ...instanceRoutes,
  ...pageRoutes,
  ...moduleRoutes,
  ...indicationRoutes,
];

/** The routes of a path, one for each method, with the parameters that the path holds. */
export function matchRoutes(path: string): { route: Route; inPath: [string, string][] }[] {
  const given = path.replace(/\/$/, '').split('/').map(decode);
  const matches = ROUTES.flatMap((route) => {
    const wanted = `/api${route.path}`.split('/');
    if (wanted.length !== given.length) return [];
    if (!wanted.every((segment, index) => segment.startsWith('{') || segment === given[index])) return [];
    const inPath = wanted.flatMap((segment, index): [string, string][] =>
      segment.startsWith('{') ? [[segment.slice(1, -1), given[index] as string]] : [],
    );
    return { route, inPath };
  });
  if (matches.length > 0) return matches;
  const hint = path.startsWith('/api/instances/') ? 'write each / of an object path as %2F' : 'see /api/openapi.json';
  throw new CimError('NOT_FOUND', `there is nothing at ${describeValue(path)}; ${hint}`);
}

function decode(segment: string): string {
  try {
    return decodeURIComponent(segment);
  } catch {
    throw invalid(`${describeValue(segment)} is not URL-encoded UTF-8; write % as %25`);
  }
}
