// Requests to the service. The browser sends the token, as the password that it has asked for.
"use strict";

const HERE = location.origin + location.pathname; // without a login, which fetch refuses
const PATIENCE_SECONDS = 120;

// Why something was not done, in words for the dispatcher.
class Refusal extends Error {
  constructor(message, status = null) {
    super(message);
    this.status = status;
  }
}

// `path` is relative to the page. An answer with no content is null.
async function request(method, path, body, seconds = PATIENCE_SECONDS) {
  let answer, text;
  try {
    const headers = { "Content-Type": "application/json", "Dsvrp-Page": "1" }; // no other site's page can send the latter
    const options = { method, headers, body: JSON.stringify(body), cache: "no-store", signal: AbortSignal.timeout(1000 * seconds) };
    answer = await fetch(new URL(path, HERE), options);
    text = await answer.text();
  } catch {
    const doubt = method === "GET" ? "" : " It may still have done this, so look at the day before you try again.";
    throw new Refusal(`The service does not answer.${doubt}`);
  }
  if (answer.status === 204) return null;
  if (answer.status === 401) throw new Refusal("The service no longer takes this password. Reload the page, and enter its token.", 401);
  const isJson = answer.headers.get("Content-Type")?.includes("json"); // a proxy's own errors are pages
  if (answer.ok && isJson) return JSON.parse(text);
  const detail = isJson && JSON.parse(text).detail;
  throw new Refusal(typeof detail === "string" ? detail : `The service does not answer as it should (status ${answer.status}).`, answer.status);
}
