// The zones, places, stations, bearings and ellipses. Only those near the view are put on the map.
import { beside, greatCircle } from "./geometry.js";
import { labelsFor } from "./labels.js";
import { lineStyle, outlineStyle } from "./look.js";
import { Mark } from "./mark.js";

export const MARGIN = 0.3; // of the view, on each side
const PLACES_ZOOM = 16; // from here on, a zone of 100 m is large enough to show its places
const MOST_FULL_MARKS = 150; // more are drawn smaller and unnamed, but for masts and posts in trouble
const CROWD_SCALE = 0.55;
const MOST_FULL_RAYS = 24;
const ZONE_SIDE_M = 100;
const TOUCH_PIXELS = 24;

// Where marks cover each other, a zone that is not served or a post with an alarm must not be hidden.
const URGENT_KINDS = ["zone served", "zone undecided", "zone mixed", "zone not_served", "post warn", "post bad"];
const urgency = (mark) => URGENT_KINDS.indexOf(mark.options.kind);
const urgentFirst = (first, second) => urgency(second) - urgency(first);
const yieldsInCrowd = ({ options }) => !options.isStation || ["post ok", "post idle"].includes(options.kind);

export class Features {
  #map;
  #layers;
  #shown = [];
  zones = [];
  places = [];
  stations = [];
  ellipses = [];
  #outlines = new Map();
  #rays = [];

  constructor(map) {
    this.#map = map;
    this.#layers = L.layerGroup().addTo(map);
    map.on("moveend", () => this.draw());
  }

  get kinds() {
    const marks = [...this.zones, ...this.places, ...this.stations];
    const lines = [...this.#rays.map(({ kind }) => kind), ...this.ellipses.map(() => "ellipse")];
    return [...marks.map((mark) => mark.options.kind), ...lines.map((kind) => `line ${kind}`)];
  }

  use({ zones, outlines, places, stations, rays, ellipses }, homeLon) {
    const near = (position) => beside(position, homeLon);
    const marks = (rows, options) =>
      rows.map(([lat, lon, kind, name, popup]) => new Mark(near([lat, lon]), { kind, name, popup, ...options }));
    this.zones = marks(zones).sort(urgentFirst);
    this.places = marks(places);
    this.stations = marks(stations, { isStation: true }).sort(urgentFirst);
    this.#outlines = new Map(Object.entries(outlines).map(([popup, corners]) => [popup, corners.map(near)]));
    this.ellipses = ellipses.map((corners) => corners.map(near));
    this.#rays = rays.map(([kind, start, end]) => ({ kind, line: greatCircle(near(start), near(end)) }));
  }

  draw() {
    const view = this.#map.getBounds();
    const around = view.pad(MARGIN);
    const within = (bounds, marks) => marks.filter((mark) => bounds.contains(mark.getLatLng()));
    let marks = this.zones;
    let outlines = [];
    if (this.#map.getZoom() >= PLACES_ZOOM) {
      const zones = this.zones.filter((zone) => around.intersects(L.latLngBounds(this.#corners(zone))));
      marks = [...zones.map((zone) => this.#atCorner(zone)), ...this.places];
      outlines = zones.map((zone) => this.#outline(zone));
    }
    this.#shown = within(around, [...this.stations, ...marks]);
    const inView = within(view, this.#shown);
    const isCrowd = inView.length > MOST_FULL_MARKS;
    for (const mark of this.#shown) mark.options.scale = isCrowd && yieldsInCrowd(mark) ? CROWD_SCALE : 1;
    const labels = labelsFor(this.#map, isCrowd ? inView.filter((mark) => !yieldsInCrowd(mark)) : inView);
    const ellipses = this.ellipses.map((corners) => L.polygon(corners, lineStyle("ellipse")));
    const layers = [...ellipses, ...outlines, ...this.#rayLines(around), ...this.#shown.slice().reverse(), ...labels];
    this.#layers.clearLayers();
    for (const layer of layers) this.#layers.addLayer(layer);
  }

  // The mark that a finger meant. Marks may lie closer together than a finger is wide.
  nearestTo(point) {
    let [nearest, least] = [null, TOUCH_PIXELS];
    for (const mark of this.#shown) {
      const distance = this.#map.latLngToContainerPoint(mark.getLatLng()).distanceTo(point);
      if (distance < least) [nearest, least] = [mark, distance];
    }
    return nearest;
  }

  #corners(zone) {
    const square = zone.getLatLng().toBounds(ZONE_SIDE_M);
    const planned = this.#outlines.get(zone.options.popup);
    return planned ?? [square.getNorthWest(), square.getNorthEast(), square.getSouthEast(), square.getSouthWest()];
  }

  #outline(zone) {
    const [, verdict] = zone.options.kind.split(" ");
    return L.polygon(this.#corners(zone), { ...outlineStyle(verdict), interactive: false });
  }

  // In its middle, a zone's mark would hide a place.
  #atCorner(zone) {
    const northmost = this.#corners(zone).reduce((best, corner) => (corner.lat > best.lat ? corner : best));
    return new Mark(northmost, zone.options);
  }

  // Among many rays, only those that start in view are drawn, and faintly if they too are many.
  #rayLines(view) {
    const isCrowd = (rays) => rays.length > MOST_FULL_RAYS;
    const rays = isCrowd(this.#rays) ? this.#rays.filter(({ line }) => view.contains(line[0])) : this.#rays;
    const faint = isCrowd(rays) ? { weight: 0.6, opacity: 0.35, dashArray: null } : {};
    return [...new Set(rays.map(({ kind }) => kind))].map((kind) => {
      const lines = rays.filter((ray) => ray.kind === kind).map(({ line }) => line);
      return L.polyline(lines, { ...lineStyle(kind), ...faint });
    });
  }
}
