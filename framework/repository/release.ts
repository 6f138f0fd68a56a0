import { createHash } from 'node:crypto';
import { encode } from '../model/binary.js';
import type { CimClass, CimInstance, CimValue, QualifierDeclaration } from '../model/objects.js';
import type { CimPath } from '../model/path.js';
import { requireSchema } from '../model/schema.js';
import type { StoreView } from '../model/store.js';

/** The record section that says what the package put into a repository. */
export const SHIPPED = 'shipped';
export const FINGERPRINT = 'fingerprint';
export const CONTENTS = 'contents';

/** What a release shipped. With it, the next one can tell what the operator has changed since. */
export interface Contents {
  readonly qualifiers: readonly [namespace: string, name: string, digest: string][];
  readonly classes: readonly [namespace: string, name: string, digest: string][];
  readonly instances: readonly [path: CimPath, moduleGroupName: CimValue][];
}

export function digestOf(declared: CimClass | QualifierDeclaration): string {
  return createHash('sha256').update(encode(declared)).digest('base64').slice(0, 16);
}

export function contentsOf(release: StoreView): Contents {
  const schemas = release.namespaces().map((namespace) => requireSchema(release, namespace));
  return {
    qualifiers: schemas.flatMap((schema) =>
      schema.qualifiers().map((one): [string, string, string] => [schema.namespace, one.name, digestOf(one)]),
    ),
    classes: schemas.flatMap((schema) =>
      schema
        .subclassNames(undefined, true)
        .map((name): [string, string, string] => [
          schema.namespace,
          name,
          digestOf(schema.declaredClass(name) as CimClass),
        ]),
    ),
    instances: allInstances(release).map((one) => [one.path as CimPath, one.get('ModuleGroupName') ?? null]),
  };
}

export function allInstances(view: StoreView): CimInstance[] {
  return view.namespaces().flatMap((namespace) =>
    requireSchema(view, namespace)
      .subclassNames(undefined, true)
      .flatMap((name) => [...view.instances(namespace, name)]),
  );
}
