import { once } from 'node:events';
import { createServer } from 'node:http';
import { text } from 'node:stream/consumers';
import { startServer } from '../support/server.js';

const MESSAGE_ID = /<MESSAGE ID="\d+"/;
/** The name that the recorded machine must have. Each simulated host puts its own in its place. */
export const RECORDED_NAME = 'recorded-host';

/** Listens on a free loopback port. `handle(body, response, request)` gets each request, and `requests` counts them. */
export async function listen(handle) {
  const server = createServer(async (request, response) => {
    host.requests++;
    await text(request)
      .then((body) => handle(body, response, request))
      .catch(() => response.destroy());
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const close = () => server.close().closeAllConnections();
  const host = { url: `http://127.0.0.1:${server.address().port}`, requests: 0, close };
  return host;
}

/** Asks a real server on a sysroot each question once, so that many listeners can give its answers cheaply. */
export async function record(sysroot) {
  const server = await startServer({ sysroot, enableAuthentication: false });
  const answers = new Map();
  const ask = async (body, { cimoperation, cimmethod, cimobject }) => {
    const headers = { cimoperation, cimmethod, cimobject, 'content-type': 'application/xml' };
    return (await fetch(`${server.httpUrl}/cimom`, { method: 'POST', headers, body })).text();
  };
  return {
    stop: () => server.stop(),
    /** The handler of a host with this name. */
    as: (name) => async (body, response, request) => {
      const question = body.replace(MESSAGE_ID, '');
      if (!answers.has(question)) answers.set(question, ask(body, request.headers));
      const answer = (await answers.get(question)).replace(MESSAGE_ID, MESSAGE_ID.exec(body)[0]);
      response.end(answer.replaceAll(RECORDED_NAME, name));
    },
  };
}

/** The handlers of hosts that cannot be read. */
export const FAULTS = {
  dead: (_, response) => response.destroy(),
  silent: () => {},
  trickling(_, response) {
    const timer = setInterval(() => response.write(' '), 100);
    response.once('close', () => clearInterval(timer));
  },
  nonsense: (_, response) => response.end('<html><h1>It works!</h1></html>'),
  refusing: (_, response) => response.writeHead(401).end(),
  echoing: (_, response, { headers }) =>
    response.writeHead(400, { 'content-type': 'text/plain' }).end(`bad header ${headers.authorization}`),
};
