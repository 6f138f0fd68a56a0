import assert from 'node:assert/strict';
import { compileMof } from '#framework/mof/compile.js';
import { openMemoryRepository } from '#framework/repository/index.js';

export const NAMESPACE = 'test/cases';

const QUALIFIERS = `
Qualifier Key : boolean = false, Scope(property, reference), Flavor(DisableOverride);
Qualifier Association : boolean = false, Scope(association), Flavor(DisableOverride);
Qualifier Abstract : boolean = false, Scope(class, association, indication), Flavor(Restricted);
Qualifier Terminal : boolean = false, Scope(class);
Qualifier Override : string, Scope(property, reference, method), Flavor(Restricted);
Qualifier Description : string, Scope(any), Flavor(Translatable);
Qualifier EmbeddedInstance : string, Scope(property, method, parameter);
Qualifier EmbeddedObject : boolean = false, Scope(property, method, parameter), Flavor(DisableOverride);
Qualifier In : boolean = true, Scope(parameter), Flavor(DisableOverride);
Qualifier Out : boolean = false, Scope(parameter), Flavor(DisableOverride);`;

/** Compiles MOF as one step of a change, replacing what exists. */
export function compileInto(draft, text, namespace = NAMESPACE) {
  return compileMof(draft, [{ name: 'test.mof', text }], { namespace, existing: 'update' });
}

export const compile = (store, text, namespace) => store.change((draft) => compileInto(draft, text, namespace));

/** A repository with the common qualifiers and `text` in `NAMESPACE`. */
export async function storeWith(text, store = openMemoryRepository()) {
  await compile(store, QUALIFIERS + text);
  return store;
}

/** Asserts that a promise rejects, or that a function throws, with this status and a message that matches. */
export function refuses(action, status, message) {
  return assert.rejects(typeof action === 'function' ? async () => action() : action, (error) => {
    assert.match(error.message, message);
    assert.equal(error.status, status, error.message);
    return true;
  });
}
