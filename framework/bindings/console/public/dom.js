import { queryString } from './api.js';

/** Sets attributes and `on…` listeners, and appends children. Strings become text nodes, never markup. */
export function fill(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith('on')) element.addEventListener(name.slice(2), value);
    else if (value !== undefined && value !== false) element.setAttribute(name, value === true ? '' : value);
  }
  for (const child of children.flat(Infinity)) if (child || child === 0) element.append(child);
  return element;
}

/** An element. `tag` may carry classes, as in `p.note`. */
export function h(tag, attributes = {}, ...children) {
  const [name, ...classes] = tag.split('.');
  return fill(document.createElement(name), { class: classes.join(' ') || undefined, ...attributes }, children);
}

export function replace(element, ...children) {
  element.replaceChildren();
  fill(element, {}, children);
}

export const hrefOf = (page, query) => `#/${page}${queryString(query)}`;
export const link = (page, query, ...text) => h('a', { href: hrefOf(page, query) }, text);
export const note = (text) => h('p.note', {}, text);
export const failure = (error) => h('p.failure', { role: 'alert' }, error.message);
export const badge = (tone, text) => h(`span.badge.${tone}`, {}, text);
export const button = (text, onclick, attributes) => h('button', { type: 'button', onclick, ...attributes }, text);
export const field = (label, control) => h('label.field', {}, h('span', {}, label), control);
export const card = (title, ...content) => h('section.card', {}, h('h2', {}, title), content);

export function heading(title, detail, ...actions) {
  return h('div.heading', {}, h('div', {}, h('h1', { tabindex: -1 }, title), detail && h('p', {}, detail)), actions);
}

export function form(submit, ...controls) {
  const onsubmit = (event) => {
    event.preventDefault();
    submit();
  };
  return h('form.toolbar', { onsubmit }, controls);
}

export function select(values, chosen, attributes = {}) {
  const options = values.map((value) => h('option', { value, selected: value === chosen }, value));
  return h('select', attributes, options);
}

/** `columns` maps each header to the function that gives its cell. A column with nothing in it is left out. */
export function table(items, columns, empty = 'None.') {
  if (items.length === 0) return note(empty);
  const filled = Object.entries(columns)
    .map(([title, cell]) => [title, items.map((item) => h('td', {}, cell(item)))])
    .filter(([, cells]) => cells.some((cell) => cell.hasChildNodes()));
  const head = filled.map(([title]) => h('th', { scope: 'col' }, title));
  const rows = items.map((_, index) =>
    h(
      'tr',
      {},
      filled.map(([, cells]) => cells[index]),
    ),
  );
  return h('div.scroll', {}, h('table', {}, h('thead', {}, h('tr', {}, head)), h('tbody', {}, rows)));
}

/** Names and values. What is unknown is left out. */
export function facts(entries) {
  const known = entries.filter(([, value]) => value || value === 0);
  const terms = known.map(([name, value]) => [h('dt', {}, name), h('dd', {}, value)]);
  return h('dl', {}, terms);
}

/** A place that fills itself, so that one slow or failing provider does not hold up the page. */
export function later(content) {
  const place = h('div', { 'aria-busy': 'true' }, note('Loading…'));
  content.catch(failure).then((result) => {
    replace(place, result);
    place.removeAttribute('aria-busy');
  });
  return place;
}
