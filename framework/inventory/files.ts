import { createReadStream } from 'node:fs';
import { messageOf, systemCode } from '../model/errors.js';
import { decodeText } from '../model/text.js';

const MAX_MEBIBYTES = 256;
const CAUSES: Readonly<Record<string, string>> = {
  ENOENT: 'there is no such file',
  EISDIR: 'it is a directory',
  EACCES: 'permission is denied',
};

/** The text of a file that a person may have saved. `-` is standard input. */
export async function readText(path: string): Promise<string> {
  try {
    const chunks: Buffer[] = [];
    let size = 0;
    for await (const chunk of path === '-' ? process.stdin : createReadStream(path)) {
      size += chunk.length;
      if (size > MAX_MEBIBYTES * 2 ** 20) throw new Error(`it is larger than ${MAX_MEBIBYTES} MiB`);
      chunks.push(chunk);
    }
    return decodeText(Buffer.concat(chunks)).text;
  } catch (cause) {
    throw new Error(`cannot read ${path}: ${CAUSES[systemCode(cause) ?? ''] ?? messageOf(cause)}`, { cause });
  }
}
