// Serves the page from the browser's cache when there is no network. A build's folder is named by its content, so its
// files never change, and only the page itself is asked for again.

const worker = /** @type {ServiceWorkerGlobalScope} */ (/** @type {unknown} */ (self));
const PAGE = worker.registration.scope;
/** Also the name of its cache. */
const FOLDER = new URL("@FOLDER@/", PAGE).href;
const FILES = "@FILES@".split(" ").map((name) => FOLDER + name);
/** Milliseconds, after which a poor network counts as none. */
const PATIENCE = 4000;

async function install() {
  const cache = await caches.open(FOLDER);
  await cache.put(PAGE, await fetch(new URL("index.html", PAGE), { cache: "no-cache" }).then(plain));
  for (const file of FILES) if (!(await cache.match(file))) await cache.add(file);
  await worker.skipWaiting();
}

/** A browser refuses a stored page that came by a redirect. @param {Response} response */
function plain(response) {
  if (!response.ok) throw new Error(response.statusText);
  return new Response(response.body, { headers: { "Content-Type": "text/html" } });
}

async function activate() {
  const older = (await caches.keys()).filter((name) => name !== FOLDER && name.startsWith(`${PAGE}build-`));
  await Promise.all(older.map((name) => caches.delete(name)));
  await worker.clients.claim();
}

/** @param {Request} request @returns {Promise<Response>} */
async function page(request) {
  const [fresh, stored] = [fetch(request), await caches.match(PAGE, { cacheName: FOLDER })];
  const late = new Promise((resolve) => setTimeout(resolve, PATIENCE, stored));
  return stored ? Promise.race([fresh.catch(() => stored), late]) : fresh;
}

worker.oninstall = (event) => event.waitUntil(install());
worker.onactivate = (event) => event.waitUntil(activate());
worker.onfetch = (event) => {
  const address = event.request.url.split(/[?#]/)[0];
  if (address === PAGE || address === `${PAGE}index.html`) event.respondWith(page(event.request));
  else if (FILES.includes(address)) event.respondWith(caches.match(address).then((stored) => stored ?? fetch(event.request)));
};
