// A service worker that opens the drivers' page where the service does not answer.
"use strict";

const PAGE = {{ page | tojson }};
const PATIENCE_MILLISECONDS = 2500; // a weak signal neither answers nor fails

self.addEventListener("install", () => self.skipWaiting());
self.addEventListener("activate", (event) => event.waitUntil(self.clients.claim()));
self.addEventListener("fetch", (event) => {
  if (event.request.mode !== "navigate") return;
  const kept = new Response(PAGE, { headers: { "Content-Type": "text/html; charset=utf-8", "Referrer-Policy": "same-origin" } });
  const fresh = fetch(event.request).then((answer) => (answer.status < 500 ? answer : kept), () => kept);
  event.respondWith(Promise.race([fresh, new Promise((give) => setTimeout(give, PATIENCE_MILLISECONDS, kept))]));
});
