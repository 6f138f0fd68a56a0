import { readFileSync } from 'node:fs';

export const sample = (name) => readFileSync(new URL(`files/${name}`, import.meta.url));

/**
 * What each `files/list.*` holds, packed with `zstd -19`, `xz`, `lz4 -9 -BD -B4` and as a zip archive. It spans several
 * blocks, and its first runs make Zstandard use the offsets that a frame starts with.
 */
export const LIST = Array.from({ length: 12_000 }, (_, i) => `0000000000 abcdabcdabcd Package: é漢${i % 50}\n`).join(
  '',
);

/** The one package of `files/rpmdb.sqlite.gz`, which rpm 4.18 wrote. */
export const RPM_PACKAGE = {
  name: 'app',
  version: '2:3.1-4',
  architecture: 'noarch',
  summary: 'An application',
  vendor: 'Acme',
  license: 'MIT',
  bytes: 0,
  built: new Date(1_700_000_000_000),
  requires: [{ name: 'lib', relation: '>=', version: '1.5' }],
  parallel: false,
};

/** Made with zck -D dictionary -m -s '<package'. */
export const ZCHUNK = Buffer.from(
  `AFpDSzGB3FogfmVz0p/L4QW3pGbNV5Ef1ptoBT8OWFsu1hIWR+D08WoUiESdoCF4HRVqcZ/jPlwD+HeTnwP1/vABifzQ3V2AgriDgwSAuTSg
   adt5az44GWA6WdepoDfcCo+4zCSTM6LWsejheCGWo2c47+dIatGKYUe3zt8FvH6Wo4AotS/9ICABAQA8cGFja2FnZT48bmFtZT48L25hbWU+
   PC9wYWNrYWdlPii1L/0gI20AACA8b25lAgBGzTNkdQUotS/9ICNtAAAgPHR3bwIARs0zZHUF`,
  'base64',
);
export const ZCHUNK_TEXT = '<package><name>one</name></package><package><name>two</name></package>';
