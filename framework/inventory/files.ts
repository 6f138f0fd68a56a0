import { createReadStream } from 'node:fs';
import { decodeText, readProblem } from '../model/text.js';

/** Nearly the longest string that Node has. The JSON of 50,000 users takes 310. */
const MAX_MEBIBYTES = 500;

/** Reads a file that a person may have saved. `-` is standard input. */
export function readText(path: string): Promise<string> {
  return readWith(path, (bytes) => decodeText(bytes).text);
}

/** The same for a file that need not be text. */
export async function readWith<T>(path: string, decode: (bytes: Buffer) => T): Promise<T> {
  try {
    const chunks: Buffer[] = [];
    let size = 0;
    for await (const chunk of path === '-' ? process.stdin : createReadStream(path)) {
      size += chunk.length;
      if (size > MAX_MEBIBYTES * 2 ** 20) throw new Error(`it is larger than ${MAX_MEBIBYTES} MiB`);
      chunks.push(chunk);
    }
    return decode(Buffer.concat(chunks.splice(0)));
  } catch (cause) {
    throw new Error(`cannot read ${path}: ${readProblem(cause)}`, { cause });
  }
}
