import { CimError } from '../../model/errors.js';
import { isIdentifier, sameName } from '../../model/names.js';
import type { CimInstance } from '../../model/objects.js';
import type { CimPath } from '../../model/path.js';
import { describeValue } from '../../model/values.js';
import { pathOf } from './addresses.js';
import { type Action, type Exchange, onInstance, schemaOf } from './exchange.js';
import { Fault } from './fault.js';
import { readInstance } from './read.js';
import type { XmlNode } from './xml.js';

/** The one property that `FragmentTransfer` narrows a Get or Put to. */
function fragmentOf({ header }: Exchange): string | undefined {
  const name = header.value('wsman:FragmentTransfer');
  if (name === undefined || isIdentifier(name)) return name;
  throw new Fault('wsman:CannotProcessFilter', `a fragment must be a property's name, not ${describeValue(name)}`);
}

async function fetch(exchange: Exchange, path: CimPath): Promise<string> {
  const { context, options, writer } = exchange;
  const name = fragmentOf(exchange);
  const instance = await context.operations.getInstance(path, { ...options, propertyList: name ? [name] : undefined });
  if (!name) return writer.instance(instance);
  if (instance.get(name) === undefined) {
    throw new CimError('NO_SUCH_PROPERTY', `${instance.className} has no property ${name}`);
  }
  return writer.instance(instance, 'wsman:XmlFragment');
}

function badRepresentation(reason: string, detail: string, error?: CimError): Fault {
  return new Fault('wxf:InvalidRepresentation', reason, { detail, error });
}

/** The body's one element, which must have one of the names. */
function contentOf({ body }: Exchange, ...names: string[]): XmlNode {
  const [node, second] = body.children;
  if (node && !second && names.some((name) => sameName(node.name, name))) return node;
  throw badRepresentation(`the body must hold one element, ${names[0]}`, node ? 'InvalidNamespace' : 'MissingValues');
}

async function storing<T>(store: () => Promise<T>): Promise<T> {
  try {
    return await store();
  } catch (error) {
    if (!(error instanceof CimError) || !['INVALID_PARAMETER', 'TYPE_MISMATCH'].includes(error.status)) throw error;
    throw badRepresentation(error.message, 'InvalidValues', error);
  }
}

function changesOf(exchange: Exchange, path: CimPath): CimInstance | Record<string, []> {
  const schema = schemaOf(exchange.context, path.namespace);
  const name = fragmentOf(exchange);
  const names = name ? ['XmlFragment'] : [path.className, exchange.address.className ?? ''];
  const node = contentOf(exchange, ...names);
  if (name && node.children.some((child) => !sameName(child.name, name))) {
    throw badRepresentation(`the fragment may hold only ${name}`, 'InvalidFragment');
  }
  // An empty array has no elements, so only a fragment can tell it from a property that is left out.
  return name && node.children.length === 0 ? { [name]: [] } : readInstance(node, path.className, schema);
}

export const get: Action = (exchange) => onInstance(exchange, (path) => fetch(exchange, path));

export const put: Action = (exchange) =>
  onInstance(exchange, async (path) => {
    await storing(() => exchange.context.operations.modifyInstance(path, changesOf(exchange, path), exchange.options));
    // The change is made. WS-Transfer lets the reply be empty, and a fault would say that it had failed.
    return fetch(exchange, path).catch(() => '');
  });

export const create: Action = async (exchange) => {
  const { context, address, options, writer } = exchange;
  const { className, namespace } = pathOf(address);
  const read = () => readInstance(contentOf(exchange, className), className, schemaOf(context, namespace));
  const path = await storing(() => context.operations.createInstance(read(), options));
  return writer.reference(path, 'wxf:ResourceCreated');
};

export const remove: Action = async (exchange) => {
  await onInstance(exchange, (path) => exchange.context.operations.deleteInstance(path, exchange.options));
  return '';
};
