import { CimError } from '../model/errors.js';

export type QueryLanguage = 'WQL' | 'DMTF:CQL' | 'DMTF:FQL';

/** A parsed query, in the one form that WQL, CQL and FQL share. It is plain data, with names as they were typed. */
export interface Query {
  readonly language: QueryLanguage;
  /** The class after FROM. Undefined for an FQL filter. */
  readonly className: string | undefined;
  /** The select list. Undefined for `*` and for an FQL filter. */
  readonly select: readonly PropertyExpression[] | undefined;
  /** Undefined where every instance matches. */
  readonly where: Expression | undefined;
}

/** An integer is a `number` where that is exact. Datetimes and references are written as strings. */
export type Literal = string | number | bigint | boolean;

export type Comparator = '=' | '<>' | '<' | '<=' | '>' | '>=';
export type Operator = '+' | '-' | '*' | '/' | '||';

/** One link of `SourceInstance.CIM_Fan::OperationalStatus[0]`. */
export interface Step {
  readonly name: string;
  /** The class before `::`. An instance of another class gives NULL. */
  readonly scope?: string;
  /** One element of an array. */
  readonly index?: number;
  /** Several elements of an array: each range with both of its ends. */
  readonly ranges?: readonly (readonly [number, number])[];
  readonly position: number;
}

interface Node<Kind> {
  readonly kind: Kind;
  /** Where it stands in the query's text, counted from 1. */
  readonly position: number;
}

/** A property, without the class name or alias before it. With no steps it is the instance itself. */
export type PropertyExpression = Node<'property'> & { readonly steps: readonly Step[] };

export type Expression =
  | PropertyExpression
  /** `real` tells `2.0` from `2`. */
  | (Node<'literal'> & { readonly value: Literal | null; readonly real?: boolean })
  | (Node<'array'> & { readonly elements: readonly Expression[] })
  /** `#'OK'`: the value that has this name in the `Values` of `property`, or of what it is compared with. */
  | (Node<'symbol'> & { readonly name: string; readonly property?: Expression })
  /** `name` is in upper case. */
  | (Node<'call'> & { readonly name: string; readonly operands: readonly Expression[] })
  | (Node<'arithmetic'> & { readonly operator: Operator; readonly left: Expression; readonly right: Expression })
  | (Node<'compare'> & { readonly operator: Comparator; readonly left: Expression; readonly right: Expression })
  /** The pattern has the syntax of the query's language. */
  | (Node<'like'> & { readonly operand: Expression; readonly pattern: string })
  | (Node<'isa'> & { readonly operand: Expression; readonly className: string })
  /** IS NULL, IS TRUE and IS FALSE. */
  | (Node<'is'> & { readonly operand: Expression; readonly value: boolean | null })
  | (Node<'in'> & { readonly operand: Expression; readonly array: Expression })
  /** `condition` is tried for each element of `array`. */
  | (Node<'any' | 'every'> & { readonly array: Expression; readonly condition: Expression })
  /** The element that the enclosing `any` or `every` tries, or a property of it. */
  | (Node<'element'> & { readonly steps: readonly Step[] })
  | (Node<'not'> & { readonly operand: Expression })
  | (Node<'and' | 'or'> & { readonly operands: readonly Expression[] });

export type ExpressionOf<Kind> = Expression & { readonly kind: Kind };

export function invalidQuery(position: number, cause: string): CimError {
  return new CimError('INVALID_QUERY', `invalid query at position ${position}: ${cause}`);
}
