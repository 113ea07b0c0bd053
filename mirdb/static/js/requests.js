// Calls to the REST API as the signed-in user.

export class RequestError extends Error {
  /** `status` is 0 when the server could not be reached. */
  constructor(message, status, body = null) {
    super(message);
    this.status = status;
    this.body = body;
  }
}

export function csrfToken() {
  return document.querySelector('meta[name="csrf-token"]')?.content ?? "";
}

/** The sentences in an API error, however they are nested. */
export function errorText(body) {
  if (typeof body === "string") return body;
  if (body?.detail) return errorText(body.detail);
  return Object.values(body ?? {}).map(errorText).join(" ");
}

/** Send `body` (FormData and Blobs as they are, anything else as JSON) and parse the answer. */
export async function request(method, url, body, { headers = {}, signal } = {}) {
  const asJson = body !== undefined && !(body instanceof FormData || body instanceof Blob);
  let response;
  try {
    response = await fetch(url, {
      method,
      signal,
      body: asJson ? JSON.stringify(body) : body,
      headers: {
        Accept: "application/json",
        "X-CSRFToken": csrfToken(),
        ...(asJson && { "Content-Type": "application/json" }),
        ...headers,
      },
    });
  } catch (error) {
    if (signal?.aborted) throw error;
    throw new RequestError("The server cannot be reached. Check the connection and try again.", 0);
  }
  const answer = await response.json().catch(() => null);
  signal?.throwIfAborted();
  if (response.ok) return answer;
  const message = errorText(answer) || `The server answered ${response.status}.`;
  throw new RequestError(message, response.status, answer);
}
