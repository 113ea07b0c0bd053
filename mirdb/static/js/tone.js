// A held note, to judge a tonic by ear.

const LEVEL = 0.12;
const FADE_S = 0.04;
// Rich in partials, which beat audibly against the recording's own drone when out of tune.
const PARTIALS = [0, 1, 0.6, 0.45, 0.25, 0.2, 0.1, 0.08, 0.05];

/** Sound `hz` until the returned function is called. */
export function holdTone(context, hz) {
  const periodicWave = new PeriodicWave(context, { imag: PARTIALS });
  const tone = new OscillatorNode(context, { frequency: hz, periodicWave });
  const level = new GainNode(context, { gain: 0 });
  level.gain.setTargetAtTime(LEVEL, context.currentTime, FADE_S);
  tone.connect(level).connect(context.destination);
  tone.start();
  return () => {
    level.gain.setTargetAtTime(0, context.currentTime, FADE_S);
    tone.stop(context.currentTime + 8 * FADE_S);
  };
}
