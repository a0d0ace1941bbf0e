// What lies under the marks: land and built-in borders, the user's tiles, a graticule, the user's borders.
import { colour, lineStyle } from "./look.js";
import { roundDown } from "./scale.js";
import { askJson } from "./server.js";
import { Tiles } from "./tiles.js";

const MARGIN = 0.5; // of the view, on each side, so that a short drag shows no edge
const MOST_LON_DEG = 540;
const MOST_LAT_DEG = 86;

export class Background {
  #map;
  #layers;
  #underTiles;
  #overTiles;
  #outlines = { land: [], borders: [], own_borders: [] };
  #requests = 0;
  #isStale = true;
  #files = { tiles: null, own_borders: null };
  #tiles = null;

  constructor(map) {
    this.#map = map;
    map.createPane("underTiles").style.zIndex = 150;
    map.createPane("overTiles").style.zIndex = 250;
    this.#underTiles = L.canvas({ pane: "underTiles", padding: MARGIN });
    this.#overTiles = L.canvas({ pane: "overTiles", padding: MARGIN });
    this.#layers = L.layerGroup().addTo(map);
    map.on("moveend", () => this.#load());
  }

  get kinds() {
    return ["line border", "line graticule", this.#files.own_borders && "line own_border"];
  }

  // Follow the user's files, which may be added or replaced while the page is open.
  useFiles({ tiles, own_borders }) {
    if (JSON.stringify(tiles) !== JSON.stringify(this.#files.tiles)) this.#useTiles(tiles);
    if (own_borders !== this.#files.own_borders || this.#isStale) this.#load();
    this.#files = { tiles, own_borders };
  }

  draw() {
    const { land, borders, own_borders } = this.#outlines;
    const landStyle = { fillColor: colour("--map-land"), fillOpacity: 1, stroke: false, interactive: false };
    this.#layers.clearLayers();
    this.#add(L.polygon(latLngs(land ?? []), { ...landStyle, renderer: this.#underTiles }));
    this.#add(L.polyline(latLngs(borders), { ...lineStyle("border"), renderer: this.#underTiles }));
    this.#add(L.polyline(graticule(this.#map), { ...lineStyle("graticule"), renderer: this.#underTiles }));
    this.#add(L.polyline(latLngs(own_borders), { ...lineStyle("own_border"), renderer: this.#overTiles }));
    this.#map.getContainer().classList.toggle("with-land", Boolean(land));
    document.getElementById("map-built-in").hidden = !land;
    document.getElementById("map-too-close").hidden = Boolean(land || this.#tiles);
  }

  #add(layer) {
    if (layer.getLatLngs().flat().length) this.#layers.addLayer(layer);
  }

  #useTiles(tiles) {
    const warning = document.getElementById("map-bad-tiles");
    warning.hidden = true;
    this.#tiles?.remove();
    this.#tiles = tiles && new Tiles(tiles).on("damaged", () => (warning.hidden = false)).addTo(this.#map);
    document.getElementById("map-tiles-credit").textContent = tiles?.credit ?? "";
  }

  async #load() {
    const request = ++this.#requests;
    const bounds = this.#map.getBounds().pad(MARGIN);
    const box = [
      Math.max(bounds.getWest(), -MOST_LON_DEG),
      Math.max(bounds.getSouth(), -MOST_LAT_DEG),
      Math.min(bounds.getEast(), MOST_LON_DEG),
      Math.min(bounds.getNorth(), MOST_LAT_DEG),
    ];
    this.#isStale = false;
    const outlines = await askJson("outlines", { box, zoom: this.#map.getZoom() }).catch(() => null);
    if (request !== this.#requests) return;
    this.#isStale = !outlines;
    this.#outlines = outlines ?? this.#outlines;
    this.draw();
  }
}

function latLngs(lines) {
  return lines.map((line) => Array.from({ length: line.length / 2 }, (_, n) => [line[2 * n], line[2 * n + 1]]));
}

function graticule(map) {
  const bounds = map.getBounds().pad(MARGIN);
  const [west, south, east, north] = [bounds.getWest(), bounds.getSouth(), bounds.getEast(), bounds.getNorth()];
  return [
    ...roundValues(west, east).map((lon) => [[south, lon], [north, lon]]),
    ...roundValues(south, north).map((lat) => [[lat, west], [lat, east]]),
  ];
}

function roundValues(low, high) {
  const step = Math.min(roundDown((high - low) / 6), 30);
  const values = [];
  for (let n = Math.ceil(low / step); n * step <= high; n++) values.push(n * step);
  return values;
}
