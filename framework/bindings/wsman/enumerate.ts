import { sameName } from '../../model/names.js';
import { CimInstance, Shape } from '../../model/objects.js';
import { CimPath } from '../../model/path.js';
import { requireShape, type Schema } from '../../model/schema.js';
import { describeValue } from '../../model/values.js';
import { Cursor } from './cursors.js';
import { type Action, type Exchange, schemaOf } from './exchange.js';
import { Fault, unsupported } from './fault.js';
import { type Item, readSource, type Source } from './filters.js';
import { readCount, readMilliseconds } from './request.js';
import type { Writer } from './write.js';
import { element, type XmlNode } from './xml.js';

/** More than the elements around the items and the reply's language take, even in UTF-16. */
const FRAME_BYTES = 768;

const MODES = ['EnumerateEPR', 'EnumerateObjectAndEPR'];

function readMode(request: XmlNode): string | undefined {
  const mode = request.value('wsman:EnumerationMode');
  if (mode === undefined || MODES.includes(mode)) return mode;
  throw unsupported(
    'EnumerationMode',
    `wsman:EnumerationMode must be ${MODES.join(' or ')}, not ${describeValue(mode)}`,
  );
}

/** What becomes of the instances of subclasses: they stay whole, pass for the class itself, or are left out. */
function polymorphism({ address }: Exchange, request: XmlNode, schema: Schema): (item: Item) => Item | undefined {
  const mode = request.value('wsmb:PolymorphismMode') ?? 'IncludeSubClassProperties';
  if (mode === 'IncludeSubClassProperties') return (item) => item;
  if (!address.className || !['None', 'ExcludeSubClassProperties'].includes(mode)) {
    throw new Fault(
      'wsmb:PolymorphismModeNotSupported',
      `the mode ${describeValue(mode)} does not apply to this resource`,
    );
  }
  const named = requireShape(schema, address.className);
  if (mode === 'None') return (item) => (sameName(item.className, named.className) ? item : undefined);
  const shapes = new Map<Shape, Shape>();
  return (item) => {
    if (item instanceof CimPath) return item;
    const shape =
      shapes.get(item.shape) ??
      new Shape(
        named.className,
        named.properties.filter(({ name }) => item.shape.property(name)),
      );
    shapes.set(item.shape, shape);
    return new CimInstance(
      shape,
      shape.properties.map(({ name }) => item.get(name) ?? null),
      item.path,
    );
  };
}

function itemXml(item: Item, writer: Writer, mode: string | undefined, { partial }: Source): string {
  if (item instanceof CimPath) return writer.reference(item);
  const tag = partial ? 'wsman:XmlFragment' : undefined;
  if (mode === undefined) return writer.instance(item, tag);
  const reference = writer.reference(item.path as CimPath);
  if (mode === 'EnumerateEPR') return reference;
  // wsl finds the instance that it puts only if its element has no attributes.
  return element('wsman:Item', writer.instance(item, tag, '') + reference, writer.bind(item.className));
}

async function openCursor(exchange: Exchange, request: XmlNode, idleMs: number): Promise<Cursor> {
  const { context, writer } = exchange;
  const mode = readMode(request);
  const source = readSource(exchange, request, mode === 'EnumerateEPR');
  const options = { ...exchange.options, namespace: source.namespace, operationTimeout: Math.ceil(idleMs / 1000) };
  const opened = await source.open(context.operations, options);
  try {
    const schema = schemaOf(context, source.namespace) as Schema;
    const matches = source.prepare?.(schema) ?? (() => true);
    const convert = polymorphism(exchange, request, schema);
    const render = (items: readonly Item[]) =>
      items
        .filter(matches)
        .flatMap((item) => convert(item) ?? [])
        .map((item) => itemXml(item, writer, mode, source));
    return new Cursor(context, { source, namespace: schema.namespace, idleMs, render }, opened);
  } catch (error) {
    if (opened.context) await context.operations.closeEnumeration(opened.context, options).catch(() => {});
    throw error;
  }
}

export const enumerate: Action = async (exchange) => {
  const request = exchange.body.require('wsen:Enumerate');
  if (request.child('wsen:EndTo')) throw unsupported('AddressingMode', 'wsen:EndTo is not supported');
  const { pullOperationsDefaultTimeout, pullOperationsMaxTimeout } = exchange.context.config.values;
  const expires = readMilliseconds(
    request,
    'wsen:Expires',
    (reason) => new Fault('wsen:InvalidExpirationTime', reason),
  );
  const idleMs = Math.min(expires ?? pullOperationsDefaultTimeout * 1000, pullOperationsMaxTimeout * 1000);
  const count = request.child('wsman:OptimizeEnumeration') && (readCount(request, 'wsman:MaxElements') ?? 1);
  const cursor = await openCursor(exchange, request, idleMs);
  try {
    const items = count ? await cursor.take(exchange, count, exchange.room - FRAME_BYTES) : undefined;
    const ended = items && cursor.ended;
    const parts = [
      expires ? element('wsen:Expires', `PT${idleMs / 1000}S`) : '',
      element('wsen:EnumerationContext', ended ? '' : cursor.id),
      items ? element('wsman:Items', items.join('')) : '',
      ended ? element('wsman:EndOfSequence') : '',
    ];
    return element('wsen:EnumerateResponse', parts.join(''));
  } catch (error) {
    // The client never learns the context.
    cursor.close();
    throw error;
  }
};

function cursorOf({ context }: Exchange, request: XmlNode): Cursor {
  return Cursor.find(context, request.require('wsen:EnumerationContext').text.trim());
}

export const pull: Action = async (exchange) => {
  const request = exchange.body.require('wsen:Pull');
  const count = readCount(request, 'wsen:MaxElements') ?? readCount(request, 'wsman:MaxElements') ?? 1;
  const room = Math.min(exchange.room - FRAME_BYTES, readCount(request, 'wsen:MaxCharacters') ?? Infinity);
  exchange.limitTime(readMilliseconds(request, 'wsen:MaxTime'));
  const cursor = cursorOf(exchange, request);
  const items = await cursor.take(exchange, count, room);
  const list = items.length > 0 ? element('wsen:Items', items.join('')) : '';
  return element(
    'wsen:PullResponse',
    cursor.ended ? list + element('wsen:EndOfSequence') : element('wsen:EnumerationContext', cursor.id) + list,
  );
};

export const release: Action = async (exchange) => {
  cursorOf(exchange, exchange.body.require('wsen:Release')).close();
  return '';
};
