// The files that the user has handed to the page, and downloads. `src/platform/browser/disk.rs` describes their paths.

const MOST_MEGABYTES = 500;

/** The page reads without waiting, so it has the bytes, or why it can't. A worker reads the blob.
 * @type {Map<string, {blob: Blob, content: Uint8Array | string}>} */
const files = new Map();

/** At random, so that a path from an earlier visit names nothing. */
const newFolder = () => `/${Math.random().toString(36).slice(2, 8)}`;

/** @param {Blob} blob @returns {Promise<Uint8Array | string>} */
async function contentOf(blob) {
  if (blob.size > MOST_MEGABYTES * 2 ** 20) return `a browser takes up to ${MOST_MEGABYTES} MB, so use the desktop program`;
  return blob.arrayBuffer().then((buffer) => new Uint8Array(buffer), () => "it is a folder, or it has been moved");
}

/** Gives their paths. @param {File[]} chosen @returns {Promise<string[]>} */
export async function add(chosen) {
  const folder = newFolder();
  for (const blob of chosen) files.set(`${folder}/${blob.name}`, { blob, content: await contentOf(blob) });
  return chosen.map(({ name }) => `${folder}/${name}`);
}

/** The same for the files of a folder, which only a worker reads. @param {File[]} chosen @returns {string[]} */
function addFolder(chosen) {
  const folder = newFolder();
  for (const blob of chosen) files.set(`${folder}/${blob.webkitRelativePath}`, { blob, content: "choose it by itself" });
  return chosen.slice(0, 1).map((first) => `${folder}/${first.webkitRelativePath.split("/")[0]}`);
}

/** A file, or those in a folder. @param {string} top @returns {[string, Blob][]} */
export const within = (top) => [...files].filter(([path]) => `${path}/`.startsWith(`${top}/`)).map(([path, { blob }]) => [path, blob]);

/** It can be read again, as a trace is. @param {string} path @param {Uint8Array} bytes */
export function download(path, bytes) {
  const content = bytes.slice();
  // With a type of text, some browsers would add .txt to the name.
  const blob = new Blob([content], { type: "application/octet-stream" });
  files.set(path, { blob, content });
  const link = Object.assign(document.createElement("a"), { href: URL.createObjectURL(blob), download: path.split("/").pop() });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}

export const host = {
  newFolder,
  download,
  paths: () => [...files.keys()],
  /** @param {string} path */
  read(path) {
    const content = files.get(path)?.content;
    if (typeof content === "string") throw content;
    return content;
  },
  /** It offers all files, since a tablet would grey out the kinds that it doesn't know.
   * @param {boolean} isFolder @param {boolean} isSeveral @param {(paths: string[]) => void} reply */
  pick(isFolder, isSeveral, reply) {
    const input = document.createElement("input");
    Object.assign(input, { type: "file", hidden: true, webkitdirectory: isFolder, multiple: isSeveral });
    input.onchange = input.oncancel = async () => {
      const chosen = [...(input.files ?? [])];
      input.remove();
      reply(isFolder ? addFolder(chosen) : await add(chosen));
    };
    document.body.appendChild(input).click();
  },
};
