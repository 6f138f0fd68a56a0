import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { run } from '../cli/shared/run.js';
import { PACKAGE_ROOT } from '../config/package.js';
import { writeShippedImage } from '../repository/shipped.js';
import { packFiles } from './pack-files.js';

// Rewrites the files that are derived from the shipped pack and kept in the source tree.

await run('generate-pack', async () => {
  for (const [name, text] of await packFiles()) writeFileSync(join(PACKAGE_ROOT, name), text);
  await writeShippedImage();
});
