import { CimInstance } from '../../model/objects.js';
import { CimPath } from '../../model/path.js';
import { instanceJson, readValues, valueJson, valuesJson } from './encoding.js';
import { sendInstances } from './paging.js';
import type { ApiCall, Route } from './route.js';

const LIST = ['namespace', 'where', 'properties', 'limit'] as const;

const pathOf = ({ parameters }: ApiCall) => CimPath.parse(parameters.require('path'));

/** The later pages of a list are asked for in the namespace of its first. */
function inNamespaceOfPath(call: ApiCall): ApiCall {
  return { ...call, options: { ...call.options, namespace: pathOf(call).namespace ?? call.options.namespace } };
}

async function invoke({ operations, parameters, body, options }: ApiCall, path: CimPath) {
  const method = parameters.require('method');
  const { returnValue, out } = await operations.invokeMethod(path, method, readValues(body), options);
  return { returnValue: valueJson(returnValue), out: valuesJson(out) };
}

export const instanceRoutes: Route[] = [
  {
    method: 'GET',
    path: '/classes/{class}/instances',
    id: 'listInstances',
    summary: 'The instances of a class and its subclasses.',
    query: LIST,
    gives: 'Instances',
    run: (call) =>
      sendInstances(call, 'i', (open) =>
        call.operations.openEnumerateInstances(call.parameters.require('class'), open),
      ),
  },
  {
    method: 'POST',
    path: '/classes/{class}/instances',
    id: 'createInstance',
    summary: 'Creates an instance with the given properties.',
    query: ['namespace'],
    takes: 'Values',
    gives: 'Created',
    status: 201,
    async run({ operations, parameters, body, options, response }) {
      const instance = CimInstance.from(parameters.require('class'), readValues(body));
      const path = String(await operations.createInstance(instance, options));
      // A key can be longer than any client takes a header to be.
      if (path.length < 1000) response.setHeader('Location', `/api/instances/${encodeURIComponent(path)}`);
      return { path };
    },
  },
  {
    method: 'POST',
    path: '/classes/{class}/methods/{method}',
    id: 'invokeStaticMethod',
    summary: 'Calls a static method with the given parameters.',
    query: ['namespace'],
    takes: 'Values',
    gives: 'MethodResult',
    run: (call) => invoke(call, new CimPath(call.parameters.require('class'))),
  },
  {
    method: 'GET',
    path: '/instances/{path}',
    id: 'getInstance',
    summary: 'One instance.',
    query: ['namespace', 'properties'],
    gives: 'Instance',
    async run(call) {
      const { propertyList } = call.parameters;
      return instanceJson(await call.operations.getInstance(pathOf(call), { ...call.options, propertyList }));
    },
  },
  {
    method: 'PATCH',
    path: '/instances/{path}',
    id: 'modifyInstance',
    summary: 'Changes the given properties, and leaves the others.',
    query: ['namespace'],
    takes: 'Values',
    run: (call) => call.operations.modifyInstance(pathOf(call), readValues(call.body), call.options),
  },
  {
    method: 'DELETE',
    path: '/instances/{path}',
    id: 'deleteInstance',
    summary: 'Deletes an instance.',
    query: ['namespace'],
    run: (call) => call.operations.deleteInstance(pathOf(call), call.options),
  },
  {
    method: 'GET',
    path: '/instances/{path}/associators',
    id: 'listAssociators',
    summary: 'The instances that are associated with this one.',
    query: [...LIST, 'association', 'resultClass', 'role', 'resultRole'],
    gives: 'Instances',
    run(call) {
      const { operations, parameters } = call;
      const filter = {
        assocClass: parameters.get('association'),
        resultClass: parameters.get('resultClass'),
        role: parameters.get('role'),
        resultRole: parameters.get('resultRole'),
      };
      return sendInstances(inNamespaceOfPath(call), 'i', (open) =>
        operations.openAssociatorInstances(pathOf(call), { ...open, ...filter }),
      );
    },
  },
  {
    method: 'GET',
    path: '/instances/{path}/references',
    id: 'listReferences',
    summary: 'The association instances that point at this one.',
    query: [...LIST, 'association', 'role'],
    gives: 'Instances',
    run(call) {
      const { operations, parameters } = call;
      const filter = { resultClass: parameters.get('association'), role: parameters.get('role') };
      return sendInstances(inNamespaceOfPath(call), 'i', (open) =>
        operations.openReferenceInstances(pathOf(call), { ...open, ...filter }),
      );
    },
  },
  {
    method: 'POST',
    path: '/instances/{path}/methods/{method}',
    id: 'invokeMethod',
    summary: 'Calls a method with the given parameters.',
    query: ['namespace'],
    takes: 'Values',
    gives: 'MethodResult',
    run: (call) => invoke(call, pathOf(call)),
  },
  {
    method: 'GET',
    path: '/query',
    id: 'query',
    summary: 'The results of a query.',
    query: ['query', 'language', 'namespace', 'limit'],
    gives: 'Instances',
    run(call) {
      const { operations, parameters } = call;
      return sendInstances(call, 'q', (open) =>
        operations.openQueryInstances(parameters.get('language') ?? 'WQL', parameters.require('query'), open),
      );
    },
  },
];
