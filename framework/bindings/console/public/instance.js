import { classUrl, get, instanceUrl, splitPath } from './api.js';
import { badge, card, h, heading, later, link, note, replace } from './dom.js';
import { pagedList } from './paged.js';
import { instanceLink, labelOf, propertyList } from './values.js';

const PAGE_LENGTH = 200;
/** Up to so many associations are open from the start. */
const OPENED = 8;

export async function instancePage({ path = '' }, signal) {
  const instance = await get(instanceUrl(path), {}, signal);
  const { namespace } = splitPath(instance.path);
  const { properties } = await get(classUrl(instance.class), { namespace }, signal);
  const values = h('div', {}, propertyList(instance, properties));
  const onchange = ({ target }) => replace(values, propertyList(instance, properties, target.checked));
  return [
    heading(labelOf(instance), [
      link('classes', { namespace }, namespace),
      ' · ',
      link('class', { name: instance.class, namespace }, instance.class),
    ]),
    h(
      'div.grid',
      {},
      card(
        'Properties',
        values,
        note(h('label', {}, h('input', { type: 'checkbox', onchange }), 'Show NULL values')),
        note(h('code', {}, instance.path)),
      ),
      card('Associations', later(associations(instance.path, signal))),
    ),
  ];
}

/** Which associations there are. Their far ends are read when one is opened, since they can be many. */
async function associations(path, signal) {
  const { items } = await get(`${instanceUrl(path)}/references?properties=`, {}, signal);
  const links = Map.groupBy(items, (item) => item.class);
  if (links.size === 0) return note('Nothing is associated with this instance.');
  return [...links.keys()].sort().map((name) => {
    const summary = h('summary', {}, name, badge('plain', links.get(name).length));
    const details = h('details.association', { open: links.size <= OPENED }, summary);
    details.addEventListener('toggle', () => details.append(later(farEnds(path, name, signal))), { once: true });
    return details;
  });
}

function farEnds(path, association, signal) {
  const query = { association, limit: PAGE_LENGTH, properties: 'ElementName,Name' };
  const byClass = (items) =>
    [...Map.groupBy(items, (item) => item.class)].map(([name, members]) => [
      h('h3', {}, name),
      h(
        'ul',
        {},
        members.map((member) => h('li', {}, instanceLink(member))),
      ),
    ]);
  return pagedList(`${instanceUrl(path)}/associators`, query, byClass, signal);
}
