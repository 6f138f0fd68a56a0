import { classUrl, get } from './api.js';
import { badge, card, field, form, h, heading, hrefOf, later, link, replace, select, table } from './dom.js';
import { pagedList } from './paged.js';
import { instanceLink, showValue } from './values.js';

const PAGE_LENGTH = 50;
const VALUE_COLUMNS = 4;

const classLink = (name, namespace) => link('class', { name, namespace }, name);

export async function classesPage({ namespace = 'root/cimv2', find = '' }, signal) {
  const [namespaces, { items }] = await Promise.all([
    get('/api/namespaces', {}, signal),
    get('/api/classes', { namespace }, signal),
  ]);
  items.sort((a, b) => a.name.localeCompare(b.name));
  const matching = () => items.filter(({ name }) => name.toLowerCase().includes(search.value.trim().toLowerCase()));
  const list = h('div');
  const draw = () => {
    const columns = {
      Class: ({ name }) => classLink(name, namespace),
      Superclass: ({ superclass }) => superclass,
      Kind: kindBadges,
    };
    replace(list, table(matching(), columns, 'No class has that in its name.'));
  };
  const oninput = () => {
    history.replaceState(null, '', hrefOf('classes', { namespace, find: search.value }));
    draw();
  };
  const search = h('input', { type: 'search', value: find, placeholder: 'Part of a name', oninput });
  const onchange = ({ target }) => location.assign(hrefOf('classes', { namespace: target.value }));
  draw();
  return [
    heading('Browse', `${items.length} classes in ${namespace}`),
    form(
      () => list.querySelector('a')?.click(),
      field('Namespace', select(namespaces.items, namespace, { onchange })),
      field('Find a class', search),
    ),
    card('Classes', list),
  ];
}

function kindBadges({ kind, abstract }) {
  return [kind !== 'class' && badge('info', kind), abstract && badge('plain', 'abstract')];
}

export async function classPage({ name = '', namespace = 'root/cimv2', where = '' }, signal) {
  const cimClass = await get(classUrl(name), { namespace }, signal);
  const { superclass, qualifiers, properties, methods, kind } = cimClass;
  const filter = h('input', { type: 'search', value: where, placeholder: "Such as Name = 'eth0'" });
  const typeOf = ({ type, array, referenceClass }) => [
    referenceClass ? [classLink(referenceClass, namespace), ' REF'] : type,
    array && '[]',
  ];
  const described = { Description: (feature) => feature.qualifiers.Description, From: ({ origin }) => origin };
  const parameterLine = (each) =>
    h('div', {}, each.out && (each.in ? 'in out ' : 'out '), typeOf(each), ' ', each.name);
  return [
    heading(cimClass.name, [
      link('classes', { namespace }, namespace),
      superclass && [' · derives from ', classLink(superclass, namespace)],
      kindBadges(cimClass),
    ]),
    qualifiers.Description && h('p', {}, qualifiers.Description),
    kind !== 'indication' && [
      form(
        () => location.assign(hrefOf('class', { name, namespace, where: filter.value })),
        field('Condition', filter),
        h('button', {}, 'Filter'),
      ),
      card('Instances', later(instanceList(cimClass, { namespace, where }, signal))),
    ],
    card(
      'Properties',
      table(properties, {
        Name: (each) => [each.name, ' ', each.key && badge('plain', 'key')],
        Type: typeOf,
        ...described,
      }),
    ),
    methods.length > 0 &&
      card(
        'Methods',
        table(methods, {
          Name: (method) => method.name,
          Returns: typeOf,
          Parameters: ({ parameters }) => parameters.map(parameterLine),
          ...described,
        }),
      ),
  ];
}

function instanceList(cimClass, query, signal) {
  const empty = query.where ? 'No instance matches.' : 'This class has no instances.';
  const render = (items) => table(items, columnsFor(cimClass, items), empty);
  return pagedList(`${classUrl(cimClass.name)}/instances`, { ...query, limit: PAGE_LENGTH }, render, signal);
}

/** The properties that say most about these instances: those of the most derived classes that have values. */
function columnsFor({ kind, properties }, items) {
  const telling = properties.filter(({ name, key, type, array }) =>
    kind === 'association'
      ? type === 'reference'
      : !key && !array && items.some((item) => (item.properties[name] ?? null) !== null),
  );
  const values = telling
    .slice(-VALUE_COLUMNS)
    .map((property) => [property.name, (item) => showValue(item.properties[property.name], property)]);
  const first =
    kind === 'association'
      ? { Association: ({ path, class: name }) => link('instance', { path }, name) }
      : { Instance: instanceLink, 'Its class': (item) => item.class };
  return { ...first, ...Object.fromEntries(values) };
}
