// Recording a clip from the microphone.

const CAUSES = {
  NotAllowedError: "The browser may not use the microphone. Allow it for this site, or choose a clip.",
  NotFoundError: "No microphone was found. Connect one, or choose a clip.",
};

async function opened() {
  if (!navigator.mediaDevices || !window.MediaRecorder) {
    throw new Error("A browser records only on a site with HTTPS. Choose a clip instead.");
  }
  try {
    // What is made for speech takes a held note for noise.
    return await navigator.mediaDevices.getUserMedia({ audio: { echoCancellation: false, noiseSuppression: false } });
  } catch (error) {
    throw new Error(CAUSES[error.name] ?? "The microphone could not be opened. Choose a clip instead.");
  }
}

/** Begin to record. `clip` is a promise of the sound, once `stop` is called or the time is up. */
export async function record(longestSeconds) {
  const stream = await opened();
  const recorder = new MediaRecorder(stream);
  const parts = [];
  const stop = () => recorder.state !== "inactive" && recorder.stop();
  const timer = setTimeout(stop, 1000 * longestSeconds);
  recorder.addEventListener("dataavailable", ({ data }) => parts.push(data));
  const clip = new Promise((resolve) => {
    recorder.addEventListener("stop", () => {
      clearTimeout(timer);
      for (const each of stream.getTracks()) each.stop();
      resolve(new File(parts, "Your recording", { type: recorder.mimeType }));
    });
  });
  recorder.start();
  return { stop, clip };
}
