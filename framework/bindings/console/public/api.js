/** A query string of the values that are set. */
export function queryString(values = {}) {
  const text = String(new URLSearchParams(Object.entries(values).filter(([, value]) => value)));
  return text && `?${text}`;
}

/** Gives the response, or throws the server's own message. */
export async function request(path, options) {
  // A relative URL would inherit a name and password from the address bar, which fetch refuses.
  const response = await fetch(location.origin + path, options).catch((error) => {
    throw options?.signal?.aborted ? error : new Error('The server does not answer.');
  });
  if (response.ok) return response;
  if (!response.headers.get('content-type')?.includes('json')) throw new Error(await response.text());
  const { status, message } = (await response.json()).error;
  throw Object.assign(new Error(`${message} (${status})`), { status });
}

export async function get(path, query, signal) {
  return (await request(path + queryString(query), { signal })).json();
}

export async function post(path) {
  return (await request(path, { method: 'POST', headers: { 'Content-Type': 'application/json' } })).json();
}

export const classUrl = (name) => `/api/classes/${encodeURIComponent(name)}`;
export const instanceUrl = (path) => `/api/instances/${encodeURIComponent(path)}`;

export async function instancesOf(className, query, signal) {
  return (await get(`${classUrl(className)}/instances`, query, signal)).items;
}

/** Lets the provider of a list stop. If this fails, the list times out by itself. */
export function closeList(next) {
  if (next) request(next, { method: 'DELETE' }).catch(() => {});
}

/** The namespace and class of an object path. */
export function splitPath(path) {
  const [, namespace, className] = /^(?:\/\/[^/]*\/)?(?:([^:="]*):)?([^.=]*)/.exec(path);
  return { namespace, className };
}

/** The server, and who is logged in. */
export const session = get('/api');
