import { isUtf8 } from 'node:buffer';
import { EBCDIC_CCSIDS, ebcdicDecoder } from './ebcdic.js';

/** Turns one file's bytes into lines, in two steps, because some encodings can be told only from a whole line. */
export interface Decoder {
  /** Takes the next bytes, which may end within a character. */
  write(bytes: Buffer): string;
  /** Finishes one line of what `write` gave. */
  line(text: string): string;
}

/** Makes the decoder for a file from its first bytes. */
export type Encoding = (head: Buffer) => Decoder;

const DETECT = 0;
const numbered = (prefix: string, ...ccsids: number[]) => Object.fromEntries(ccsids.map((n) => [n, `${prefix}${n}`]));

/** iconv-lite's names. */
const NAMES: Readonly<Record<number, string>> = {
  ...numbered('cp', 437, 850, 852, 855, 857, 858, 862, 866, 874, 932, 936, 949, 950),
  ...numbered('windows-', 1250, 1251, 1252, 1253, 1254, 1255, 1256, 1257, 1258),
  367: 'ascii',
  813: 'iso-8859-7',
  819: 'iso-8859-1',
  878: 'koi8-r',
  912: 'iso-8859-2',
  915: 'iso-8859-5',
  916: 'iso-8859-8',
  920: 'iso-8859-9',
  923: 'iso-8859-15',
  943: 'shift_jis',
  954: 'euc-jp',
  970: 'euc-kr',
  1089: 'iso-8859-6',
  1200: 'utf-16be',
  1201: 'utf-16be',
  1202: 'utf-16le',
  1203: 'utf-16le',
  1208: 'utf-8',
  1232: 'utf-32be',
  1234: 'utf-32le',
  1363: 'cp949',
  1383: 'gb2312',
  1386: 'gbk',
  1392: 'gb18030',
  5348: 'windows-1252',
  13488: 'utf-16be',
};

export const isKnownCcsid = (ccsid: number) => ccsid === DETECT || ccsid in NAMES || EBCDIC_CCSIDS.includes(ccsid);

/** By the byte-order mark or, without one, by the zero half of a first character that is Latin. */
function utf16Of([first, second]: Buffer, markOnly: boolean): string | undefined {
  if ((first === 0xff && second === 0xfe) || (!markOnly && first && second === 0)) return 'utf-16le';
  return (first === 0xfe && second === 0xff) || (!markOnly && first === 0 && second) ? 'utf-16be' : undefined;
}

/** The encoding with one of IBM's numbers. 0 detects UTF-16, and takes each other line as UTF-8 or else Windows-1252. */
export async function encodingOf(ccsid = DETECT): Promise<Encoding> {
  const line = (text: string) => text;
  const ebcdic = ebcdicDecoder(ccsid);
  if (ebcdic) return () => ({ write: ebcdic, line });
  const { default: iconv } = await import('iconv-lite');
  const named = NAMES[ccsid];
  return (head) => {
    const name = !named || named.startsWith('utf-16') ? (utf16Of(head, named !== undefined) ?? named) : named;
    const decoder = name && iconv.encodingExists(name) ? iconv.getDecoder(name) : undefined;
    if (decoder) return { write: (bytes) => decoder.write(bytes), line };
    return {
      write: (bytes) => bytes.toString('latin1'),
      line(text) {
        const bytes = Buffer.from(text, 'latin1');
        return iconv.decode(bytes, isUtf8(bytes) ? 'utf-8' : 'windows-1252');
      },
    };
  };
}
