import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { run } from '../cli/shared/run.js';
import { PACKAGE_ROOT } from '../config/package.js';
import { requireSchema } from '../model/schema.js';
import { classesToTypeScript } from '../mof/typescript.js';
import { openMemoryRepository } from '../repository/index.js';
import { loadShipped, writeShippedImage } from '../repository/shipped.js';

// The middle step of the build: all that is made from the shipped MOF.

await run('generate', async () => {
  await writeShippedImage();
  const store = openMemoryRepository();
  await loadShipped(store);
  const classes = store.namespaces().flatMap((namespace) =>
    requireSchema(store, namespace)
      .subclassNames(undefined, true)
      .map((name) => ({ namespace, name })),
  );
  writeFileSync(join(PACKAGE_ROOT, 'providers', 'classes.ts'), classesToTypeScript(store, classes));
});
