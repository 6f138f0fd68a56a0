import { Conformer } from '../../model/conform.js';
import { CimError, hasStatus, messageOf } from '../../model/errors.js';
import { sameName } from '../../model/names.js';
import type { CimInstance } from '../../model/objects.js';
import type { OpenOptions, Operations, Page } from '../../model/operations.js';
import { CimPath, type Keys } from '../../model/path.js';
import { requireClass, requireShape, type Schema } from '../../model/schema.js';
import { describeValue, sameValue } from '../../model/values.js';
import { parseQuery } from '../../query/index.js';
import { pathOf, readReference, readSelectors } from './addresses.js';
import { type Exchange, schemaOf, typedPath } from './exchange.js';
import { Fault } from './fault.js';
import { simpleValue } from './read.js';
import { DIALECTS } from './uris.js';
import { element, type XmlNode } from './xml.js';

export type Item = CimInstance | CimPath;

/** The pull operations behind an Enumerate. */
export interface Source {
  readonly namespace: string | undefined;
  open(operations: Operations, options: OpenOptions): Promise<Page<Item>>;
  readonly pull: 'pullInstancesWithPath' | 'pullInstancePaths' | 'pullInstances';
  /** Whether the instances have only some of their properties. */
  readonly partial?: boolean;
  /** Holds the filter against the classes, and gives the test that the broker's results must still pass, if any. */
  prepare?(schema: Schema): ((item: Item) => boolean) | undefined;
}

const badFilter = (reason: string) => new Fault('wsen:CannotProcessFilter', reason);

export function readSource(exchange: Exchange, request: XmlNode, pathsOnly: boolean): Source {
  const { selectors } = exchange.address;
  const [filter, second] = [...request.all('wsman:Filter'), ...request.all('wsen:Filter')];
  if (!filter) return ofClass(exchange, selectors, pathsOnly);
  if (second || Object.keys(selectors).length > 0) throw badFilter('give one filter, and no keys in the header');
  const dialect = filter.attribute('Dialect');
  if (sameName(dialect, DIALECTS.WQL)) return ofQuery(exchange, 'WQL', filter.text);
  if (sameName(dialect, DIALECTS.CQL)) return ofQuery(exchange, 'DMTF:CQL', filter.text);
  if (sameName(dialect, DIALECTS.association)) return ofAssociation(exchange, filter, pathsOnly);
  if (sameName(dialect, DIALECTS.selector)) {
    return ofClass(exchange, readSelectors(filter.require('wsman:SelectorSet')).selectors, pathsOnly);
  }
  throw new Fault(
    'wsen:FilterDialectRequestedUnavailable',
    `the Dialect ${describeValue(dialect ?? 'XPath')} is not supported`,
    {
      detailXml: Object.values(DIALECTS)
        .map((uri) => element('wsen:SupportedDialect', uri))
        .join(''),
    },
  );
}

function ofClass({ context, address }: Exchange, selectors: Keys, pathsOnly: boolean): Source {
  const { className, namespace } = pathOf(address);
  const names = Object.keys(selectors);
  if (pathsOnly && names.length === 0) {
    return {
      namespace,
      open: (operations, options) => operations.openEnumerateInstancePaths(className, options),
      pull: 'pullInstancePaths',
    };
  }
  return {
    namespace,
    open: (operations, options) => operations.openEnumerateInstances(className, options),
    pull: 'pullInstancesWithPath',
    prepare(schema) {
      const shape = requireShape(schema, className);
      const conformer = new Conformer(context.operations.schemas, schema.namespace, 'lenient');
      const wanted = Object.entries(selectors).map(([name, given]) => {
        const property = shape.property(name);
        if (!property) throw badFilter(`${shape.className} has no property ${name}`);
        try {
          const value =
            given instanceof CimPath ? typedPath(context, given, namespace) : simpleValue(String(given), property);
          return conformer.value(value, property);
        } catch (error) {
          throw badFilter(`the selector ${name}: ${messageOf(error)}`);
        }
      });
      return (item) => names.every((name, index) => sameValue((item as CimInstance).get(name), wanted[index]));
    },
  };
}

function ofQuery({ address: { className, namespace } }: Exchange, language: string, text: string): Source {
  const { className: from = '', select } = parseQuery(language, text);
  return {
    namespace,
    open: (operations, options) => operations.openQueryInstances(language, text, options),
    pull: 'pullInstances',
    partial: select !== undefined,
    prepare(schema) {
      if (!className || schema.isA(from, requireClass(schema, className).name)) return undefined;
      throw new CimError('INVALID_QUERY', `the query selects from ${from}, but the resource URI names ${className}`);
    },
  };
}

function ofAssociation({ context, address }: Exchange, filter: XmlNode, pathsOnly: boolean): Source {
  const [node, second] = filter.children;
  const farEnds = node?.is('wsmb:AssociatedInstances');
  if (!node || second || !(farEnds || node.is('wsmb:AssociationInstances'))) {
    throw badFilter('an association filter holds either wsmb:AssociatedInstances or wsmb:AssociationInstances');
  }
  const path = typedPath(context, readReference(node.require('wsmb:Object')), address.namespace);
  const properties = node.all('wsmb:IncludeResultProperty').map(({ text }) => text.trim());
  const narrowing = {
    assocClass: node.value('wsmb:AssociationClassName') || undefined,
    resultClass: node.value('wsmb:ResultClassName') || undefined,
    role: node.value('wsmb:Role') || undefined,
    resultRole: node.value('wsmb:ResultRole') || undefined,
    propertyList: properties.length > 0 ? properties : undefined,
  };
  const open = `open${farEnds ? 'Associator' : 'Reference'}Instance${pathsOnly ? 'Paths' : 's'}` as const;
  return {
    namespace: path.namespace,
    async open(operations, options) {
      try {
        return await operations[open](path, { ...options, ...narrowing });
      } catch (error) {
        // CIM counts the source's unknown class as a bad parameter, but here it is a bad address.
        const unknown =
          hasStatus(error, 'INVALID_PARAMETER') && !schemaOf(context, path.namespace)?.findClass(path.className);
        throw unknown ? new CimError('INVALID_CLASS', messageOf(error)) : error;
      }
    },
    pull: pathsOnly ? 'pullInstancePaths' : 'pullInstancesWithPath',
    partial: properties.length > 0,
  };
}
