// Gives a chart's values under a finger, a pointer or the arrow keys. web/readouts.py says what data-readout holds.
// The charts of time on a page share one cursor. `chosenTimeS()` says where that is.
{
  const UNSEEN = -32768; // the code of a frequency that was not seen, in a packed spectrum
  const FAST_STEPS = 10; // with Shift
  const FINGER_PX = 10;
  const LEFT_ROOM_PX = 36; // where the labels of the y axis are

  // { id, x, up }: the chart, a value on its x axis, and the share of its height from the bottom.
  let chosen = null;

  const parsed = new WeakMap();
  const readoutOf = (chart) => {
    const json = chart.dataset.readout;
    if (parsed.get(chart)?.json !== json) parsed.set(chart, { json, readout: JSON.parse(json) });
    return parsed.get(chart).readout;
  };

  const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
  const isOfTime = (readout) => readout.unit === null;
  const plotBox = (chart) => chart.querySelector(".plot").getBoundingClientRect();
  const number = (value, options) => value.toLocaleString(document.documentElement.lang, { useGrouping: false, ...options }).replace("-", "−");

  const nearestPoint = ({ xs }, x) => {
    const distances = xs.map((other) => Math.abs(other - x));
    return distances.indexOf(Math.min(...distances));
  };

  // The nearest x that has values, if one is within reach: with many channels, most minutes are another's.
  const drawnTo = ({ xs, rows, spectra }, x, reach) => {
    const hasValues = (point) => rows.some(({ cells }) => cells[point] !== null) || (spectra && point in spectra.packed);
    const near = xs.filter((other, point) => Math.abs(other - x) <= reach && hasValues(point));
    return near.length ? near[nearestPoint({ xs: near }, x)] : x;
  };

  const element = (name, text, className = "") => Object.assign(document.createElement(name), { textContent: text, className });
  const row = (label, value, unit) => [element("span", label), element("b", `${value}\u00a0${unit}`.trim())];

  // "2026-06-01 09:40 – 09:50 UTC+3". What both ends share is said once.
  const timeRange = (startS, endS) => {
    const [[startDate, startClock, startZone], [endDate, endClock, endZone]] = [startS, endS].map((seconds) =>
      localTime(new Date(1000 * seconds), "minute").split(/\s/),
    );
    const start = [startDate, startClock, startZone !== endZone && startZone];
    const end = [startDate !== endDate && endDate, endClock, endZone];
    return [...start, "–", ...end].filter(Boolean).join(" ");
  };

  const eventsBetween = (chart, startS, endS) =>
    [...chart.closest("section").querySelectorAll(".marks a")]
      .filter(({ dataset }) => Number(dataset.startS) < endS && Number(dataset.endS) >= startS)
      .filter((mark, index, marks) => marks.findIndex((other) => other.textContent === mark.textContent) === index)
      .map((mark) => element("em", mark.textContent.trim(), mark.getAttribute("class")));

  const bandAt = ({ freqs }, up) => clamp(Math.floor(up * freqs.length), 0, freqs.length - 1);

  const spectrumRow = (spectra, point, up) => {
    if (!(point in spectra.packed)) return [];
    const bytes = Uint8Array.from(atob(spectra.packed[point]), (letter) => letter.charCodeAt(0));
    const band = bandAt(spectra, up);
    const code = new DataView(bytes.buffer).getInt16(2 * band, true);
    if (code === UNSEEN) return [];
    const frequency = `${number(spectra.freqs[band], { minimumFractionDigits: 1 })}\u00a0${spectra.freqUnit}`;
    return row(frequency, number(code / 100, { minimumFractionDigits: 1, maximumFractionDigits: 1 }), spectra.unit);
  };

  const valuesAt = (chart, readout, point) => {
    const x = readout.xs[point];
    const rows = readout.rows.flatMap(({ label, unit, cells }) => (cells[point] === null ? [] : row(label, cells[point], unit)));
    if (readout.spectra) rows.push(...spectrumRow(readout.spectra, point, chosen.up));
    if (rows.length === 0) rows.push(element("em", chart.dataset.nothing, "idle"));
    if (!isOfTime(readout)) return [element("strong", `${number(x)}\u00a0${readout.unit}`), ...rows];
    const halfStepS = (readout.high - readout.low) / readout.xs.length / 2;
    const [startS, endS] = [x - halfStepS, x + halfStepS];
    return [element("strong", timeRange(startS, endS)), ...rows, ...eventsBetween(chart, startS, endS)];
  };

  const drawCursor = (chart, cursor) => {
    const readout = readoutOf(chart);
    const point = nearestPoint(readout, chosen.x);
    const [plot, whole] = [plotBox(chart), chart.getBoundingClientRect()];
    const xPx = (plot.width * (readout.xs[point] - readout.low)) / (readout.high - readout.low);
    const box = { left: plot.left - whole.left, top: plot.top - whole.top, width: plot.width, height: plot.height };
    for (const [name, px] of Object.entries(box)) cursor.style.setProperty(name, `${px}px`);
    cursor.style.setProperty("--x", `${xPx}px`);

    const [ring, output] = cursor.children;
    output.hidden = chart.id !== chosen.id;
    ring.hidden = output.hidden || !readout.spectra;
    if (output.hidden) return;
    if (readout.spectra) {
      const up = (bandAt(readout.spectra, chosen.up) + 0.5) / readout.spectra.freqs.length;
      cursor.style.setProperty("--y", `${100 * (1 - up)}%`);
    }
    output.replaceChildren(...valuesAt(chart, readout, point));
    const leftPx = Math.max(Math.min(xPx - output.offsetWidth / 2, plot.width - output.offsetWidth), -LEFT_ROOM_PX);
    cursor.style.setProperty("--values-left", `${leftPx}px`);
  };

  const chosenReadout = () => {
    const chart = chosen && document.getElementById(chosen.id);
    const readout = chart && readoutOf(chart);
    return readout && readout.low <= chosen.x && chosen.x <= readout.high ? readout : null;
  };

  const draw = () => {
    const source = chosenReadout();
    for (const chart of document.querySelectorAll(".readable")) {
      const cursor = chart.querySelector(".cursor");
      cursor.hidden = !source || !(chart.id === chosen.id || (isOfTime(source) && isOfTime(readoutOf(chart))));
      if (!cursor.hidden) drawCursor(chart, cursor);
    }
  };

  const choose = (place) => {
    chosen = place;
    draw();
  };

  const follow = (event) => {
    const chart = event.target.closest(".readable");
    if (!chart) {
      // A tap elsewhere puts the cursor away. A zoom button needs it.
      if (event.type === "pointerdown" && !event.target.closest("#window")) choose(null);
      return;
    }
    const [plot, readout] = [plotBox(chart), readoutOf(chart)];
    const { low, high, xs } = readout;
    const across = clamp((event.clientX - plot.left) / plot.width, 0, 1);
    const x = drawnTo(readout, low + across * (high - low), Math.max(FINGER_PX / plot.width, 1 / xs.length) * (high - low));
    choose({ id: chart.id, x, up: clamp((plot.bottom - event.clientY) / plot.height, 0, 1) });
  };

  const followKey = (event) => {
    if (!event.target.matches(".readable")) return;
    if (event.key === "Escape") return choose(null);
    const readout = readoutOf(event.target);
    const last = readout.xs.length - 1;
    const isHere = chosenReadout() && !event.target.querySelector(".cursor").hidden;
    const [point, up] = isHere ? [nearestPoint(readout, chosen.x), chosen.up] : [last, 0.5];
    const stride = isHere ? (event.shiftKey ? FAST_STEPS : 1) : 0;
    const moves = { ArrowLeft: [point - stride, up], ArrowRight: [point + stride, up], Home: [0, up], End: [last, up] };
    if (readout.spectra) {
      const rise = stride / readout.spectra.freqs.length;
      Object.assign(moves, { ArrowUp: [point, up + rise], ArrowDown: [point, up - rise] });
    }
    if (!(event.key in moves) || event.altKey) return;
    event.preventDefault();
    const [newPoint, newUp] = moves[event.key];
    choose({ id: event.target.id, x: readout.xs[clamp(newPoint, 0, last)], up: clamp(newUp, 0, 1) });
  };

  window.chosenTimeS = () => {
    const readout = chosenReadout();
    return readout && isOfTime(readout) ? chosen.x : null;
  };

  document.addEventListener("pointerdown", follow);
  document.addEventListener("pointermove", follow);
  document.addEventListener("pointerout", (event) => {
    // What a finger has chosen stays when it lifts.
    const hasLeft = event.target.closest(".readable") && !event.relatedTarget?.closest(".readable");
    if (event.pointerType === "mouse" && hasLeft) choose(null);
  });
  document.addEventListener("pointercancel", () => choose(null)); // the finger scrolls the page
  document.addEventListener("keydown", followKey);
  document.addEventListener("page:updated", draw);
  window.addEventListener("resize", draw);
}
