// Asking the instrument for the map's content.

const BASE = document.getElementById("map-sheet").dataset.url;
const TIMEOUT_MS = 30_000;

// The page's own query goes along, since it may name a campaign. A refusal throws.
export async function ask(path, values = {}) {
  const query = new URLSearchParams({ ...Object.fromEntries(new URLSearchParams(location.search)), ...values });
  const response = await fetch(`${location.origin}${BASE}/${path}?${query}`, {
    headers: { "X-Requested-With": "fetch" },
    redirect: "error",
    signal: AbortSignal.timeout(TIMEOUT_MS),
  });
  if (!response.ok) throw new Error(`${path}: ${response.status}`, { cause: response.status });
  return response;
}

export async function askJson(path, values) {
  return (await ask(path, values)).json();
}
