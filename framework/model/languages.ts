import { CimError } from './errors.js';
import { describeValue } from './values.js';

const TAG = /^[a-z]{1,8}(?:-[a-z\d]{1,8})*$/i;
const QUALITY = /^q\s*=\s*(0(?:\.\d{0,3})?|1(?:\.0{0,3})?)$/i;

/** Whether text has the form of a language tag, such as `en-US`. It need not be a registered one. */
export function isLanguageTag(text: string): boolean {
  return TAG.test(text);
}

function checkTag(text: string, wildcard: boolean): string {
  if (isLanguageTag(text) || (wildcard && text === '*')) return text;
  throw new CimError('INVALID_PARAMETER', `${describeValue(text)} is not a language tag such as en-US`);
}

function listItems(list: string): string[] {
  return list
    .split(',')
    .map((item) => item.trim())
    .filter((item) => item !== '');
}

/** The tags of an `Accept-Language` list, best first. Those with the quality 0 are refusals, and are left out. */
export function parseAcceptLanguage(list: string): string[] {
  const ranked = listItems(list).map((item) => {
    const [tag = '', weight = 'q=1', surplus] = item.split(';').map((part) => part.trim());
    const quality = surplus === undefined ? QUALITY.exec(weight)?.[1] : undefined;
    if (!quality) throw new CimError('INVALID_PARAMETER', `${describeValue(item)} needs a quality from q=0 to q=1`);
    return { tag: checkTag(tag, true), quality: Number(quality) };
  });
  return ranked
    .filter(({ quality }) => quality > 0)
    .sort((a, b) => b.quality - a.quality)
    .map(({ tag }) => tag);
}

/** An `Accept-Language` list whose qualities keep the order of `tags`. */
export function formatAcceptLanguage(tags: readonly string[]): string {
  const quality = (index: number) => Math.ceil(1000 * (1 - index / Math.max(tags.length, 10))) / 1000;
  return tags.map((tag, index) => checkTag(tag, true) + (index > 0 ? `;q=${quality(index)}` : '')).join(', ');
}

export function parseContentLanguage(list: string): string[] {
  return listItems(list).map((tag) => checkTag(tag, false));
}

export function formatContentLanguage(tags: readonly string[]): string {
  return tags.map((tag) => checkTag(tag, false)).join(', ');
}
