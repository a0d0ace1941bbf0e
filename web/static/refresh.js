// Fetch the page again and again and swap in the sections that changed, or say that contact is lost.
// A section with a data-key holds forms: it stays, with whatever has been typed, until its key changes.
const PERIOD_MS = Number(document.currentScript.dataset.periodMs);
const TIMEOUT_MS = 5000;

function isCurrent(shown, fresh) {
  return "key" in fresh.dataset ? shown.dataset.key === fresh.dataset.key : shown.isEqualNode(fresh);
}

function update(main, fresh) {
  const shown = [...main.children];
  const wanted = [...fresh.children].map(
    (section) => shown.find((old) => old.id === section.id && isCurrent(old, section)) ?? section,
  );
  for (const old of shown) {
    if (!wanted.includes(old)) old.remove();
  }
  wanted.forEach((section, index) => {
    if (section !== main.children[index]) main.insertBefore(section, main.children[index] ?? null);
  });
}

async function refresh() {
  let fresh = null;
  try {
    const response = await fetch(location.origin + location.pathname + location.search, { signal: AbortSignal.timeout(TIMEOUT_MS) });
    fresh = new DOMParser().parseFromString(await response.text(), "text/html").querySelector("main");
  } catch {
    // The banner says so below.
  }
  document.getElementById("offline").hidden = fresh !== null;
  if (fresh) update(document.querySelector("main"), fresh);
  setTimeout(refresh, PERIOD_MS);
}

setTimeout(refresh, PERIOD_MS);
