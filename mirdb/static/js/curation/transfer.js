// Sending one file in pieces. After a dropped connection it asks how far it got, and goes on.

import { csrfToken, refusal, request } from "../requests.js";

const PIECE_BYTES = 8 << 20;
const STALLED_MS = 30_000;
const LONGEST_PAUSE_MS = 15_000;
// No answer; another offset; too many requests; a proxy whose server is away.
const PASSING = new Set([0, 408, 409, 429, 502, 503, 504]);

function sendPiece(url, offset, piece, { signal, onProgress }) {
  // fetch cannot report progress.
  return new Promise((resolve, reject) => {
    const call = new XMLHttpRequest();
    const abort = () => call.abort();
    let watchdog = setTimeout(abort, STALLED_MS);
    call.upload.onprogress = ({ loaded }) => {
      clearTimeout(watchdog);
      watchdog = setTimeout(abort, STALLED_MS);
      onProgress(offset + loaded);
    };
    call.onloadend = () => {
      clearTimeout(watchdog);
      signal.removeEventListener("abort", abort);
      if (call.status === 200) return resolve(call.response);
      reject(refusal(call.status, call.response));
    };
    signal.addEventListener("abort", abort);
    call.open("PATCH", url);
    call.responseType = "json";
    call.setRequestHeader("Content-Type", "application/octet-stream");
    call.setRequestHeader("Upload-Offset", offset);
    call.setRequestHeader("X-CSRFToken", csrfToken());
    call.send(piece);
  });
}

/** Try until it works, the failure is a lasting one, or the curator cancels. */
export async function persistently(attempt, { signal, onPause }) {
  for (let pauseMs = 500; ; pauseMs = Math.min(2 * pauseMs, LONGEST_PAUSE_MS)) {
    signal.throwIfAborted();
    try {
      return await attempt();
    } catch (error) {
      if (signal.aborted || !PASSING.has(error.status)) throw error;
      onPause();
      await new Promise((resolve) => setTimeout(resolve, pauseMs));
    }
  }
}

/** Resolves to the upload's address once the server has every byte. */
export function transfer(uploadsUrl, { file, path }, listeners) {
  const key = `${file.lastModified} ${path}`.slice(0, 200);
  const folder = path.endsWith(`/${file.name}`) ? path.slice(0, -file.name.length).slice(-1000) : "";
  const described = { name: file.name.slice(-300), folder, size_bytes: file.size, key };
  return persistently(async () => {
    let upload = await request("POST", uploadsUrl, described);
    const url = `${uploadsUrl}${upload.id}/`;
    listeners.onBegun(upload.id, url);
    while (upload.received_bytes < file.size) {
      listeners.signal.throwIfAborted();
      const offset = upload.received_bytes;
      // Read first, or a file that has been moved would look like a dropped connection for ever.
      const piece = await file.slice(offset, offset + PIECE_BYTES).arrayBuffer();
      upload = await sendPiece(url, offset, piece, listeners);
    }
    return url;
  }, listeners);
}
