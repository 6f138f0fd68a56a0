export interface DecodedText {
  readonly text: string;
  readonly encoding: 'utf-8' | 'utf-16le' | 'utf-16be' | 'windows-1252';
}

/** What Windows-1252 has at 0x80 to 0x9f. Node's own decoder reads these bytes as Latin-1 control characters. */
const WINDOWS_EXTRAS = '€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8dŽ\x8f\x90‘’“”•–—˜™š›œ\x9džŸ';

/**
 * The one way to read a file that a person saved: UTF-8 or UTF-16 with or without a byte-order mark, otherwise
 * Windows-1252 (which covers Latin-1). Every kind of line end becomes `\n`.
 */
export function decodeText(bytes: Uint8Array): DecodedText {
  const [first, second] = bytes;
  if ((first === 0xff && second === 0xfe && bytes[2] === 0 && bytes[3] === 0) || (first === 0 && second === 0)) {
    throw new Error('the file is UTF-32 or not text; save it as UTF-8');
  }
  let encoding: DecodedText['encoding'] = 'utf-8';
  if ((first === 0xff && second === 0xfe) || (first && second === 0)) encoding = 'utf-16le';
  else if ((first === 0xfe && second === 0xff) || (first === 0 && second)) encoding = 'utf-16be';
  let text: string;
  try {
    text = new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch {
    if (encoding !== 'utf-8') throw new Error('the file begins as UTF-16 but is cut short or damaged');
    encoding = 'windows-1252';
    const start = first === 0xef && second === 0xbb ? 3 : 0;
    const latin1 = Buffer.from(bytes.subarray(start)).toString('latin1');
    text = latin1.replace(/[\x80-\x9f]/g, (char) => WINDOWS_EXTRAS[char.charCodeAt(0) - 0x80] as string);
  }
  return { text: text.replace(/\r\n?/g, '\n').replace(/^\ufeff+/, ''), encoding };
}
