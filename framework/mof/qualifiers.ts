import { isDeepStrictEqual } from 'node:util';
import { type QualifierDeclaration, SCOPES } from '../model/objects.js';
import { requireSchema } from '../model/schema.js';
import { nearestName } from '../model/suggest.js';
import { typeName } from '../model/types.js';
import { sameValue } from '../model/values.js';
import { declareQualifier, type FindDeclaration } from './declare.js';
import { at, MofError } from './error.js';
import type { Compilation } from './options.js';
import type { DeclarationSyntax } from './syntax.js';

export function compileQualifier(compilation: Compilation, namespace: string, syntax: DeclarationSyntax): void {
  const { draft, options, counts, warn } = compilation;
  const old = requireSchema(draft, namespace).findQualifier(syntax.name);
  let declaration = declareQualifier(syntax);
  if (old && (options.existing === 'merge' || options.existing === 'extend')) {
    // The classes that exist rely on the old type and scopes.
    const scopes = SCOPES.filter((scope) => old.scopes.includes(scope) || syntax.scopes.includes(scope));
    const follow = options.existing === 'merge' && typeName(old) === typeName(declaration);
    declaration = { ...(follow ? declaration : old), scopes };
  }
  if (old && sameDeclaration(old, declaration)) return;
  if (old && options.existing === 'keep') {
    warn(syntax.place, `the qualifier ${old.name} is already declared otherwise in ${namespace} and was not changed`);
    return;
  }
  at(syntax.place, () => draft.setQualifier(namespace, declaration));
  counts.qualifiers++;
}

function sameDeclaration(a: QualifierDeclaration, b: QualifierDeclaration): boolean {
  const form = (one: QualifierDeclaration) => [typeName(one), one.scopes.toSorted(), { ...one.flavor }];
  return isDeepStrictEqual(form(a), form(b)) && sameValue(a.value, b.value);
}

/** Looks declarations up in a namespace, and copies a missing one from the first of `lenders` that has it. */
export function declarationFinder(
  { draft, counts }: Compilation,
  namespace: string,
  lenders: readonly (string | undefined)[],
): FindDeclaration {
  const schemas = () => [namespace, ...lenders].flatMap((name) => (name && draft.schema(name)) || []);
  return ({ name, place }) => {
    const own = requireSchema(draft, namespace).findQualifier(name);
    if (own) return own;
    for (const lender of schemas()) {
      const lent = lender.findQualifier(name);
      if (!lent) continue;
      at(place, () => draft.setQualifier(namespace, lent));
      counts.qualifiers++;
      return lent;
    }
    const known = schemas().flatMap((schema) => schema.qualifiers().map((declaration) => declaration.name));
    const nearest = nearestName(name, known);
    const hint = nearest ? `; did you mean ${nearest}?` : '';
    throw new MofError(place, `the qualifier ${name} is not declared in ${namespace}${hint}`);
  };
}
