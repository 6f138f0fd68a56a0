import type { IncomingMessage, ServerResponse } from 'node:http';
import type { BindingContext } from '../../http/binding.js';
import { type BodyLimit, configuredLimit, readBody } from '../../http/body.js';
import { RequestError } from '../../http/errors.js';
import { CimError, messageOf } from '../../model/errors.js';
import type { Json } from '../../model/json.js';
import { isLanguageTag, parseAcceptLanguage, parseContentLanguage } from '../../model/languages.js';
import { decodeText } from '../../model/text.js';
import { isObject } from './encoding.js';
import { invalid, Parameters } from './parameters.js';
import { sendError, sendJson } from './response.js';
import type { ApiCall } from './route.js';
import { matchRoutes } from './routes.js';

/** Answers one request below `/api`. Never rejects. */
export async function serveApi(request: IncomingMessage, response: ServerResponse, context: BindingContext) {
  response
    .setHeader('Cache-Control', 'no-store')
    .setHeader('X-Content-Type-Options', 'nosniff')
    .setHeader('Cross-Origin-Resource-Policy', 'same-origin')
    .setHeader('Content-Security-Policy', "default-src 'none'; frame-ancestors 'none'");
  try {
    await answer(request, response, context);
  } catch (error) {
    if (request.socket.destroyed) return;
    if (response.headersSent) {
      context.log.warn(`a JSON request failed after its reply had begun: ${messageOf(error)}`);
      response.destroy();
      return;
    }
    if (!(error instanceof CimError || error instanceof RequestError)) {
      context.log.error(`a JSON request failed: ${messageOf(error)}`);
    }
    sendError(response, error);
  }
}

async function answer(request: IncomingMessage, response: ServerResponse, context: BindingContext): Promise<void> {
  // Even a GET has effects: it uses up a page, or subscribes.
  if (/^(?:cross|same)-site$/.test(String(request.headers['sec-fetch-site']))) {
    throw new RequestError(403, "another site's page may not use this API");
  }
  const { url = '' } = request;
  const split = url.search(/\?|$/);
  const matches = matchRoutes(url.slice(0, split));
  const match = matches.find(({ route }) => route.method === request.method);
  if (!match) {
    const allowed = matches.map(({ route }) => route.method).join(', ');
    response.setHeader('Allow', allowed);
    throw new RequestError(405, `this path takes ${allowed}, not ${request.method}`);
  }
  const { route, inPath } = match;
  const parameters = new Parameters(inPath, new URLSearchParams(url.slice(split)), route.query ?? []);
  const options = callOptions(response, parameters);
  const sends = route.method === 'POST' || route.method === 'PATCH';
  const body = sends ? await readJson(request, response, configuredLimit(context.config)) : {};
  const result = await route.run({ ...context, parameters, options, body, response });
  if (response.headersSent) return;
  if (route.gives) sendJson(response, route.status ?? 200, result);
  else response.writeHead(204).end();
}

function callOptions(response: ServerResponse, parameters: Parameters): ApiCall['options'] {
  const { headers, socket } = response.req;
  const controller = new AbortController();
  const abort = () => controller.abort(new CimError('FAILED', 'the client has left'));
  if (socket.destroyed) abort();
  else response.once('close', () => response.writableFinished || abort());
  const stated = new Set<string>();
  return {
    namespace: parameters.get('namespace'),
    signal: controller.signal,
    languages: parseAcceptLanguage(headers['accept-language'] ?? ''),
    contentLanguages: parseContentLanguage(headers['content-language'] ?? ''),
    onContentLanguage(tags) {
      for (const tag of tags.filter(isLanguageTag)) stated.add(tag);
      if (stated.size > 0 && !response.headersSent) response.setHeader('Content-Language', [...stated].join(', '));
    },
  };
}

/** A browser sends this type to another site only after a preflight, which is never granted. So it is always needed. */
async function readJson(request: IncomingMessage, response: ServerResponse, limit: BodyLimit) {
  if (!/^application\/(?:merge-patch\+)?json\s*(?:;|$)/i.test(request.headers['content-type'] ?? '')) {
    throw new RequestError(415, 'send Content-Type: application/json, as curl --json does, even with no body');
  }
  const bytes = await readBody(request, response, limit);
  let body: Json;
  try {
    body = JSON.parse(decodeText(bytes).text.trim() || '{}');
  } catch (error) {
    throw invalid(`the body is not JSON: ${messageOf(error)}`);
  }
  if (isObject(body)) return body;
  throw invalid('the body must be a JSON object of names and values');
}
