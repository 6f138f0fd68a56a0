import { CimError } from '../model/errors.js';
import type { CimClass } from '../model/objects.js';
import type { ClassOptions, PathLike, ReferenceFilter } from '../model/operations.js';
import { CimPath } from '../model/path.js';
import { Results } from '../model/results.js';
import { classView } from './class-view.js';
import { project } from './reading.js';
import type { Handlers, Scope } from './scope.js';
import { Traversal } from './traversal.js';

type Names =
  'associators' | 'references' | 'associatorNames' | 'referenceNames' | 'associatorClasses' | 'referenceClasses';

/** For References, the result class is the association's. */
export function referenceTraversal(scope: Scope, path: PathLike, { resultClass, role }: ReferenceFilter): Traversal {
  return new Traversal(scope, path, { assocClass: resultClass, role });
}

export function fromInstance(traversal: Traversal): Traversal {
  if (traversal.fromClass)
    throw new CimError('INVALID_PARAMETER', 'this operation needs the path of an instance, with its keys');
  return traversal;
}

const pathOf = ({ schema }: Scope, { name }: CimClass) => new CimPath(name, undefined, { namespace: schema.namespace });

function withPaths(scope: Scope, classes: readonly CimClass[], options: ClassOptions) {
  return Results.of(() =>
    classes.map((cimClass) => ({ path: pathOf(scope, cimClass), cimClass: classView(cimClass, options) })),
  );
}

export const associationOperations: Handlers<Names> = {
  associators(scope, path, options = {}) {
    const traversal = fromInstance(new Traversal(scope, path, options));
    return new Results(() => project(traversal.farInstances(options.propertyList), options.propertyList));
  },

  references(scope, path, options = {}) {
    const traversal = fromInstance(referenceTraversal(scope, path, options));
    return new Results(() => project(traversal.links(options.propertyList), options.propertyList));
  },

  associatorNames(scope, path, options = {}) {
    const traversal = new Traversal(scope, path, options);
    if (!traversal.fromClass) return new Results(() => traversal.ends());
    return Results.of(() => traversal.farClasses().map((cimClass) => pathOf(scope, cimClass)));
  },

  referenceNames(scope, path, options = {}) {
    const traversal = referenceTraversal(scope, path, options);
    if (!traversal.fromClass) return new Results(() => traversal.links([])).map((link) => link.path as CimPath);
    return Results.of(() => traversal.associationClasses().map((cimClass) => pathOf(scope, cimClass)));
  },

  associatorClasses: (scope, className, options = {}) =>
    withPaths(scope, new Traversal(scope, new CimPath(className), options).farClasses(), options),

  referenceClasses: (scope, className, options = {}) =>
    withPaths(scope, referenceTraversal(scope, new CimPath(className), options).associationClasses(), options),
};
