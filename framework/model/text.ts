import { isUtf8 } from 'node:buffer';
import { messageOf, systemCode } from './errors.js';

export interface DecodedText {
  readonly text: string;
  readonly encoding: 'utf-8' | 'utf-16le' | 'utf-16be' | 'windows-1252';
}

/** What Windows-1252 has at 0x80 to 0x9f. Node's own decoder reads these bytes as Latin-1 control characters. */
const WINDOWS_EXTRAS = '€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8dŽ\x8f\x90‘’“”•–—˜™š›œ\x9džŸ';

/** How the files begin that people take for text. */
const NOT_TEXT = [
  ['PK\x03\x04', 'the file is a workbook, a document or a zip archive; save it as plain text or CSV'],
  ['\xd0\xcf\x11\xe0', 'the file is a workbook or a document; save it as plain text or CSV'],
  ['{\\rtf', 'the file is rich text; save it as plain text'],
  ['\x1f\x8b', 'the file is compressed with gzip; unpack it'],
] as const;
const UTF_32 = /^(?:\xff\xfe\0\0|\0\0|.\0\0\0)/s;

/**
 * Chinese, Cyrillic or Korean read as Windows-1252 gives long runs with signs that Western text hardly has,
 * unlike äöüß. Shift JIS gives every other character as ‚ or ƒ.
 */
const MISREAD =
  /(?=[\xa1-\xff]{0,3}[¤¦¨¬¯´¶·¸¹¼¾ÐðÞþÝý×÷])([\xa1-\xff])(?!\1)[\xa1-\xff]{3}|(?:[‚ƒ].){3}|[\x81\x8d\x8f\x90\x9d]/;
const TYPOGRAPHIC = /([‘’‚“”„])|[\u2010-\u2015\u2212]/;

const READ_PROBLEMS: Readonly<Record<string, string>> = {
  ENOENT: 'there is no such file',
  EISDIR: 'it is a folder',
  ENOTDIR: 'a part of the path is not a folder',
  EACCES: 'permission denied',
};

/**
 * The one way to read a file that a person saved: UTF-8 or UTF-16 with or without a byte-order mark, otherwise
 * Windows-1252 (which covers Latin-1). Every kind of line end becomes `\n`.
 */
export function decodeText(bytes: Uint8Array): DecodedText {
  const buffer = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
  const start = buffer.toString('latin1', 0, 8);
  if (UTF_32.test(start)) throw new Error('the file is UTF-32 or not text; save it as UTF-8');
  for (const [mark, problem] of NOT_TEXT) if (start.startsWith(mark)) throw new Error(problem);
  let encoding: DecodedText['encoding'] = 'utf-8';
  if (/^(?:\xff\xfe|.\0)/s.test(start)) encoding = 'utf-16le';
  else if (/^(?:\xfe\xff|\0.)/s.test(start)) encoding = 'utf-16be';
  let text: string;
  try {
    text = new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch {
    if (encoding !== 'utf-8') throw new Error('the file begins as UTF-16 but is cut short or damaged');
    encoding = 'windows-1252';
    text = buffer.toString('latin1', start.startsWith('\xef\xbb\xbf') ? 3 : 0).replace(/.+/g, decodeLine);
  }
  return { text: text.replace(/\r\n?/g, '\n').replace(/^\ufeff+/, ''), encoding };
}

/** A file that two editors have saved has lines of both encodings. */
function decodeLine(latin1: string): string {
  if (!/[\x80-\xff]/.test(latin1)) return latin1;
  const bytes = Buffer.from(latin1, 'latin1');
  if (isUtf8(bytes)) return bytes.toString();
  return latin1.replace(/[\x80-\x9f]/g, (char) => WINDOWS_EXTRAS[char.charCodeAt(0) - 0x80] as string);
}

/** What to tell the user if a text seems to have been saved in an encoding that `decodeText` does not know. */
export function encodingDoubt(text: string): string | undefined {
  if (!MISREAD.test(text)) return undefined;
  return 'it seems to be in an encoding such as GBK, Shift JIS or Windows-1251; save the file as UTF-8';
}

/** What to tell the user if a text holds a quote or dash that a word processor has put in place of a plain one. */
export function typographicDoubt(text: string): string | undefined {
  const [char, quote] = TYPOGRAPHIC.exec(text) ?? [];
  return char && `${char} is a typographic ${quote ? 'quote' : 'dash'}; type a plain one`;
}

/** Why a file could not be read. */
export function readProblem(error: unknown): string {
  return READ_PROBLEMS[systemCode(error) ?? ''] ?? messageOf(error);
}
