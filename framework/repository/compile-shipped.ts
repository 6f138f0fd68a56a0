import { basename, join } from 'node:path';
import { DEFAULT_NAMESPACE, INTERNAL_NAMESPACE, INTEROP_NAMESPACE } from '../model/names.js';
import { requireSchema } from '../model/schema.js';
import type { StoreDraft } from '../model/store.js';
import { compileMof } from '../mof/compile.js';
import { includeFiles, readMofFile } from '../mof/files.js';
import { MemoryBackend } from './memory.js';
import { CONTENTS, contentsOf, FINGERPRINT, SHIPPED } from './release.js';
import { Repository } from './repository.js';
import { mofFilesIn } from './shipped-files.js';
import type { Write } from './tables.js';

const DIRECTOR_NAMESPACE = 'root/ibmsd';
const OTHER_NAMESPACES = ['root', INTEROP_NAMESPACE, INTERNAL_NAMESPACE, DIRECTOR_NAMESPACE];

/** Clients look for these base classes in the interop namespace, whether or not a class there derives from them. */
const INTEROP_BASE = ['event.mof', 'interop.mof'];

function compileFolders(draft: StoreDraft, root: string): void {
  const filesIn = (...folder: string[]) => mofFilesIn(join(root, ...folder));
  const compile = (namespace: string, files: string[]) =>
    compileMof(draft, files.map(readMofFile), {
      namespace,
      existing: 'update',
      include: includeFiles(),
      borrowClassesFrom: DEFAULT_NAMESPACE,
    });
  const base = filesIn('mof', 'base');
  compile(DEFAULT_NAMESPACE, base);
  for (const namespace of OTHER_NAMESPACES) {
    draft.createNamespace(namespace);
    for (const declaration of requireSchema(draft, DEFAULT_NAMESPACE).qualifiers()) {
      draft.setQualifier(namespace, declaration);
    }
  }
  compile(DEFAULT_NAMESPACE, filesIn('mof', 'ibm'));
  const interopBase = base.filter((file) => INTEROP_BASE.includes(basename(file)));
  compile(
    DIRECTOR_NAMESPACE,
    [join(root, 'mof', 'base', 'event.mof')].filter((file) => base.includes(file)),
  );
  compile(INTEROP_NAMESPACE, [...interopBase, ...filesIn('mof', 'interop'), ...filesIn('registration')]);
}

/** The tables of a repository that holds just what the package at `root` ships. */
export async function compileShipped(root: string, fingerprint: string): Promise<Write[]> {
  const backend = new MemoryBackend();
  await new Repository(backend).change((draft) => {
    compileFolders(draft, root);
    draft.putRecord(SHIPPED, FINGERPRINT, fingerprint);
    draft.putRecord(SHIPPED, CONTENTS, contentsOf(draft));
  });
  return backend.writes();
}
