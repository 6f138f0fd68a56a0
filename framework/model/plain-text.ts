// Nearly all text is valid and needs no escaping, and one look can settle both.

/** Characters that stand for themselves everywhere in XML. */
const PLAIN = /[ !#-%'-;=?-\ud7ff]/.source;
/** Sixteen at a time is more than twice as fast as one by one. */
const PLAIN_RUN = new RegExp(`(?:${PLAIN.repeat(16)})*${PLAIN}*`, 'y');
const BLANK = 32;

/** Where the plain characters end that begin at `start`. */
export function plainEnd(text: string, start: number): number {
  PLAIN_RUN.lastIndex = start;
  return PLAIN_RUN.test(text) ? PLAIN_RUN.lastIndex : start;
}

/** Some readers trim text, so such a blank is not plain. */
export function hasOuterBlank(text: string): boolean {
  return text.length > 0 && (text.charCodeAt(0) === BLANK || text.charCodeAt(text.length - 1) === BLANK);
}
