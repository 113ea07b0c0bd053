// Calls to the REST API as the signed-in user.

export class RequestError extends Error {
  /** `status` is 0 when the server could not be reached. */
  constructor(message, status, body = null) {
    super(message);
    this.status = status;
    this.body = body;
  }
}

const UNREACHABLE = "The server cannot be reached. Check the connection and try again.";
const SIGNED_OUT =
  "You are not signed in any more, so nothing was saved. Sign in again in another tab, then repeat this here.";

/** The cookie comes first, since signing in again in another tab changes it. */
export function csrfToken() {
  const inPage = document.querySelector('meta[name="csrf-token"]')?.content;
  return document.cookie.match(/(?:^|; )csrftoken=(\w+)/)?.[1] ?? inPage ?? "";
}

/** The sentences in an API error, however they are nested. */
export function errorText(body) {
  if (typeof body === "string") return body;
  if (body?.detail) return errorText(body.detail);
  return Object.values(body ?? {}).map(errorText).join(" ");
}

export function refusal(status, body) {
  const message = status === 401 ? SIGNED_OUT : errorText(body) || `The server answered ${status}.`;
  return new RequestError(message, status, body);
}

/** Browsers do not say why a picture, script or sound failed. Empty if its file can be fetched. */
export async function whyNotLoaded(url) {
  const response = await fetch(url, { cache: "no-store", headers: { Range: "bytes=0-0" } }).catch(() => null);
  if (!response) return UNREACHABLE;
  return response.ok ? "" : refusal(response.status, await response.json().catch(() => null)).message;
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
    throw new RequestError(UNREACHABLE, 0);
  }
  const answer = await response.json().catch(() => null);
  signal?.throwIfAborted();
  // An answer that was cut off, or a proxy's own page, says nothing of what was done.
  if (response.ok && answer === null && response.status !== 204) throw new RequestError(UNREACHABLE, 0);
  if (response.ok) return answer;
  throw refusal(response.status, answer);
}
