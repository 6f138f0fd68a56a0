import { constants } from 'node:fs';
import { open } from 'node:fs/promises';
import { isAbsolute } from 'node:path';
import { CimError } from '../../../model/errors.js';
import type { CimInstance } from '../../../model/objects.js';
import { requireText } from '../../objects.js';
import { indicationJson, type Sender } from './sender.js';

/** A link in the file's place is refused, and so is a pipe that nobody reads. */
const FLAGS = constants.O_WRONLY | constants.O_APPEND | constants.O_CREAT | constants.O_NOFOLLOW | constants.O_NONBLOCK;

export function fileOf(destination: CimInstance): string {
  const path = requireText(destination, 'File');
  if (!isAbsolute(path)) throw new CimError('INVALID_PARAMETER', `the File ${path} is not an absolute path`);
  return path;
}

/** Opens the file for each line, so that it can be rotated at any time. */
export function fileSender(destination: CimInstance): Sender {
  const path = fileOf(destination);
  return {
    async send(indication) {
      const file = await open(path, FLAGS, 0o600);
      try {
        await file.appendFile(`${indicationJson(indication)}\n`);
        if ((await file.stat()).isFile()) await file.datasync();
      } finally {
        await file.close();
      }
    },
  };
}
