// The waveform and the spectrogram.

import { colour } from "../../plots.js";
import { track } from "../state.js";
import { outline, titled } from "./parts.js";

export function waveformFigure({ waveforms: { recording, vocals } }) {
  const data = recording ? [outline(recording, colour("line-strong", 0.55))] : [];
  if (recording?.peak && vocals) {
    data.push(outline(vocals, colour("vocals", 0.8), (y) => (y * vocals.peak) / recording.peak));
  }
  return { data, yaxis: { title: titled("Level"), range: [-1.25, 1.25], tickvals: [-1, 0, 1] } };
}

/** Only the axes: the picture lies behind them. */
export function spectrogramFigure() {
  return {
    data: [{ x: [], y: [] }],
    yaxis: {
      title: titled("Hz"),
      type: "log",
      range: track.spectrogram_hz.map(Math.log10),
      tickvals: [100, 250, 500, 1000, 2000, 5000],
      ticktext: ["100", "250", "500", "1k", "2k", "5k"],
      showgrid: false,
    },
  };
}
