export { type CompiledQuery, compileQuery } from './compile.js';
export { parseFilter, parseQuery } from './parse.js';
export { requiredValues } from './required.js';
export type { Expression, Literal, PropertyExpression, Query, QueryLanguage, Step } from './tree.js';
