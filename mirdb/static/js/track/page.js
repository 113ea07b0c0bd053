// The track page.

import { startAddress } from "./address.js";
import { startAnnotations } from "./annotations.js";
import { startChanges } from "./changes.js";
import { startCiting } from "./citing.js";
import { startClicks } from "./clicks.js";
import { startDrone } from "./drone.js";
import { startFindingPassages } from "./find-passage.js";
import { startGestures } from "./gestures.js";
import { startLanes } from "./lanes.js";
import { startMixer } from "./mixer.js";
import { startOnsetEditor } from "./onset-editor.js";
import { startPieceEditor } from "./piece-editor.js";
import { startPieces } from "./pieces.js";
import { startSamaEditor } from "./sama-editor.js";
import { track } from "./state.js";
import { startSvaras } from "./svaras.js";
import { startTransport } from "./transport.js";
import { startWheel } from "./wheel.js";

startTransport();
startMixer();
startAddress();
startLanes();
startPieces();
startGestures();
startClicks();
startDrone();
startSvaras();
startWheel();
startAnnotations();
startCiting();
startFindingPassages();
if (track.may_edit) {
  startChanges();
  startOnsetEditor();
  startPieceEditor();
  startSamaEditor();
}
