/** Calls the JSON API as `user:password`, and gives `{ status, headers, body }`. `json` is sent as the body. */
export function apiClient(server, credentials) {
  return async (path, { json, headers, ...options } = {}) => {
    const response = await fetch(`${server.httpUrl}${path}`, {
      ...(json !== undefined && { method: 'POST', body: JSON.stringify(json) }),
      ...options,
      headers: {
        ...(credentials && { authorization: basic(credentials) }),
        ...(json !== undefined && { 'content-type': 'application/json' }),
        ...headers,
      },
    });
    const text = await response.text();
    const isJson = response.headers.get('content-type')?.startsWith('application/json');
    return { status: response.status, headers: response.headers, body: isJson ? JSON.parse(text) : text };
  };
}

export const basic = (credentials) => `Basic ${Buffer.from(credentials).toString('base64')}`;

export const instanceUrl = (path) => `/api/instances/${encodeURIComponent(path)}`;
