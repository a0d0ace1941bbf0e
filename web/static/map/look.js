// How each kind of mark and line looks, on the map and in its legend. The colours are the frame's.

const CIRCLE = "M-9 0a9 9 0 1 0 18 0a9 9 0 1 0-18 0";
const SHAPES = {
  zone: "M-10-10h20v20h-20Z",
  place: CIRCLE,
  mast: "M0-14L12 8H-12Z",
  post: "M0-14L13 0L0 14L-13 0Z",
  position: "M0-14L4-4L14 0L4 4L0 14L-4 4L-14 0L-4-4Z",
  crew: CIRCLE,
  phone: "M-6-10h12v20h-12Z",
};
const HALO = "M-18 0a18 18 0 1 0 36 0a18 18 0 1 0-36 0";
const ARROW = "M0-17L10 11L0 5L-10 11Z";
const DOT = "M0 0h0.1";
const TICK = "M-4.5 0l3 3.5 6-7";
const EXCLAMATION = "M0-5v5.5M0 4.5v.1";
const CROSS = "M-3.5-3.5l7 7m0-7l-7 7";

// Each state's colour, and the sign inside its shape, so that colour is never the only clue.
const STATES = {
  served: ["ok", TICK],
  covered: ["ok", TICK],
  not_served: ["bad", CROSS],
  not_covered: ["bad", CROSS],
  undecided: ["warn", "M-2.8-2.6a2.8 2.8 0 1 1 3.8 2.6q-1 .5-1 1.4M0 5v.1"],
  mixed: ["warn", "M-4-2h8m-8 4h8M2-5l-4 10"],
  interferer: ["idle", EXCLAMATION],
  unmeasured: ["blank", ""],
  likely: ["bad", ""],
  ok: ["ok", TICK],
  bad: ["bad", CROSS],
  warn: ["warn", EXCLAMATION],
  idle: ["idle", "M-4 0h8"],
};

const LINES = {
  wanted: { colour: "--accent", weight: 1.5 },
  interferer: { colour: "--text", weight: 1.5, dashArray: "8 6" },
  azimuth: { colour: "--warn", weight: 2.5, dashArray: "0.1 6" },
  ellipse: { colour: "--bad", weight: 2, fillOpacity: 0.1, smoothFactor: 0 },
  antenna: { colour: "--warn", weight: 3 },
  own_border: { colour: "--bad", weight: 2.5 },
  border: { colour: "--map-border", weight: 1.2, dashArray: "5 4" },
  graticule: { colour: "--map-border", weight: 1, opacity: 0.2 },
};

const colours = new Map();
const paths = new Map();
document.addEventListener("page:theme", () => colours.clear());

export function colour(name) {
  if (!colours.has(name)) {
    // A canvas cannot read a variable or light-dark(), so an element works the colour out.
    const probe = document.body.appendChild(document.createElement("span"));
    probe.style.color = `var(${name})`;
    colours.set(name, getComputedStyle(probe).color);
    probe.remove();
  }
  return colours.get(name);
}

function path(outline) {
  if (!paths.has(outline)) paths.set(outline, new Path2D(outline));
  return paths.get(outline);
}

function fillAndInk(state) {
  const [tone] = STATES[state] ?? ["accent"];
  if (tone === "accent") return [colour("--accent"), colour("--on-accent")];
  if (tone === "blank") return [colour("--card"), colour("--text")];
  return [colour(`--${tone}-fill`), colour(`--on-${tone}`)];
}

// Paint a mark such as "place covered" round the origin. A heading turns the crew's dot into an arrow.
export function paintMark(context, kind, headingDeg = null) {
  // With no contact, no post is known to be in order.
  const isStale = kind === "post ok" && document.documentElement.classList.contains("offline");
  const [shape, state] = (isStale ? "post idle" : kind).split(" ");
  const [fill, ink] = fillAndInk(state);
  const isArrow = headingDeg !== null;
  const outline = path(isArrow ? ARROW : SHAPES[shape]);
  if (isArrow) context.rotate((headingDeg * Math.PI) / 180);
  if (shape === "crew") {
    Object.assign(context, { fillStyle: fill, globalAlpha: 0.2 });
    context.fill(path(HALO));
  }
  context.setLineDash([]);
  Object.assign(context, { globalAlpha: 1, lineCap: "round", lineJoin: "round" });
  Object.assign(context, { strokeStyle: colour("--card"), lineWidth: 4 });
  context.stroke(outline);
  Object.assign(context, { fillStyle: fill, strokeStyle: colour("--text"), lineWidth: 1 });
  context.fill(outline);
  context.stroke(outline);
  const sign = STATES[state]?.[1];
  Object.assign(context, { strokeStyle: ink, lineWidth: sign === undefined ? 5 : 2 });
  if (!isArrow) context.stroke(path(sign ?? DOT));
}

export function lineStyle(kind) {
  const { colour: name, ...style } = LINES[kind];
  return { color: colour(name), interactive: false, ...style };
}

export function outlineStyle(verdict) {
  const [fill] = fillAndInk(verdict);
  return { color: colour("--text"), weight: 1, dashArray: "4 4", fillColor: fill, fillOpacity: 0.18 };
}
