import { session } from './api.js';
import { classesPage, classPage } from './classes.js';
import { failure, h, heading, note, replace } from './dom.js';
import { indicationsPage } from './indications.js';
import { instancePage } from './instance.js';
import { metricsPage } from './metrics.js';
import { modulePage, modulesPage } from './modules.js';
import { overviewPage } from './overview.js';

/** Each page, and the tab that it belongs to. A page gets its query and a signal that aborts when it is left. */
const PAGES = new Map([
  ['overview', [overviewPage, 'overview']],
  ['classes', [classesPage, 'classes']],
  ['class', [classPage, 'classes']],
  ['instance', [instancePage, 'classes']],
  ['modules', [modulesPage, 'modules']],
  ['module', [modulePage, 'modules']],
  ['metrics', [metricsPage, 'metrics']],
  ['indications', [indicationsPage, 'indications']],
]);

const main = document.querySelector('main');
let visit;

async function show() {
  visit?.abort();
  visit = new AbortController();
  const { signal } = visit;
  const [, name, query] = /^#?\/?([^?]*)(.*)/.exec(location.hash);
  const [page, tab] = PAGES.get(name) ?? PAGES.get('overview');
  for (const each of document.querySelectorAll('header nav a')) {
    each.ariaCurrent = each.hash === `#/${tab}` ? 'page' : null;
  }
  replace(main, h('div', { 'aria-busy': 'true' }, note('Loading…')));
  const content = await page(Object.fromEntries(new URLSearchParams(query)), signal).catch((error) => [
    heading('This page cannot be shown'),
    failure(error),
  ]);
  if (signal.aborted) return;
  replace(main, content);
  const title = main.querySelector('h1');
  document.title = `${title.textContent} · cimbal`;
  title.focus();
}

addEventListener('hashchange', show);
addEventListener('keydown', (event) => {
  const search = main.querySelector('input[type=search]');
  if (event.key !== '/' || !search || event.target.matches('input, select')) return;
  event.preventDefault();
  search.focus();
});

show();
const { host, version, user } = await session;
replace(document.getElementById('session'), h('b', {}, user.name), ` on ${host} · ${version}`);
