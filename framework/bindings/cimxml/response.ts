import type { IncomingMessage, OutgoingHttpHeaders, ServerResponse } from 'node:http';
import type { Socket } from 'node:net';
import type { Writable } from 'node:stream';
import { constants, createGzip, gzipSync } from 'node:zlib';
import { CONTENT_TYPE, type Envelope, encodeHeader, errorDescription, errorXml } from '../../cimxml/message.js';
import { realSocket } from '../../http/m-post.js';
import type { CimError } from '../../model/errors.js';
import { isLanguageTag } from '../../model/languages.js';
import type { CimHeaders } from './headers.js';

/** So much is held back, so that a failure within it can still be an ordinary CIM error. */
const HELD_LENGTH = 1024 * 1024;
/** The most that is written at once. A client must read this much within the write timeout. */
const PIECE_LENGTH = 128 * 1024;
const MAX_CHARACTER_BYTES = 4;
/** Held text becomes bytes at this length, because one long string is costly to flatten. */
const MIN_PIECE_LENGTH = 32 * 1024;
/** Less than this fits one packet anyway. */
const MIN_GZIP_LENGTH = 1400;
const GZIP_OPTIONS = { level: constants.Z_BEST_SPEED, chunkSize: 64 * 1024 };
const ACCEPTS_GZIP = /(?:^|,)\s*gzip\s*(?:,|$|;\s*q=(?:1|0\.0*[1-9]))/i;

/** After one chunked reply, OpenPegasus's client takes all on that connection for chunked, and would wait for ever. */
const streamedOn = new WeakSet<Socket>();

/** Sends one CIM response: whole if it is small, otherwise as a stream that goes at the client's pace. */
export class XmlResponse {
  readonly #request: IncomingMessage;
  readonly #response: ServerResponse;
  readonly #cimHeaders: CimHeaders;
  readonly #envelope: Envelope;
  readonly #timeoutMs: number;
  /** What is held back: whole pieces as bytes, and then the text that is not yet a piece. */
  #pieces: Buffer[] = [];
  #piecesLength = 0;
  #heldLimit = HELD_LENGTH;
  #held: string;
  #languages: string[] = [];
  /** Set once the headers are out. */
  #stream: Writable | undefined;
  #scratch: Buffer | undefined;

  constructor(response: ServerResponse, cimHeaders: CimHeaders, envelope: Envelope, timeoutMs: number) {
    this.#request = response.req;
    this.#response = response;
    this.#cimHeaders = cimHeaders;
    this.#envelope = envelope;
    this.#timeoutMs = timeoutMs;
    this.#held = envelope.start;
  }

  get started(): boolean {
    return this.#response.headersSent;
  }

  /** Each provider of an enumeration may state its own. */
  addLanguages(tags: readonly string[]): void {
    this.#languages = [...new Set([...this.#languages, ...tags.filter(isLanguageTag)])];
  }

  /** For results that are all at hand: nothing can fail any more, so the client may read while they are written. */
  holdNothing(): void {
    this.#heldLimit = 0;
  }

  /** Rejects when the client has left or does not read. */
  write(xml: string): Promise<void> | undefined {
    if (this.#stream)
      return this.#send(this.#stream, xml.length < MIN_PIECE_LENGTH ? xml : this.#toBytes(xml, this.#stream));
    this.#held += xml;
    if (this.#held.length < MIN_PIECE_LENGTH) return undefined;
    const piece = Buffer.from(this.#held);
    this.#held = '';
    this.#pieces.push(piece);
    this.#piecesLength += piece.length;
    if (this.#piecesLength <= this.#heldLimit) return undefined;
    this.#stream = this.#startStream();
    return this.#sendPieces(this.#stream);
  }

  end(xml: string): Promise<void> | undefined {
    const rest = xml + this.#envelope.end;
    if (this.#stream) return this.#endStream(this.#stream, rest);
    return this.#sendWhole(this.#held + rest);
  }

  /** Once results have gone out, the XML stays unclosed, so that no reader can take it for a whole answer. */
  fail(error: CimError): Promise<void> | undefined {
    this.#pieces = [];
    this.#piecesLength = 0;
    if (!this.#stream) return this.#sendWhole(this.#envelope.start + errorXml(error) + this.#envelope.end);
    if (this.#takesTrailers()) return this.#endStream(this.#stream, '', error);
    this.#cut();
    return undefined;
  }

  /** Given text, node:http would read it twice to measure it, and then copy it to new memory. */
  #toBytes(xml: string, stream: Writable): Buffer {
    // The last piece's memory is free again only when nothing waits to be written.
    if (!this.#scratch || stream.writableLength > 0) this.#scratch = Buffer.allocUnsafeSlow(PIECE_LENGTH);
    const length = this.#scratch.write(xml);
    return length <= PIECE_LENGTH - MAX_CHARACTER_BYTES ? this.#scratch.subarray(0, length) : Buffer.from(xml);
  }

  #takesTrailers(): boolean {
    return this.#request.httpVersion === '1.1' && /\btrailers\b/i.test(String(this.#request.headers.te));
  }

  #takesGzip(): boolean {
    return ACCEPTS_GZIP.test(this.#request.headers['accept-encoding'] ?? '');
  }

  #headers(gzip: boolean): OutgoingHttpHeaders {
    const headers = this.#cimHeaders.reply('CIMOperation', 'MethodResponse');
    headers['Content-Type'] = CONTENT_TYPE;
    if (gzip) headers['Content-Encoding'] = 'gzip';
    if (this.#languages.length > 0) headers['Content-Language'] = this.#languages.join(', ');
    return headers;
  }

  /** Sends the pieces that are held, and then `xml`. */
  #sendWhole(xml: string): Promise<void> | undefined {
    const length = this.#piecesLength + Buffer.byteLength(xml);
    const gzip = length >= MIN_GZIP_LENGTH && this.#takesGzip();
    const last = gzip ? gzipSync(Buffer.concat([...this.#pieces.splice(0), Buffer.from(xml)]), GZIP_OPTIONS) : xml;
    const headers = this.#headers(gzip);
    if (!streamedOn.has(realSocket(this.#request))) headers['Content-Length'] = gzip ? last.length : length;
    const response = this.#response.writeHead(200, headers);
    if (this.#pieces.length === 0 && last.length <= PIECE_LENGTH) return void response.end(last);
    return this.#sendPieces(response)
      .then(() => this.#send(response, last))
      .then(() => this.#finish(response));
  }

  async #sendPieces(stream: Writable): Promise<void> {
    for (const piece of this.#pieces.splice(0)) await this.#send(stream, piece);
  }

  #startStream(): Writable {
    const { prefix } = this.#cimHeaders;
    const gzip = this.#takesGzip();
    const headers = this.#headers(gzip);
    if (this.#takesTrailers()) {
      headers.Trailer = `${prefix}CIMStatusCode, ${prefix}CIMStatusCodeDescription, Content-Language`;
    }
    streamedOn.add(realSocket(this.#request));
    const response = this.#response.writeHead(200, headers);
    if (!gzip) return response;
    const compressor = createGzip(GZIP_OPTIONS);
    compressor.on('error', () => this.#cut()).pipe(response);
    this.#request.socket.once('close', this.#dropCompressor);
    response.once('finish', () => this.#request.socket.off('close', this.#dropCompressor));
    return compressor;
  }

  readonly #dropCompressor = () => this.#stream?.destroy();

  async #endStream(stream: Writable, xml: string, error?: CimError): Promise<void> {
    await this.#send(stream, xml);
    if (this.#takesTrailers()) {
      const { prefix } = this.#cimHeaders;
      this.#response.addTrailers({
        [`${prefix}CIMStatusCode`]: error?.code ?? 0,
        ...(error && { [`${prefix}CIMStatusCodeDescription`]: encodeHeader(errorDescription(error)) }),
        ...(this.#languages.length > 0 && { 'Content-Language': this.#languages.join(', ') }),
      });
    }
    await this.#finish(stream);
  }

  #finish(stream: Writable): Promise<void> {
    stream.end();
    return this.#wait(this.#response, 'finish');
  }

  async #send(stream: Writable, data: string | Buffer): Promise<void> {
    if (data.length <= PIECE_LENGTH) {
      if (data.length > 0 && !stream.write(data)) await this.#wait(stream, 'drain');
      return;
    }
    const bytes = typeof data === 'string' ? Buffer.from(data) : data;
    for (let at = 0; at < bytes.length; at += PIECE_LENGTH) {
      await this.#send(stream, bytes.subarray(at, at + PIECE_LENGTH));
    }
  }

  #wait(stream: Writable, event: 'drain' | 'finish'): Promise<void> {
    const { socket } = this.#request;
    return new Promise((resolve, reject) => {
      const settle = () => {
        clearTimeout(timer);
        stream.off(event, settle);
        socket.off('close', settle);
        if (socket.destroyed) reject(new Error('the client has left, or does not read its reply'));
        else resolve();
      };
      const timer = setTimeout(() => this.#cut(), this.#timeoutMs);
      stream.on(event, settle);
      socket.on('close', settle);
      if (socket.destroyed) settle();
    });
  }

  #cut(): void {
    const socket = realSocket(this.#request);
    // An HTTP/1.0 body ends with its connection, so there only a reset tells a cut from an end.
    const plainTcp = socket.remotePort !== undefined && !('encrypted' in socket);
    if (plainTcp && this.#request.httpVersion === '1.0') socket.resetAndDestroy();
    else socket.destroy();
  }
}
