// The legend. It lists only the kinds that are on the map.
import { lineStyle, paintMark } from "./look.js";

const KEY_PIXELS = 36;
const CREW_HEADING_DEG = 45;

function paintLine(context, kind) {
  const { color, weight, dashArray, opacity = 1 } = lineStyle(kind);
  Object.assign(context, { strokeStyle: color, lineWidth: weight, globalAlpha: opacity, lineCap: "round" });
  context.setLineDash(dashArray?.split(" ").map(Number) ?? []);
  context.stroke(new Path2D("M-16 0H16"));
}

function paintKey(canvas, kind) {
  canvas.width = canvas.height = KEY_PIXELS * devicePixelRatio;
  const context = canvas.getContext("2d");
  context.scale(devicePixelRatio, devicePixelRatio);
  context.translate(KEY_PIXELS / 2, KEY_PIXELS / 2);
  if (kind.startsWith("line ")) paintLine(context, kind.slice("line ".length));
  else paintMark(context, kind, kind === "crew" ? CREW_HEADING_DEG : null);
}

export function openLegend(kinds) {
  const legend = document.getElementById("map-legend");
  for (const key of legend.querySelectorAll("[data-kind]")) {
    key.hidden = !kinds.includes(key.dataset.kind);
    if (!key.hidden) paintKey(key.querySelector("canvas"), key.dataset.kind);
  }
  legend.showModal();
}
