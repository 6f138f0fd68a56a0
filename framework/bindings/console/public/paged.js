import { closeList, get } from './api.js';
import { button, failure, h, note, replace } from './dom.js';

/** The first page of a list of instances, and a button for the next. `render` gets all that has come so far. */
export async function pagedList(url, query, render, signal) {
  let { items, next } = await get(url, query, signal);
  signal.addEventListener('abort', () => closeList(next));
  const place = h('div');
  const draw = () => replace(place, render(items), next && note(button('Show more', more)));
  const more = async ({ target }) => {
    target.disabled = true;
    try {
      const page = await get(next, {}, signal);
      items = [...items, ...page.items];
      next = page.next;
      draw();
      const first = new URLSearchParams({ path: (page.items[0] ?? items.at(-1)).path });
      [...place.querySelectorAll('a')].find(({ hash }) => hash.endsWith(`?${first}`))?.focus();
    } catch (error) {
      target.replaceWith(failure(error));
    }
  };
  draw();
  return place;
}
