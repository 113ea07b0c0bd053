// Playback of the recording or of its stems, on one clock.
//
// The stems are the channels of one file, so they stay in step to the sample. That file plays only
// while the mixer is in use; otherwise the recording does, in stereo.

import { stopClip } from "../clips.js";
import { notify } from "../dom.js";
import { track } from "./state.js";

export const STEMS = ["vocals", "percussion", "other"];

const TICK_MS = 20;
const FADE_S = 0.01;

class Player extends EventTarget {
  #recording = document.getElementById("recording-audio");
  #stems = document.getElementById("stems-audio");
  #audio = this.#recording;
  #gains;
  #ticker;
  #stopAt = Infinity;
  #context;
  loop = null;

  constructor() {
    super();
    for (const audio of [this.#recording, this.#stems]) {
      for (const name of ["play", "pause"]) audio.addEventListener(name, () => this.#settle());
      audio.addEventListener("ended", () => this.loop && this.play(this.loop.start));
      audio.addEventListener("error", () => this.#fail(audio));
    }
  }

  get time() {
    return this.#audio.currentTime;
  }

  get playing() {
    return !this.#audio.paused;
  }

  /** Whether sound is coming out, and not merely asked for. */
  get sounding() {
    return this.playing && !this.#audio.seeking && this.#audio.readyState >= 3;
  }

  get speed() {
    return this.#audio.playbackRate;
  }

  set speed(speed) {
    for (const audio of [this.#recording, this.#stems]) {
      audio.playbackRate = audio.defaultPlaybackRate = speed;
    }
  }

  /** Made on first use: plain playback needs none, and browsers allow one only after a click. */
  get context() {
    if (!this.#context) this.#connect();
    this.#context.resume();
    return this.#context;
  }

  /** Take up files that the worker has made since the page opened. */
  load() {
    if (track.urls.audio && !this.#recording.src) this.#recording.src = track.urls.audio;
  }

  play(from = null, until = Infinity) {
    if (!track.urls.audio) return;
    stopClip();
    if (from !== null) this.seek(from);
    this.#stopAt = until;
    this.#start();
  }

  pause() {
    this.#audio.pause();
  }

  toggle() {
    if (this.playing) this.pause();
    else this.play();
  }

  seek(time) {
    const inside = Math.min(Math.max(time, 0), track.duration_s);
    if (this.loop && (inside < this.loop.start || inside > this.loop.end)) this.setLoop(null);
    this.#stopAt = Infinity;
    this.#audio.currentTime = inside;
    this.#emit("seek");
    this.#emit("time");
  }

  setLoop(loop) {
    this.loop = loop;
    this.#emit("loop");
  }

  /** One level for each of STEMS, or null for the recording as it is. */
  mix(levels) {
    const { currentTime } = this.context;
    levels?.forEach((level, index) => {
      this.#gains[index].gain.setTargetAtTime(level, currentTime, FADE_S);
    });
    if (levels && this.#stems.getAttribute("src") !== track.urls.stems) {
      const { playing, time } = this;
      this.#stems.src = track.urls.stems;
      this.#stems.currentTime = time;
      if (playing && this.#audio === this.#stems) this.#start();
    }
    this.#switchTo(levels ? this.#stems : this.#recording);
  }

  #connect() {
    const context = (this.#context = new AudioContext());
    context.createMediaElementSource(this.#recording).connect(context.destination);
    const splitter = context.createChannelSplitter(STEMS.length);
    context.createMediaElementSource(this.#stems).connect(splitter);
    this.#gains = STEMS.map((_, channel) => {
      const gain = context.createGain();
      splitter.connect(gain, channel).connect(context.destination);
      return gain;
    });
  }

  #start() {
    this.#context?.resume();
    // A pause before the sound has begun rejects this; real faults arrive as "error" events.
    this.#audio.play().catch(() => {});
  }

  #switchTo(audio) {
    if (audio === this.#audio) return;
    const { playing, time } = this;
    this.#audio.pause();
    this.#audio = audio;
    audio.currentTime = time;
    this.#emit("seek");
    if (playing) this.#start();
  }

  #fail(audio) {
    const what = audio === this.#stems ? "the stems" : "the recording";
    notify(`This browser could not play ${what}. Reload the page, or use the downloads.`, "error");
    this.pause();
    if (audio === this.#stems) this.#emit("stems-failed");
  }

  #settle() {
    clearInterval(this.#ticker);
    // A timer, not animation frames, so that loops and clicks go on in a hidden tab.
    if (this.playing) this.#ticker = setInterval(() => this.#tick(), TICK_MS);
    this.#emit("state");
  }

  #tick() {
    if (this.loop && this.time >= this.loop.end) this.seek(this.loop.start);
    if (this.time >= this.#stopAt) this.pause();
    this.#emit("time");
  }

  #emit(name) {
    this.dispatchEvent(new Event(name));
  }
}

export const player = new Player();
