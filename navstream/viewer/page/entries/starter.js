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
        : `${url} could not be fetched.`;
    }
    const type = response.headers.get("Content-Type");
    if (!response.ok)
      return `${url} could not be fetched: the server answered with status ${response.status}.`;
    if (/(java|ecma)script/.test(type || "")) return "";
    return `The server gives ${url} the MIME type ${type}. It must send .js files as text/javascript.`;
  }

  /** @param {string} notice For the visitor. @param {string} [details] For the site's owner. */
  function show(notice, details) {
    const place = document.getElementById("message");
    if (!place) return;
    place.textContent = notice;
    if (details === undefined) return;
    console.warn(`navstream: ${notice} ${details}`);
    document.body.dataset.state = "error";
  }

  if (location.protocol === "file:")
    return show(
      "A browser cannot stream from a folder. Put the site on a web server, or run navstream view on it.",
      "",
    );
  let fault = "";
  for (let attempt = 0; attempt < ATTEMPTS; attempt++) {
    const address = attempt ? `${url}?attempt=${attempt}` : url; // a browser remembers a module that failed
    const failure = await Promise.race([
      import(address).catch((error) => error),
      wait(STALL_MS * 2 ** attempt),
    ]);
    if (customElements.get("navstream-view")) return;
    const silence = "The server does not answer.";
    fault = failure ? await Promise.race([faultAt(address), wait(STALL_MS).then(() => silence)]) : silence;
    if (failure?.name === "SyntaxError" || (!fault && attempt === ATTEMPTS - 1))
      return show("This browser is too old for the viewer. Update it.", failure.message);
    if (attempt && /MIME|CORS/.test(fault)) return show("This site is not set up to show the scene.", fault);
    show("The connection was lost. Trying again…");
    await wait(PAUSE_MS * attempt);
  }
  show("The viewer could not be loaded. Check the connection, and reload the page.", fault);
  addEventListener("online", () => location.reload());
})();
