// Moves a history's window without leaving the page: by its links, two fingers, the wheel or the keys.
// Each move is a link in #window, so the server chooses the steps, and the address always names what is shown.
{
  const PINCH_RATIO = 1.4;
  const WHEEL_PAUSE_MS = 400;
  const KEYS = { "+": "zoom-in", "=": "zoom-in", "-": "zoom-out", PageUp: "earlier", PageDown: "later" };

  let shownAddress = location.pathname + location.search;

  const showAddress = () => {
    if (shownAddress === location.pathname + location.search) return; // only a mark's row was gone to
    shownAddress = location.pathname + location.search;
    document.dispatchEvent(new Event("page:refresh"));
  };

  // The time under the cursor is brought to the middle. A window that would reach the present follows it.
  const aboutCursor = (link) => {
    const address = new URL(link.href);
    const timeS = chosenTimeS();
    if (timeS === null || !link.dataset.lengthS) return address;
    const untilS = timeS + link.dataset.lengthS / 2;
    if (untilS < Number(document.getElementById("window").dataset.nowS)) address.searchParams.set("until", new Date(1000 * untilS).toISOString());
    else address.searchParams.delete("until");
    return address;
  };

  const follow = (link) => {
    if (!link?.href) return;
    history.pushState(null, "", aboutCursor(link));
    showAddress();
  };

  const move = (id) => follow(document.getElementById(id));
  const isOnChart = (event) => event.target.closest(".readable") !== null;

  document.addEventListener("click", (event) => {
    const link = event.target.closest("#window a[href]");
    if (!link || event.ctrlKey || event.metaKey || event.shiftKey) return;
    event.preventDefault();
    follow(link);
  });

  document.addEventListener("dblclick", (event) => isOnChart(event) && move(event.shiftKey ? "zoom-out" : "zoom-in"));

  document.addEventListener("keydown", (event) => {
    if (!isOnChart(event) || !(event.key in KEYS) || event.ctrlKey || event.metaKey) return;
    event.preventDefault();
    move(KEYS[event.key]);
  });

  // A touchpad's pinch comes as the wheel with Ctrl.
  let wheelFreeMs = 0;
  const onWheel = (event) => {
    if (!isOnChart(event) || !event.ctrlKey) return;
    event.preventDefault();
    if (event.timeStamp < wheelFreeMs) return;
    wheelFreeMs = event.timeStamp + WHEEL_PAUSE_MS;
    move(event.deltaY < 0 ? "zoom-in" : "zoom-out");
  };
  document.addEventListener("wheel", onWheel, { passive: false });

  // One pinch is one step, about the time that was between the fingers when they came down.
  let pinch = null;
  const onTouches = (event) => {
    if (event.touches.length !== 2 || !isOnChart(event)) return;
    if (event.cancelable) event.preventDefault();
    const [first, second] = event.touches;
    const apartPx = Math.hypot(first.clientX - second.clientX, first.clientY - second.clientY);
    if (event.type === "touchstart") {
      pinch = { apartPx, clientX: (first.clientX + second.clientX) / 2, clientY: (first.clientY + second.clientY) / 2 };
    }
    const ratio = pinch ? apartPx / pinch.apartPx : 1;
    if (ratio < PINCH_RATIO && ratio > 1 / PINCH_RATIO) return;
    event.target.dispatchEvent(new PointerEvent("pointermove", { clientX: pinch.clientX, clientY: pinch.clientY, bubbles: true }));
    pinch = null;
    move(ratio > 1 ? "zoom-in" : "zoom-out");
  };
  for (const kind of ["touchstart", "touchmove"]) document.addEventListener(kind, onTouches, { passive: false });

  window.addEventListener("popstate", showAddress);
}
