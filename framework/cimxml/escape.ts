import { hasOuterBlank, plainEnd } from '../model/plain-text.js';
import { checkValue } from '../model/values.js';

const ESCAPED = /[&<>"\t\n\r]|^ | $/g;
const REFERENCES: Readonly<Record<string, string>> = {
  '&': '&amp;',
  '<': '&lt;',
  '>': '&gt;',
  '"': '&quot;',
  '\t': '&#9;',
  '\n': '&#10;',
  '\r': '&#13;',
  ' ': '&#32;',
};

/**
 * Text for an element or an attribute. Blanks at its ends become references, because some readers trim them.
 * Throws for a character that XML cannot carry.
 */
export function escapeXml(text: string): string {
  if (plainEnd(text, 0) === text.length && !hasOuterBlank(text)) return text;
  checkValue(text, { type: 'string' });
  return text.replace(ESCAPED, (char) => REFERENCES[char] as string);
}

/** An attribute with the blank before it, or nothing if there is no value. */
export function attribute(name: string, value: string | number | undefined): string {
  return value === undefined ? '' : ` ${name}="${escapeXml(String(value))}"`;
}
