import { ALL_CLASSES, envelope, filterXml, referenceXml, wsmanClient } from '../support/wsman.js';

const A = { keys: { Id: 'a' } };
const QUERY = 'SELECT * FROM Test_Item';

const item = (xml) => `<p:Test_Item>${xml}</p:Test_Item>`;
const enumerating = (name, xml = '') => [
  'read',
  () => ['Enumerate', name, { body: `<n:Enumerate><w:OptimizeEnumeration/>${xml}</n:Enumerate>` }],
];
const following = (kind) =>
  enumerating(
    ALL_CLASSES,
    filterXml('association', `<b:${kind}><b:Object>${referenceXml('Test_Item', A.keys)}</b:Object></b:${kind}>`),
  );

/** Each gives its access and its request. `id` names an instance that exists for that call alone. */
export const WSMAN_CASES = {
  Get: ['read', () => ['Get', 'Test_Item', A]],
  Put: ['write', (id) => ['Put', 'Test_Item', { ...A, body: item(`<p:Text>${id}</p:Text>`) }]],
  Create: ['write', (id) => ['Create', 'Test_Item', { body: item(`<p:Id>new ${id}</p:Id>`) }]],
  Delete: ['write', (id) => ['Delete', 'Test_Item', { keys: { Id: id } }]],
  'a method': ['write', () => ['Ping', 'Test_Ping']],
  Enumerate: enumerating('Test_Item'),
  'Enumerate references': enumerating('Test_Item', '<w:EnumerationMode>EnumerateEPR</w:EnumerationMode>'),
  'a query': enumerating(ALL_CLASSES, filterXml('WQL', QUERY)),
  'associated instances': following('AssociatedInstances'),
  associations: following('AssociationInstances'),
};

export async function wsmanOutcome(server, credentials, request) {
  const response = await wsmanClient(server, credentials).post(envelope(...request));
  const text = await response.text();
  if (response.ok) return 'done';
  return text.includes('>wsman:AccessDenied<') ? 'ACCESS_DENIED' : response.status;
}
