import { hasFlag } from '../../model/class.js';
import { findNamed, sameName } from '../../model/names.js';
import { CimPath } from '../../model/path.js';
import { describeValue } from '../../model/values.js';
import { classOfUri } from './addresses.js';
import { type Action, onInstance, schemaOf } from './exchange.js';
import { Fault, malformed } from './fault.js';
import { readValues } from './read.js';
import { element } from './xml.js';

/** The call that an action of the form `class URI/method` stands for. */
export function methodCall(action: string): Action | undefined {
  const slash = action.lastIndexOf('/');
  const className = classOfUri(action.slice(0, slash));
  return className ? invoke(className, action.slice(slash + 1)) : undefined;
}

const invoke =
  (className: string, name: string): Action =>
  (exchange) =>
    onInstance(exchange, async (path) => {
      const { context, address, body, options, writer } = exchange;
      const schema = schemaOf(context, path.namespace);
      if (!sameName(className, address.className) && !schema?.isA(path.className, className)) {
        const reason = `the action is a method of ${className}, but the resource is a ${path.className}`;
        throw new Fault('wsa:ActionNotSupported', reason, { detail: 'ActionMismatch' });
      }
      const [input, second] = body.children;
      if (second || (input && !sameName(input.name, `${name}_INPUT`))) {
        throw malformed(`the body must hold one element, ${describeValue(`${name}_INPUT`)}`);
      }
      const method = findNamed(schema?.findClass(path.className)?.methods ?? [], name);
      const args = input && readValues(input, method?.parameters, schema);
      // Without selectors the call is to the class, unless its one instance needs none.
      const singleton = method && !hasFlag(method, 'Static') && schema?.shape(path.className)?.keyIndexes.length === 0;
      const onClass = Object.keys(address.selectors).length === 0 && !singleton;
      const target = onClass ? new CimPath(path.className, undefined, path) : path;
      const { returnValue, returnType, out, outTypes } = await context.operations.invokeMethod(
        target,
        name,
        args,
        options,
      );
      const outputs = Object.entries(outTypes).map(([key, { type }]) =>
        writer.value(writer.tag(key), out[key] ?? null, type),
      );
      outputs.push(writer.value(writer.tag('ReturnValue'), returnValue, returnType.type));
      return element(writer.tag(`${method?.name ?? name}_OUTPUT`), outputs.join(''), writer.bind(className));
    });
