// The map's page: it asks the instrument what has changed, and leaves the view to the reader.
import { Background } from "./background.js";
import { Features, MARGIN } from "./features.js";
import { lastView, rememberView } from "./last-view.js";
import { openLegend } from "./legend.js";
import { openPopup } from "./popup.js";
import { addScale } from "./scale.js";
import { askJson } from "./server.js";
import { Whereabouts } from "./whereabouts.js";

const PERIOD_MS = 2000;
const ZONE_ZOOM = 18; // the closest that "show all" comes
const STATION_ZOOM = 12;
const WORLD = { centre: [35, 40], zoom: 2 };

const sheet = document.getElementById("map-sheet");
const map = L.map("map", {
  renderer: L.canvas({ padding: MARGIN }),
  minZoom: 2,
  maxZoom: 21,
  zoomSnap: 0.5,
  maxBounds: [[-89, -400], [89, 400]],
  zoomControl: false,
  attributionControl: false,
});
map.setView(WORLD.centre, WORLD.zoom); // before the layers listen, so that the whole world is not fetched
const background = new Background(map);
const features = new Features(map);
const whereabouts = new Whereabouts(map);
let version = null;
let homeLon = null; // everything is drawn within half a turn of it
let isFramed = false;

function showAll() {
  const marks = [...features.zones, ...features.places, ...features.stations];
  const points = [...marks.map((mark) => mark.getLatLng()), ...features.ellipses.flat(), whereabouts.crew].filter(Boolean);
  if (!points.length) return;
  const maxZoom = features.zones.length ? ZONE_ZOOM : STATION_ZOOM;
  map.fitBounds(points, { paddingTopLeft: [40, 60], paddingBottomRight: [76, 70], maxZoom, animate: false });
  isFramed = true;
}

function showNotes(notes) {
  const told = document.getElementById("map-told");
  if (told.textContent === notes.join("")) return;
  told.replaceChildren(...notes.map((note) => Object.assign(document.createElement("p"), { textContent: note })));
}

function frameFirst() {
  const last = lastView();
  if (!last) {
    showAll();
    return;
  }
  map.setView(last.centre, last.zoom, { animate: false });
  whereabouts.follow(last.isFollowing);
  isFramed = true;
}

// With no contact, the frame says so.
async function update() {
  const state = await askJson("state").catch(() => null);
  const fresh = state && state.version !== version && (await askJson("features").catch(() => null));
  if (fresh) {
    homeLon ??= (fresh.zones[0] ?? fresh.stations[0])?.[1];
    features.use(fresh, homeLon);
    features.draw();
    version = state.version;
  }
  homeLon ??= state?.crew?.lon;
  whereabouts.showCrew(state?.crew, homeLon);
  if (!state) return;
  if (!isFramed) frameFirst();
  background.useFiles(state);
  showNotes(state.notes);
}

async function keepUpdating() {
  try {
    if (!document.hidden) await update();
  } finally {
    setTimeout(keepUpdating, PERIOD_MS);
  }
}

function onPress(id, action) {
  document.getElementById(id).addEventListener("click", action);
}

onPress("map-zoom-in", () => map.zoomIn());
onPress("map-zoom-out", () => map.zoomOut());
onPress("map-locate", () => whereabouts.locate(homeLon ?? 0));
onPress("map-show-all", () => {
  whereabouts.follow(false);
  showAll();
});
onPress("map-open-legend", () => openLegend([...features.kinds, ...background.kinds, ...whereabouts.kinds]));
map.on("click", ({ containerPoint }) => {
  const mark = features.nearestTo(containerPoint);
  if (mark) openPopup(map, mark, sheet.dataset);
});
map.on("zoomstart", () => map.closePopup());
document.addEventListener("page:theme", () => {
  background.draw();
  features.draw();
});
new MutationObserver(() => features.draw()).observe(document.documentElement, { attributeFilter: ["class"] }); // contact is lost or back
addEventListener("pagehide", () => isFramed && rememberView(map, whereabouts.isFollowing));
addScale(map, sheet.dataset);
new ResizeObserver(() => map.invalidateSize({ pan: false })).observe(sheet); // an alarm's strip takes room
keepUpdating();
