import { type Files, inFile, linesOf } from './setting.js';

export const localeVariable = (name: string) => inFile(['/etc/locale.conf', '/etc/default/locale'], name, '=');

/** The locale that the host gives to a category, such as `LC_TIME`. */
export function localeFor(files: Files, category: string): string | undefined {
  return ['LC_ALL', category, 'LANG'].map((name) => localeVariable(name).read(files)).find(Boolean);
}

export function parseLocale(locale = '') {
  const [, language, country] = /^([a-z]{2,3})(?:_([A-Z]{2}))?(?:[.@]|$)/.exec(locale) ?? [];
  return { language, country, charset: /\.([\w-]+)/.exec(locale)?.[1]?.replaceAll('-', '').toLowerCase() };
}

const MAX_COPIES = 8;

/** A keyword of the host's locale, from the C library's definition of it. */
export function localeKeyword(files: Files, category: string, keyword: string): string | undefined {
  let name = localeFor(files, category)?.replace(/\.[\w-]+/, '');
  for (let copies = 0; name && !name.includes('/') && copies < MAX_COPIES; copies++) {
    const lines = linesOf(files, `/usr/share/i18n/locales/${name}`).map((line) => line.trim());
    const section = lines.slice(lines.indexOf(category) + 1, Math.max(0, lines.indexOf(`END ${category}`)));
    const find = (key: string) =>
      section.map((line) => /^(\w+)\s+"([^"]*)"/.exec(line)).find((match) => match?.[1] === key)?.[2];
    const text = find(keyword)?.replaceAll('//', '/');
    if (text) return text.replace(/<U([\dA-F]{4})>/gi, (_all, code) => String.fromCharCode(Number.parseInt(code, 16)));
    name = find('copy');
  }
  return undefined;
}
