import { get, instancesOf, queryString, request, splitPath } from './api.js';
import { badge, button, card, failure, field, form, h, heading, later, link, replace, select, table } from './dom.js';
import { clock, propertyList } from './values.js';

const KEPT = 200;
const STATES = { 2: ['good', 'Enabled'], 3: ['warn', 'Degraded'], 4: ['plain', 'Disabled'] };

// These outlast the page, so that listening goes on while another page is used.
const query = h('input', { value: 'SELECT * FROM CIM_ProcessIndication', required: true, spellcheck: 'false' });
const language = select(['WQL', 'CQL']);
const toggle = h('button', {}, 'Listen');
const state = h('span', { role: 'status' });
const problems = h('div');
const arrivals = h('div', { role: 'log' });
let namespace = 'root/cimv2';
let listening;

export async function indicationsPage(_query, signal) {
  const { items } = await get('/api/namespaces', {}, signal);
  const onchange = ({ target }) => {
    namespace = target.value;
  };
  if (!listening) replace(state, badge('plain', 'Not listening'));
  return [
    heading('Indications', 'Who is subscribed to this host’s events, and the events as they happen.'),
    card('Subscriptions', later(subscriptions(items, signal))),
    card(
      ['Arriving', state, button('Clear', () => replace(arrivals))],
      // Only a press starts it, never the address, which another site could choose.
      form(
        () => (listening ? listening.abort() : listen()),
        field('Namespace', select(items, namespace, { onchange })),
        field('Language', language),
        field('Query', query),
        toggle,
      ),
      problems,
      arrivals,
    ),
  ];
}

async function subscriptions(namespaces, signal) {
  // Subscriptions can be stored in any namespace that has their classes.
  const unlessAbsent = (error) => (/INVALID_CLASS|ACCESS_DENIED/.test(error.status) ? [] : Promise.reject(error));
  const everywhere = async (className) => {
    const lists = namespaces.map((namespace) => instancesOf(className, { namespace }, signal).catch(unlessAbsent));
    return (await Promise.all(lists)).flat();
  };
  const classes = ['CIM_AbstractIndicationSubscription', 'CIM_IndicationFilter', 'CIM_ListenerDestination'];
  const [links, ...ends] = await Promise.all(classes.map(everywhere));
  const byPath = new Map(ends.flat().map(({ path, properties }) => [path, properties]));
  const end = (path, detail) => [
    link('instance', { path }, byPath.get(path)?.Name ?? splitPath(path).className),
    h('div.muted.text', {}, byPath.get(path)?.[detail]),
  ];
  const columns = {
    Filter: ({ properties }) => end(properties.Filter, 'Query'),
    Handler: ({ properties }) => end(properties.Handler, 'Destination'),
    Namespace: ({ path }) => splitPath(path).namespace,
    State: ({ path, properties }) =>
      link('instance', { path }, badge(...(STATES[properties.SubscriptionState] ?? ['plain', 'Unknown']))),
  };
  return table(links, columns, 'There are no stored subscriptions.');
}

async function listen() {
  listening = new AbortController();
  const { signal } = listening;
  replace(toggle, 'Stop');
  replace(problems);
  try {
    const url = `/api/indications${queryString({ namespace, language: language.value, query: query.value })}`;
    const response = await request(url, { signal });
    replace(state, badge('good', 'Listening'));
    for await (const { event, data } of serverEvents(response)) {
      if (event === 'error') throw new Error(data.error.message);
      if (event === 'message') showArrival(data);
    }
    throw new Error('The server has ended the subscription.');
  } catch (error) {
    if (!signal.aborted) replace(problems, failure(error));
  }
  listening.abort();
  listening = undefined;
  replace(toggle, 'Listen');
  replace(state, badge('plain', 'Not listening'));
}

/** EventSource would hide why a subscription was refused. */
async function* serverEvents(response) {
  const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
  let rest = '';
  for (let read = await reader.read(); !read.done; read = await reader.read()) {
    const blocks = (rest + read.value).split('\n\n');
    rest = blocks.pop();
    for (const block of blocks) {
      const [, event = 'message', data] = /^(?:event: (\w+)\n)?data: (.*)/s.exec(block) ?? [];
      if (data) yield { event, data: JSON.parse(data) };
    }
  }
}

function showArrival(indication) {
  const { Description, Message, SourceInstanceModelPath } = indication.properties;
  const gist = h('span.muted', {}, ' ', Description ?? Message ?? SourceInstanceModelPath);
  const summary = h('summary', {}, h('time', {}, clock(Date.now())), ' ', h('b', {}, indication.class), gist);
  arrivals.prepend(h('details.arrival', { open: !arrivals.firstChild }, summary, propertyList(indication)));
  arrivals.children[KEPT]?.remove();
}
