import { buffer } from 'node:stream/consumers';
import { pack } from 'tar-stream';

/** The bytes of a tar archive. Each file is a tar header with its `data`. */
export function createTar(files) {
  const archive = pack();
  for (const { data = '', ...header } of files) archive.entry(header, data);
  archive.finalize();
  return buffer(archive);
}
