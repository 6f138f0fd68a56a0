import type { IncomingMessage, OutgoingHttpHeaders } from 'node:http';
import { childrenNamed, expectElement, onlyChild, type XmlElement, XmlError } from '../cimxml/elements.js';
import { decodeHeader, describedError, envelope, readError, readMessage } from '../cimxml/message.js';
import { XmlParser } from '../cimxml/parse.js';
import { CimError, messageOf } from '../model/errors.js';
import { formatAcceptLanguage, formatContentLanguage, isLanguageTag } from '../model/languages.js';
import { sameName } from '../model/names.js';
import type { CallOptions } from '../model/operations.js';
import { cleanText } from '../model/values.js';
import { HttpError, ProtocolError } from './errors.js';
import type { ClientOptions } from './options.js';
import { type Exchange, Transport } from './transport.js';

/** The most text that one result may take, which bounds what a faulty server can make the client hold. */
const MAX_RESULT_LENGTH = 64 * 1024 * 1024;

export interface Request<T, R> {
  readonly kind: 'IMETHODCALL' | 'METHODCALL';
  readonly method: string;
  /** For the `CIMObject` header. */
  readonly target: string;
  readonly content: string;
  /** Whether sending it twice does no harm. */
  readonly repeatable: boolean;
  readonly options: CallOptions;
  readonly readResult: (element: XmlElement) => T;
  /** Reads what the response holds beside the results. */
  readonly readRest: (response: XmlElement) => R;
}

/** Sends CIM-XML messages to one server, and reads the replies as they arrive. */
export class Connection {
  readonly #transport: Transport;
  readonly #languages: readonly string[] | undefined;
  #lastId = 1000;

  constructor(options: ClientOptions) {
    this.#transport = new Transport(options);
    this.#languages = options.languages;
  }

  close(): void {
    this.#transport.close();
  }

  /** Yields the results in batches, and returns the rest of the response. */
  async *stream<T, R>(request: Request<T, R>): AsyncGenerator<T[], R> {
    const id = String(++this.#lastId);
    const exchange = await this.#send(request, id);
    try {
      const response = await exchange.response();
      if (response.statusCode !== 200) throw await this.#httpError(response, exchange);
      reportLanguages(response.headers['content-language'], request.options);
      let batch: T[] = [];
      let length = 0;
      const parser = new XmlParser((element) => batch.push(this.#read(() => request.readResult(element))));
      for await (const text of exchange.body()) {
        length += text.length;
        if (length > MAX_RESULT_LENGTH) throw new XmlError('one result is longer than 64 MiB');
        parser.write(text);
        if (batch.length === 0) continue;
        yield batch;
        batch = [];
        length = 0;
      }
      const { cimstatuscode = '0', cimstatuscodedescription = '', 'content-language': languages } = response.trailers;
      if (languages !== response.headers['content-language']) reportLanguages(languages, request.options);
      if (Number(cimstatuscode) !== 0) throw describedError(cimstatuscode, decodeHeader(cimstatuscodedescription));
      const element = responseElement(parser.end(), request, id);
      const [error] = childrenNamed(element, 'ERROR');
      if (error) throw this.#read(() => readError(error));
      return this.#read(() => request.readRest(element));
    } catch (error) {
      throw error instanceof XmlError ? this.#unreadable(error) : error;
    } finally {
      exchange.end();
    }
  }

  /** All results, and the rest of the response. */
  async call<T, R>(request: Request<T, R>): Promise<[T[], R]> {
    const results: T[] = [];
    const stream = this.stream(request);
    for (;;) {
      const step = await stream.next();
      if (step.done) return [results, step.value];
      for (const result of step.value) results.push(result);
    }
  }

  async #send(request: Request<unknown, unknown>, id: string): Promise<Exchange> {
    const { kind, method, target, content, options } = request;
    const { languages = this.#languages, contentLanguages } = options;
    const { start, end } = envelope(kind, method, id);
    const headers: OutgoingHttpHeaders = {
      CIMOperation: 'MethodCall',
      CIMMethod: encodeURIComponent(method),
      CIMObject: encodeURIComponent(target),
    };
    if (languages?.length) headers['Accept-Language'] = formatAcceptLanguage(languages);
    if (contentLanguages?.length) headers['Content-Language'] = formatContentLanguage(contentLanguages);
    for (;;) {
      const exchange = this.#transport.post(headers, start + content + end, options.signal);
      try {
        await exchange.response();
        return exchange;
      } catch (error) {
        if (!exchange.wasStale || !request.repeatable) throw error;
      }
    }
  }

  /** A value that does not fit its type is the reply's fault, and must not pass for the server's own status. */
  #read<T>(read: () => T): T {
    try {
      return read();
    } catch (error) {
      throw error instanceof CimError ? this.#unreadable(error) : error;
    }
  }

  #unreadable(cause: Error): ProtocolError {
    const { label } = this.#transport.endpoint;
    return new ProtocolError(`the reply of ${label} is not valid CIM-XML: ${messageOf(cause)}`, { cause });
  }

  async #httpError(response: IncomingMessage, exchange: Exchange): Promise<HttpError> {
    const { label, user } = this.#transport.endpoint;
    const { statusCode = 0, statusMessage, headers } = response;
    let detail = decodeHeader(String(headers.pgerrordetail ?? ''));
    if (!detail && headers['content-type']?.startsWith('text/plain')) {
      for await (const text of exchange.body()) {
        detail += text;
        if (detail.length > 500) break;
      }
    }
    if (statusCode === 401) {
      detail = user === undefined ? 'give a user and a password' : `the user ${user} or the password is not accepted`;
    }
    const cimError = headers.cimerror as string | undefined;
    const status = `${statusCode} ${statusMessage}${cimError ? ` (${cimError})` : ''}`;
    const message = `${label} answered HTTP ${status}${detail ? `: ${detail.trim().slice(0, 500)}` : ''}`;
    return new HttpError(cleanText(message), statusCode, cimError);
  }
}

function reportLanguages(list: string | undefined, { onContentLanguage }: CallOptions): void {
  const tags = (list ?? '').split(/[\s,]+/).filter(isLanguageTag);
  if (tags.length > 0) onContentLanguage?.(tags);
}

function responseElement(root: XmlElement, { kind, method }: Request<unknown, unknown>, id: string): XmlElement {
  const message = readMessage(root);
  const element = onlyChild(expectElement(message.body, 'SIMPLERSP'));
  // Some servers answer an extrinsic call that fails as if it had been an intrinsic one.
  if (element.children[0]?.name !== 'ERROR') expectElement(element, kind.replace('CALL', 'RESPONSE'));
  if (message.id !== id || !sameName(element.attributes.NAME, method)) throw new XmlError('it answers another request');
  return element;
}
