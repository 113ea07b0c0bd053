// Playback of the recording or of its stems, on one clock.
//
// The stems are the channels of one file, so they stay in step to the sample. That file plays only
// while the mixer is in use; otherwise the recording does, in stereo. Safari keeps the sound of WebM
// from Web Audio, so where nothing arrives there, each stem is played from a file of its own.

import { stopClip } from "../clips.js";
import { notify } from "../dom.js";
import { whyNotLoaded } from "../requests.js";
import { followers } from "./separate-stems.js";
import { track } from "./state.js";

export const STEMS = ["vocals", "percussion", "other"];

const TICK_MS = 20;
const FADE_S = 0.01;
const PATIENCE_TICKS = 50; // of playing, for the first sample to reach Web Audio

const stemUrl = (stem) => `${track.urls.audio}&stem=${stem}`;

class Player extends EventTarget {
  #recording = document.getElementById("recording-audio");
  #stems = document.getElementById("stems-audio");
  #audio = this.#recording;
  #gains;
  #stemsSource;
  #probe; // listens to the stems until they are heard, or are given up on
  #silentTicks = 0;
  #separate = null; // the elements of the other stems, once each has its own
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
    this.#emit("speed");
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
    const now = levels && this.context.currentTime;
    levels?.forEach((level, index) => {
      this.#gains[index].gain.setTargetAtTime(level, now, FADE_S);
    });
    if (levels) this.#loadStems();
    this.#switchTo(levels ? this.#stems : this.#recording);
    this.#emit("mix");
  }

  #loadStems(playing = this.playing) {
    const url = this.#separate ? stemUrl(STEMS[0]) : track.urls.stems;
    if (this.#stems.getAttribute("src") === url && !this.#stems.error) return;
    const { time } = this;
    this.#stems.src = url;
    this.#stems.currentTime = time;
    if (playing && this.#audio === this.#stems) this.#start();
  }

  #playStemsSeparately(playing) {
    this.#probe = null;
    this.#separate = followers(this.#stems, STEMS.slice(1).map(stemUrl));
    this.#stemsSource.disconnect();
    const sources = this.#separate.map((audio) => this.#context.createMediaElementSource(audio));
    [this.#stemsSource, ...sources].forEach((source, index) => source.connect(this.#gains[index]));
    this.#loadStems(playing);
  }

  #listenForStems() {
    if (!this.#probe || this.#audio !== this.#stems || !this.sounding || this.#context.state !== "running") return;
    const samples = new Float32Array(this.#probe.fftSize);
    this.#probe.getFloatTimeDomainData(samples);
    if (samples.some(Boolean)) this.#probe = null;
    else if (++this.#silentTicks > PATIENCE_TICKS) this.#playStemsSeparately(true);
  }

  #connect() {
    const context = (this.#context = new AudioContext());
    context.createMediaElementSource(this.#recording).connect(context.destination);
    const splitter = context.createChannelSplitter(STEMS.length);
    this.#stemsSource = context.createMediaElementSource(this.#stems);
    this.#stemsSource.connect(splitter);
    this.#probe = this.#stemsSource.connect(context.createAnalyser());
    this.#gains = STEMS.map((_, channel) => {
      const gain = context.createGain();
      splitter.connect(gain, channel).connect(context.destination);
      return gain;
    });
  }

  #start() {
    this.#context?.resume();
    if (this.#audio.error) {
      // An element that has failed stays so until it is loaded again.
      const { time } = this;
      this.#audio.load();
      this.#audio.currentTime = time;
    }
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

  async #fail(audio) {
    const [isStems, lostConnection] = [audio === this.#stems, audio.error?.code === MediaError.MEDIA_ERR_NETWORK];
    const { playing } = this;
    audio.pause();
    this.#settle();
    const cause = (await whyNotLoaded(audio.src)) || (lostConnection ? "The connection was lost. Press play to go on." : "");
    if (cause) return notify(cause, "error");
    if (isStems && !this.#separate) return this.#playStemsSeparately(playing);
    notify(`This browser could not play ${isStems ? "the stems" : "the recording"}. Use the downloads.`, "error");
    if (isStems) this.#emit("stems-failed");
  }

  #settle() {
    clearInterval(this.#ticker);
    // A timer, not animation frames, so that loops and clicks go on in a hidden tab.
    if (this.playing) this.#ticker = setInterval(() => this.#tick(), TICK_MS);
    this.#emit("state");
  }

  #tick() {
    this.#listenForStems();
    if (this.loop && this.time >= this.loop.end) this.seek(this.loop.start);
    if (this.time >= this.#stopAt) this.pause();
    this.#emit("time");
  }

  #emit(name) {
    this.dispatchEvent(new Event(name));
  }
}

export const player = new Player();
