import { expect } from 'chai';
import { compileMof, MofError } from '#framework/mof/compile.js';
import { openMemoryRepository } from '#framework/repository/index.js';

export const NAMESPACE = 'test/mof';

export const QUALIFIERS = `
Qualifier Key : boolean = false, Scope(property, reference), Flavor(DisableOverride, ToSubclass);
Qualifier Association : boolean = false, Scope(association), Flavor(DisableOverride);
Qualifier Abstract : boolean = false, Scope(class, association), Flavor(Restricted);
Qualifier Terminal : boolean = false, Scope(class);
Qualifier Experimental : boolean = false, Scope(any), Flavor(Restricted);
Qualifier Version : string, Scope(class, association), Flavor(Restricted);
Qualifier Override : string, Scope(property, reference, method), Flavor(Restricted);
Qualifier Description : string = null, Scope(any), Flavor(Translatable);
Qualifier ValueMap : string[], Scope(property);
Qualifier MaxLen : uint32 = 10, Scope(property);
Qualifier EmbeddedInstance : string, Scope(property, parameter, method);
Qualifier EmbeddedObject : boolean = false, Scope(property, parameter), Flavor(DisableOverride);
`;

/** Compiles text as the file `a.mof`. `options.files` holds what it may include. */
export function compile(store, text, { files = {}, ...options } = {}) {
  const include = (name) => (name in files ? { name, text: files[name] } : undefined);
  const all = { namespace: NAMESPACE, existing: 'keep', include, ...options };
  return store.change((draft) => compileMof(draft, [{ name: 'a.mof', text }], all));
}

/** A repository in memory with the usual qualifiers and then `text`. */
export async function storeWith(text = '', options = {}) {
  const store = openMemoryRepository();
  await compile(store, QUALIFIERS);
  await compile(store, text, options);
  return store;
}

export const classOf = (store, name, namespace = NAMESPACE) => store.schema(namespace).findClass(name);
export const instancesOf = (store, name, namespace = NAMESPACE) => [...store.instances(namespace, name)];
export const names = (items) => items.map(({ name }) => name);

/** The `MofError` that a compilation must end with. */
export async function failure(compilation) {
  const error = await compilation.then(
    () => expect.fail('it compiled'),
    (thrown) => thrown,
  );
  expect(error).to.be.instanceOf(MofError);
  return error;
}
