// From what was dropped or chosen to the files worth sending, each as { path, open }.

import { zipped } from "./zip.js";

// What lies beside recordings in a folder. Chosen by itself, such a file gets the server's verdict.
const COMPANION = /(^|\/)(\.|__MACOSX\/)|\.(jpe?g|png|gif|tiff?|pdf|md|cue|log|m3u8?|nfo|ini|db|json)$/i;
const SUITE2P_PARTS = ["F.npy", "Fneu.npy", "iscell.npy"];
const PLANE = /(^|\/)(plane\d+|combined)\/$/;
// What Suite2p leaves beside its planes: settings, and the same cells again.
const BESIDE_PLANES = ["db.npy", "settings.npy", "ops.npy", "ops1.npy", "ophys.nwb", "run.log"];

const promised = (start) => new Promise((resolve, reject) => start(resolve, reject));

async function walk(entry) {
  if (entry.isFile) {
    return [{ path: entry.fullPath.slice(1), file: await promised(entry.file.bind(entry)) }];
  }
  const reader = entry.createReader();
  const found = [];
  // A folder is handed over a hundred entries at a time.
  for (let batch; (batch = await promised(reader.readEntries.bind(reader))).length; ) {
    for (const each of batch) found.push(...(await walk(each)));
  }
  return found;
}

export async function dropped(dataTransfer) {
  // The items must all be taken before the first await, which empties them.
  const items = [...dataTransfer.items].filter((item) => item.kind === "file");
  const taken = items.map((item) => [item.webkitGetAsEntry(), item.getAsFile()]);
  const found = taken.map(([entry, file]) =>
    entry?.isDirectory ? walk(entry) : [{ path: file.name, file }],
  );
  return (await Promise.all(found)).flat();
}

export const chosen = (files) =>
  [...files].map((file) => ({ path: file.webkitRelativePath || file.name, file }));

const folderOf = (path) => path.slice(0, path.lastIndexOf("/") + 1);

/** A Suite2p folder, with all its planes, is one recording. `leftOut` counts pictures, notes and the like. */
export function worthSending(found) {
  found.sort((one, other) => one.path.localeCompare(other.path, "en", { numeric: true }));
  const planes = new Set(
    found.filter(({ file }) => file.name === "F.npy").map(({ path }) => folderOf(path)),
  );
  const sessions = new Map();
  for (const plane of planes) {
    const session = PLANE.test(plane) ? folderOf(plane.slice(0, -1)) : plane;
    sessions.set(session, [...(sessions.get(session) ?? []), plane]);
  }
  const isSuite2p = ({ path, file }) =>
    (planes.has(folderOf(path)) && (folderOf(path) || SUITE2P_PARTS.includes(file.name))) ||
    (sessions.has(folderOf(path)) && BESIDE_PLANES.includes(file.name));
  const others = found.filter((each) => !isSuite2p(each));
  const kept = others.filter(({ path }) => !(folderOf(path) && COMPANION.test(path)));
  const items = kept.map(({ path, file }) => ({ path, open: async () => file }));
  for (const [session, its] of sessions) {
    const folder = its.length > 1 ? session : its[0];
    const parts = its
      .flatMap((plane) => SUITE2P_PARTS.flatMap((part) => found.find(({ path }) => path === plane + part) ?? []))
      .map(({ path, file }) => new File([file], path.slice(folder.length), { lastModified: file.lastModified }));
    const name = `${folder.split("/").filter(Boolean).join(" ") || "suite2p"}.zip`;
    items.push({ path: folder || name, open: () => zipped(parts, name) });
  }
  return { items, leftOut: others.length - kept.length };
}
