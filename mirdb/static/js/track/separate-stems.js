// The stems as a file each, for a browser that cannot split the mixer's three channels.
// One element leads, and the others are kept within a few hundredths of a second of it.

const JUMP_S = 0.25;
const IN_STEP_S = 0.01;
const CATCHING_UP = 0.03;

/** An element for each address, which plays, pauses and seeks as `leader` does. */
export function followers(leader, urls) {
  const others = urls.map((url) => new Audio(url));
  const follow = ({ type }) => {
    for (const audio of others) {
      if (audio.error && type === "playing") audio.load();
      const behind = leader.currentTime - audio.currentTime;
      const mustJump = type === "timeupdate" ? Math.abs(behind) > JUMP_S && !audio.seeking : Math.abs(behind) > IN_STEP_S;
      if (mustJump) audio.currentTime = leader.currentTime;
      const nudge = mustJump || Math.abs(behind) < IN_STEP_S ? 0 : Math.sign(behind) * CATCHING_UP;
      audio.playbackRate = leader.playbackRate * (1 + nudge);
      if (leader.paused || type === "waiting") audio.pause();
      else if (audio.paused && !audio.ended) audio.play().catch(() => {});
    }
  };
  for (const name of ["playing", "pause", "waiting", "seeking", "ratechange", "timeupdate"]) {
    leader.addEventListener(name, follow);
  }
  return others;
}
