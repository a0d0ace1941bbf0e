// Sends the phone's position and compass heading to the instrument, once the crew has allowed that.
// Each goes with its age and its own error, and the instrument decides whether it is good enough.
{
  const STORAGE_KEY = "dvbfield-phone";
  const PERIOD_MS = 500;
  const ASK_AGAIN_MS = 1500; // a phone at rest may fall silent, and its last word must not pass for a fresh one
  const FORGET_MS = 10000;
  const MOST_TILT_DEG = 35;
  const { url, token, mostErrorM, mostErrorDeg } = document.currentScript.dataset;

  // Only iOS has no event of this name, and gives a compass heading with the plain one.
  const orientationEvent = "ondeviceorientationabsolute" in window ? "deviceorientationabsolute" : "deviceorientation";
  const sender = localStorage.getItem(STORAGE_KEY) ?? String(Math.random()).slice(2);
  let isOn = isSecureContext && localStorage.getItem(STORAGE_KEY) !== null;
  let watch = null;
  let position = null;
  let isDenied = false;
  let isAsking = false;
  let orientation = null;
  let isSending = false;

  const takePosition = ({ coords, timestamp }) => {
    // The phone's own clock gives the age, since the instrument's may differ.
    position = { coords, takenMs: performance.now() - Math.max(0, Date.now() - timestamp) };
    isDenied = isAsking = false;
  };

  const noteError = (error) => {
    isDenied = error.code === error.PERMISSION_DENIED;
    isAsking = false;
  };

  // Both systems count from magnetic north. An orientation that is not absolute counts from wherever the phone lay.
  const takeOrientation = (event) => {
    const isFlat = Math.abs(event.beta) <= MOST_TILT_DEG && Math.abs(event.gamma) <= MOST_TILT_DEG;
    const seen = { isFlat, takenMs: performance.now() };
    if (typeof event.webkitCompassHeading === "number") {
      const isKnown = event.webkitCompassHeading >= 0 && event.webkitCompassAccuracy >= 0;
      orientation = { ...seen, headingDeg: Math.max(0, event.webkitCompassHeading), errorDeg: isKnown ? event.webkitCompassAccuracy : 180 };
    } else if (event.absolute && event.alpha !== null) {
      orientation = { ...seen, headingDeg: (360 - event.alpha) % 360 }; // alpha runs anticlockwise
    }
  };

  const ageMs = (seen) => (seen ? performance.now() - seen.takenMs : Infinity);

  const listen = () => {
    const options = { enableHighAccuracy: true, maximumAge: 0, timeout: FORGET_MS };
    if (watch === null) {
      watch = navigator.geolocation.watchPosition(takePosition, noteError, options);
    } else if (ageMs(position) > ASK_AGAIN_MS && !isAsking && !isDenied) {
      isAsking = true;
      navigator.geolocation.getCurrentPosition(takePosition, noteError, options);
    }
    // A new listener is told the orientation at once, changed or not.
    if (ageMs(orientation) > ASK_AGAIN_MS) removeEventListener(orientationEvent, takeOrientation);
    addEventListener(orientationEvent, takeOrientation);
  };

  const report = () => {
    const body = new URLSearchParams({ token, sender });
    if (ageMs(position) < FORGET_MS) {
      body.set("lat", position.coords.latitude);
      body.set("lon", position.coords.longitude);
      body.set("accuracy_m", position.coords.accuracy);
      body.set("position_age_s", ageMs(position) / 1000);
    }
    if (ageMs(orientation) < FORGET_MS && orientation.isFlat) {
      body.set("heading_deg", orientation.headingDeg);
      body.set("heading_age_s", ageMs(orientation) / 1000);
      if ("errorDeg" in orientation) body.set("heading_error_deg", orientation.errorDeg);
    }
    return body;
  };

  const send = async () => {
    isSending = true;
    const request = { method: "POST", body: report(), headers: { "X-Requested-With": "fetch" }, signal: AbortSignal.timeout(2000) };
    await fetch(url, request).catch(() => {}); // the frame says that there is no contact
    isSending = false;
  };

  const positionState = () => {
    if (isDenied) return "position-denied";
    if (ageMs(position) > FORGET_MS) return "position-waiting";
    return position.coords.accuracy > Number(mostErrorM) ? "position-rough" : "position-good";
  };

  const compassState = () => {
    if (ageMs(orientation) > FORGET_MS) return "compass-none";
    return orientation.errorDeg > Number(mostErrorDeg) ? "compass-rough" : "compass-good";
  };

  const states = () => {
    if (!isSecureContext) return ["insecure"];
    return isOn ? ["on", positionState(), compassState()] : ["off"];
  };

  const tick = () => {
    if (isOn && !document.hidden) {
      listen();
      if (!isSending) send();
    }
    const holding = states();
    for (const part of document.querySelectorAll("#phone [data-state]")) part.hidden = !holding.includes(part.dataset.state);
  };

  const switchOff = () => {
    navigator.geolocation.clearWatch(watch);
    removeEventListener(orientationEvent, takeOrientation);
    isOn = isDenied = false;
    watch = position = orientation = null;
    localStorage.removeItem(STORAGE_KEY);
    send();
  };

  let hasAskedForCompass = false;
  document.addEventListener("click", ({ target }) => {
    if (target.closest("#phone-off")) switchOff();
    if (target.closest("#phone-on")) {
      isOn = true;
      localStorage.setItem(STORAGE_KEY, sender);
    }
    // iOS gives the compass only when it is asked at a touch.
    if (isOn && !orientation && !hasAskedForCompass) {
      hasAskedForCompass = true;
      window.DeviceOrientationEvent?.requestPermission?.().catch(() => {});
    }
    tick();
  });
  setInterval(tick, PERIOD_MS);
  tick();
}
