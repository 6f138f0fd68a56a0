import { get, post, session, splitPath } from './api.js';
import { badge, button, card, facts, failure, h, heading, later, link, note, replace, table } from './dom.js';
import { localTime } from './values.js';

const STATUSES = { ok: ['good', 'OK'], degraded: ['bad', 'Degraded'], stopped: ['warn', 'Disabled'] };
const LEVELS = { error: 'bad', warn: 'warn' };

const moduleUrl = (name) => `/api/modules/${encodeURIComponent(name)}`;
const isAdministrator = async () => (await session).user.role === 'admin';

/** The parts of a page that follow a module's state, and the button that changes it. */
function live(module, problems) {
  const [status, lastError, agent] = [h('span'), h('span.text'), h('span')];
  let action;
  const draw = (state) => {
    action = state.status === 'ok' ? 'Disable' : 'Enable';
    replace(status, badge(...STATUSES[state.status]));
    replace(lastError, state.lastError ?? h('span.muted', {}, 'none'));
    replace(agent, state.processIds.join(', ') || h('span.muted', {}, 'not running'));
    replace(toggle, action);
    toggle.ariaLabel = `${action} ${state.name}`;
  };
  const toggle = button('', async () => {
    // A disabled button would lose the keyboard's focus.
    if (toggle.ariaDisabled) return;
    toggle.ariaDisabled = 'true';
    replace(problems);
    await post(`${moduleUrl(module.name)}/${action.toLowerCase()}`).then(draw, (error) =>
      replace(problems, failure(error)),
    );
    toggle.ariaDisabled = null;
  });
  draw(module);
  return { module, status, lastError, agent, toggle };
}

export async function modulesPage(_query, signal) {
  const { items, refused } = await get('/api/modules', {}, signal);
  const problems = h('div');
  const rows = items.sort((a, b) => a.name.localeCompare(b.name)).map((module) => live(module, problems));
  const columns = {
    Name: ({ module: { name } }) => link('module', { name }, name),
    Status: ({ status }) => status,
    Version: ({ module }) => module.version,
    Classes: ({ module }) => module.classes.length,
    'Agent process': ({ agent }) => agent,
    'Last error': ({ lastError }) => lastError,
    ...((await isAdministrator()) && { Action: ({ toggle }) => toggle }),
  };
  return [
    heading('Modules', 'The provider modules that serve this host’s classes.'),
    problems,
    card('Registered', table(rows, columns)),
    refused.length > 0 &&
      card(
        'Refused files',
        table(refused, {
          File: ({ path }) => h('span.text', {}, path),
          Reason: ({ reason }) => h('span.text.long', {}, reason ?? 'Only administrators see the reason.'),
        }),
      ),
  ];
}

export async function modulePage({ name = '' }, signal) {
  const problems = h('div');
  const { module, status, lastError, agent, toggle } = live(await get(moduleUrl(name), {}, signal), problems);
  const admin = await isAdministrator();
  const classes = module.classes
    .map(splitPath)
    .map(({ namespace, className }) =>
      h('li', {}, link('class', { namespace, name: className }, className), h('span.muted', {}, ` ${namespace}`)),
    );
  const log = h('div');
  const refresh = () => replace(log, later(logTable(name, signal)));
  if (admin) refresh();
  return [
    heading(module.name, link('modules', {}, 'Modules'), admin && toggle),
    problems,
    h(
      'div.grid',
      {},
      card(
        'Module',
        facts([
          ['Status', status],
          ['Last error', lastError],
          ['Vendor', module.vendor],
          ['Version', module.version],
          ['File', module.location],
          ['Group', module.group],
          ['Agent process', agent],
        ]),
      ),
      card('Classes', h('ul.short', {}, classes)),
    ),
    card('Log', admin ? [log, note(button('Refresh', refresh))] : note('Only administrators see the log.')),
  ];
}

async function logTable(name, signal) {
  const { items } = await get(`${moduleUrl(name)}/log`, {}, signal);
  const columns = {
    Time: ({ time }) => h('time', {}, localTime(new Date(time))),
    Level: ({ level }) => badge(LEVELS[level] ?? 'plain', level),
    Message: ({ message }) => h('span.text.long', {}, message),
  };
  return table(items.reverse(), columns, 'The log has no recent entry about this module.');
}
