// What every page does: keep pending work current, and play clips.

import { listenForClips } from "./clips.js";
import { watchPending } from "./live.js";

listenForClips();
watchPending();
