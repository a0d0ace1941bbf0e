// Keeps the page current, or says that contact is lost. A page with no period of its own keeps only its alarms current.
// It sends "page:updated" to the document after each change, and fetches at once on "page:refresh".
{
  const ALARM_PERIOD_MS = 3000;
  const TIMEOUT_MS = 8000;
  const { frameUrl, homeUrl } = document.currentScript.dataset;
  const meta = (page, name) => page.querySelector(`meta[name=${name}]`)?.content;
  const pageUrl = () => location.origin + location.pathname + location.search;

  let periodMs = Number(meta(document, "refresh-period-ms")) || Infinity;
  let pageDueMs = performance.now() + periodMs;
  let timer = null;
  let isFetching = false;
  let isAskedAgain = false;
  let hasTyped = document.querySelector("[data-refused]") !== null;

  const ask = (url, method = "GET") =>
    fetch(url, { method, headers: { "X-Requested-With": "fetch" }, cache: "no-store", signal: AbortSignal.timeout(TIMEOUT_MS) });

  // Not reload(), which would send a refused form again.
  const openAfresh = async () => {
    const isGone = [404, 405].includes((await ask(pageUrl(), "HEAD")).status);
    location.replace(isGone ? homeUrl : pageUrl());
  };

  const showContact = (hasContact) => {
    document.getElementById("offline").hidden = hasContact;
    document.documentElement.classList.toggle("offline", !hasContact);
  };

  const show = (fresh, isWholePage) => {
    showLocalTimes(fresh);
    patch(document.getElementById("alarms"), fresh.getElementById("alarms"));
    if (isWholePage) {
      for (const part of ["main", "#top h1", "#tabs"]) {
        const [shown, wanted] = [document.querySelector(part), fresh.querySelector(part)];
        if (shown && wanted) patch(shown, wanted);
      }
      periodMs = Number(meta(fresh, "refresh-period-ms")) || Infinity;
      pageDueMs = performance.now() + periodMs;
      document.dispatchEvent(new Event("page:updated"));
    }
  };

  const fetchAndShow = async () => {
    const isWholePage = performance.now() >= pageDueMs - 1;
    const response = await ask(isWholePage ? pageUrl() : frameUrl);
    if (response.status === 401 || (isWholePage && response.redirected)) return location.replace(pageUrl());
    const fresh = new DOMParser().parseFromString(await response.text(), "text/html");
    const edition = meta(fresh, "edition");
    if (!edition) throw new Error(`The answer, ${response.status}, is not one of the instrument's pages`);
    const isOtherPages = edition !== meta(document, "edition") || fresh.documentElement.lang !== document.documentElement.lang;
    if ((isOtherPages && !hasTyped) || (isWholePage && (isOtherPages || response.status === 404))) return openAfresh();
    // An error that may pass must not take the page away, with what is typed on it.
    if (!response.ok && !meta(fresh, "refresh-period-ms")) throw new Error(`The instrument answers ${response.status}`);
    show(fresh, isWholePage);
  };

  const refresh = async () => {
    clearTimeout(timer);
    if (document.hidden || isFetching) return;
    isFetching = true;
    try {
      await fetchAndShow();
      showContact(true);
    } catch {
      showContact(false);
    }
    isFetching = false;
    if (isAskedAgain) refreshAtOnce();
    else timer = setTimeout(refresh, nextWaitMs());
  };

  const nextWaitMs = () => {
    const untilDueMs = pageDueMs - performance.now();
    return Math.min(untilDueMs > 0 ? untilDueMs : periodMs, ALARM_PERIOD_MS);
  };

  const refreshAtOnce = () => {
    isAskedAgain = isFetching;
    if (periodMs < Infinity) pageDueMs = 0;
    refresh();
  };

  document.addEventListener("input", () => (hasTyped = true));
  document.addEventListener("page:refresh", refreshAtOnce);
  document.addEventListener("visibilitychange", refreshAtOnce);
  timer = setTimeout(refresh, nextWaitMs());
}
