import { fold } from '../model/names.js';
import type { CimClass, Parameter, Qualifier, QualifierDeclaration } from '../model/objects.js';
import { at, MofError } from './error.js';
import { holdsObject, simpleValue } from './literals.js';
import type {
  ClassSyntax,
  DeclarationSyntax,
  NamedSyntax,
  ParameterSyntax,
  PropertySyntax,
  QualifierSyntax,
} from './syntax.js';

/** Gives the declaration of a qualifier that a source uses, or throws. */
export type FindDeclaration = (use: NamedSyntax) => QualifierDeclaration;

export function declareQualifier({
  name,
  place,
  spec,
  value,
  scopes,
  flavor,
}: DeclarationSyntax): QualifierDeclaration {
  return { name, ...spec, value: at(place, () => simpleValue(value, spec), `the qualifier ${name}`), scopes, flavor };
}

/** The class as its text declares it. Defaults that are aliases or embedded objects are left for later. */
export function declareClass(syntax: ClassSyntax, find: FindDeclaration): CimClass {
  const element = ({ name, spec, qualifiers }: ParameterSyntax): Parameter => ({
    name,
    ...spec,
    qualifiers: typedQualifiers(qualifiers, find),
  });
  return {
    kind: 'class',
    name: syntax.name,
    ...(syntax.superclass && { superclass: syntax.superclass.name }),
    qualifiers: typedQualifiers(syntax.qualifiers, find),
    properties: distinct(syntax.properties, 'property').map((property) => {
      const { name, place, spec, value } = property;
      if (value === undefined || hasObjectDefault(property)) return element(property);
      return { ...element(property), value: at(place, () => simpleValue(value, spec), `${syntax.name}.${name}`) };
    }),
    methods: distinct(syntax.methods, 'method').map((method) => ({
      ...element(method),
      parameters: distinct(method.parameters, 'parameter').map(element),
    })),
  };
}

export function hasObjectDefault({ value, qualifiers }: PropertySyntax): boolean {
  if (value === undefined || value === null) return false;
  const embeds = (use: QualifierSyntax) =>
    /^Embedded(?:Instance|Object)$/i.test(use.name) && use.value !== false && use.value !== null;
  return holdsObject(value) || qualifiers.some(embeds);
}

/** Returns `items`, having made sure that no name occurs twice. */
export function distinct<T extends NamedSyntax>(items: readonly T[], what: string): readonly T[] {
  if (items.length < 2) return items;
  const seen = new Set<string>();
  for (const { name, place } of items) {
    if (seen.has(fold(name))) throw new MofError(place, `the ${what} ${name} is given twice`);
    seen.add(fold(name));
  }
  return items;
}

function typedQualifiers(uses: readonly QualifierSyntax[], find: FindDeclaration): Qualifier[] {
  return distinct(uses, 'qualifier').map((use) => {
    const declaration = find(use);
    const { name, type, isArray } = declaration;
    const flavor = use.flavor ? { ...declaration.flavor, ...use.flavor } : declaration.flavor;
    const value = at(use.place, () => qualifierValue(use, declaration), `the qualifier ${name}`);
    return isArray ? { name, type, isArray, value, flavor } : { name, type, value, flavor };
  });
}

function qualifierValue({ value }: QualifierSyntax, declaration: QualifierDeclaration): Qualifier['value'] {
  if (value === undefined) return declaration.type === 'boolean' && !declaration.isArray ? true : declaration.value;
  const lone = declaration.isArray && value !== null && !Array.isArray(value);
  return simpleValue(lone ? [value] : value, declaration);
}
