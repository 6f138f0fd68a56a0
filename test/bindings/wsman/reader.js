import { CimDateTime } from '#framework/model/datetime.js';
import { toJson } from '#framework/model/json.js';
import { CimPath } from '#framework/model/path.js';
import { convertValue } from '#framework/model/values.js';
import { ALL_CLASSES, filterXml, find, plain, referenceXml, wsmanClient } from '../../support/wsman.js';

const BOTH = '<w:EnumerationMode>EnumerateObjectAndEPR</w:EnumerationMode>';

/** The paths that it is used on have only strings and references as keys. */
function pathOf([className, { __cimnamespace: namespace, ...keys }]) {
  const entries = Object.entries(keys).map(([name, key]) => [name, Array.isArray(key) ? pathOf(key) : key]);
  return new CimPath(className, Object.fromEntries(entries), { namespace });
}

function scalarOf(node, property) {
  const value = plain(node);
  if (value === null) return null;
  if (property.type === 'reference') return pathOf(value);
  if (value.Datetime) return new CimDateTime(new Date(value.Datetime));
  if (!value.Interval) return convertValue(value, { type: property.type });
  const [days, hours, minutes, seconds] = value.Interval.match(/[\d.]+/g).map(Number);
  return CimDateTime.interval({ days, hours, minutes, seconds });
}

/** Reads instances over WS-Management into the JSON API's form. The XML has no types, so those come from the class. */
export function wsmanReader(server, credentials) {
  const wsman = wsmanClient(server, credentials);
  async function instanceOf(node, path) {
    const { properties } = await server.client.getClass(node.name, { namespace: path.namespace });
    const entries = properties.map((property) => {
      const values = node.children.filter(({ name }) => name === property.name).map((each) => scalarOf(each, property));
      const isOne = values.length === 1 && (!property.isArray || values[0] === null);
      return [property.name, toJson(isOne ? values[0] : values)];
    });
    return { class: node.name, path: String(path), properties: Object.fromEntries(entries) };
  }
  async function list(...request) {
    const items = await wsman.enumerate(...request);
    return Promise.all(items.map((item) => instanceOf(item.children[0], pathOf(plain(item.children[1])))));
  }
  return {
    enumerate: (className, namespace) => list(className, BOTH, { keys: { __cimnamespace: namespace } }),
    async get(text) {
      const path = CimPath.parse(text).at({ namespace: 'root/cimv2' });
      const { root } = await wsman.call('Get', path.className, { keys: path.keys });
      return instanceOf(find(root, path.className), path);
    },
    associators(text) {
      const { className, keys } = CimPath.parse(text);
      const filter = `<b:AssociatedInstances><b:Object>${referenceXml(className, keys)}</b:Object></b:AssociatedInstances>`;
      return list(ALL_CLASSES, BOTH + filterXml('association', filter));
    },
  };
}
