/**
 * Inside a scene's own page, so that it runs even when the script cannot be loaded. It tries again, and names
 * the cause if that is no use. Under a policy that forbids it, the page's plain script element does the loading.
 */

(async () => {
  const [ATTEMPTS, PAUSE_MS, STALL_MS] = [8, 300, 8000];
  const url = /** @type {HTMLScriptElement} */ (document.querySelector("script[type=module]")).src;
  /** @param {number} ms */
  const wait = (ms) => new Promise((resume) => setTimeout(resume, ms));

  /** What is wrong with the host, if anything. @param {string} address */
  async function faultAt(address) {
    const response = await fetch(address).catch(() => undefined);
    if (!response) {
      const isReachable = await fetch(address, { mode: "no-cors" }).catch(() => false);
      return isReachable && self.origin !== new URL(address).origin
        ? "This frame may load the viewer only if its server sends a CORS header, Access-Control-Allow-Origin. " +
            "Add that header, or add allow-same-origin to the frame's sandbox."
        : `${url} could not be fetched. Check the connection, and reload the page.`;
    }
    const type = response.headers.get("Content-Type");
    if (!response.ok)
      return `${url} could not be fetched: the server answered with status ${response.status}.`;
    if (/(java|ecma)script/.test(type || "")) return "";
    return `The server gives ${url} the MIME type ${type}. It must send .js files as text/javascript.`;
  }

  let message =
    "A browser cannot stream from a folder. Put the site on a web server, or run navstream view on it.";
  for (let attempt = 0; attempt < ATTEMPTS && location.protocol !== "file:"; attempt++) {
    const address = attempt ? `${url}?attempt=${attempt}` : url; // a browser remembers a module that failed
    const failure = await Promise.race([
      import(address).catch((error) => error),
      wait(STALL_MS * 2 ** attempt),
    ]);
    if (customElements.get("navstream-view")) return;
    message = "The server does not answer. Check the connection, and reload the page.";
    if (!failure) continue;
    const fault = await Promise.race([faultAt(address), wait(STALL_MS).then(() => message)]);
    message = fault || `This browser is too old for the viewer (${failure.message}). Update it.`;
    if (failure.name === "SyntaxError" || (attempt && /MIME|CORS/.test(fault))) break;
    await wait(PAUSE_MS * attempt);
  }
  const place = document.getElementById("message");
  if (place) {
    place.textContent = message;
    document.body.dataset.state = "error";
  }
})();
