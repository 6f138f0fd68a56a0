import { INTEROP_NAMESPACE } from '../../model/names.js';
import { classJson, classSummary } from './encoding.js';
import type { Route } from './route.js';

export const classRoutes: Route[] = [
  {
    method: 'GET',
    path: '/namespaces',
    id: 'listNamespaces',
    summary: 'The names of the namespaces.',
    gives: 'Namespaces',
    async run({ operations, options }) {
      const paths = operations.enumerateInstanceNames('CIM_Namespace', { ...options, namespace: INTEROP_NAMESPACE });
      return { items: (await paths.map((path) => String(path.key('Name'))).toArray()).sort() };
    },
  },
  {
    method: 'GET',
    path: '/classes',
    id: 'listClasses',
    summary: 'The classes of a namespace, parents first.',
    query: ['namespace', 'superclass'],
    gives: 'Classes',
    async run({ operations, options, parameters }) {
      const brief = { ...options, deepInheritance: true, propertyList: [] };
      return {
        items: await operations.enumerateClasses(parameters.get('superclass'), brief).map(classSummary).toArray(),
      };
    },
  },
  {
    method: 'GET',
    path: '/classes/{class}',
    id: 'getClass',
    summary: 'A class with all that it inherits.',
    query: ['namespace'],
    gives: 'Class',
    run: async ({ operations, options, parameters }) =>
      classJson(await operations.getClass(parameters.require('class'), { ...options, includeClassOrigin: true })),
  },
];
