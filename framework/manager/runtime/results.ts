import { isOutput } from '../../model/class.js';
import { Conformer } from '../../model/conform.js';
import { CimError, messageOf } from '../../model/errors.js';
import { DEFAULT_NAMESPACE, findNamed } from '../../model/names.js';
import type { CimInstance, CimValue, Method, Shape } from '../../model/objects.js';
import type { Schemas } from '../../model/schema.js';
import type { MethodValues } from '../../model/source.js';
import type { TypeSpec } from '../../model/types.js';
import { RowChecker } from './row-checker.js';

/** Holds what a module returns against its class. Nothing from an agent reaches a client unchecked. */
export class ResultChecker {
  readonly normalize: boolean;
  readonly #moduleName: string;
  readonly #shape: Shape;
  readonly #conformer: Conformer;
  #rows: RowChecker | undefined;

  /** With `normalize`, a property that the provider left out takes its class's default. */
  constructor(schemas: Schemas, moduleName: string, shape: Shape, normalize: boolean) {
    this.#moduleName = moduleName;
    this.#shape = shape;
    this.#conformer = new Conformer(schemas, shape.namespace ?? DEFAULT_NAMESPACE, 'strict');
    this.normalize = normalize;
  }

  /** Made on first use, since many classes have no instances. */
  get rows(): RowChecker {
    this.#rows ??= new RowChecker(this.#shape, {
      normalize: this.normalize,
      check: (value, property) => this.#value(value, property, property.name),
      refusal: (name, cause) => this.#refusal(name, cause),
    });
    return this.#rows;
  }

  methodValues(method: Method, { returnValue, out }: MethodValues): MethodValues {
    const checked = Object.entries(out).map(([name, value]): [string, CimValue] => {
      const parameter = findNamed(method.parameters, name);
      if (!parameter || !isOutput(parameter)) throw this.#refusal(method.name, `there is no output parameter ${name}`);
      return [parameter.name, this.#value(value, parameter, `${method.name}(${parameter.name})`)];
    });
    return { returnValue: this.#value(returnValue, method, `${method.name}()`), out: Object.fromEntries(checked) };
  }

  /** A provider's error with its `CIM_Error` instances typed. One that does not fit is reported in the message. */
  error(error: unknown): unknown {
    if (!(error instanceof CimError) || error.instances.length === 0) return error;
    try {
      const spec: TypeSpec = { type: 'string', isArray: true, embedded: 'instance' };
      return new CimError(error.status, error.message, {
        instances: this.#conformer.value(error.instances, spec) as CimInstance[],
      });
    } catch (cause) {
      return new CimError(
        error.status,
        `${error.message} (the module ${this.#moduleName} added a bad CIM_Error: ${messageOf(cause)})`,
      );
    }
  }

  #value(value: unknown, spec: TypeSpec, name: string): CimValue {
    try {
      return this.#conformer.value(value, spec);
    } catch (error) {
      throw this.#refusal(name, messageOf(error));
    }
  }

  #refusal(name: string, cause: string): CimError {
    const place = name ? `${this.#shape.className}.${name}` : this.#shape.className;
    return new CimError('FAILED', `the module ${this.#moduleName} gave a bad value for ${place}: ${cause}`);
  }
}
