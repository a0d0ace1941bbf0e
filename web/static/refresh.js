// Fetch the page again every second and swap in its content, or say that contact is lost.
const PERIOD_MS = 1000;
const TIMEOUT_MS = 5000;

async function refresh() {
  let fresh = null;
  try {
    const response = await fetch(location.origin + location.pathname, { signal: AbortSignal.timeout(TIMEOUT_MS) });
    fresh = new DOMParser().parseFromString(await response.text(), "text/html").querySelector("main");
  } catch {
    // The banner says so below.
  }
  document.getElementById("offline").hidden = fresh !== null;
  const shown = document.querySelector("main");
  if (fresh && !fresh.isEqualNode(shown)) shown.replaceWith(fresh);
  setTimeout(refresh, PERIOD_MS);
}

setTimeout(refresh, PERIOD_MS);
