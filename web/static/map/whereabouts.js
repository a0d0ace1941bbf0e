// Where the reader is: the crew's position from the instrument, or else the phone's own.
import { beside } from "./geometry.js";
import { Mark } from "./mark.js";

const CLOSE_ZOOM = 17;
const PHONE_TIMEOUT_MS = 15_000;

export class Whereabouts {
  #map;
  #renderer;
  #button = document.getElementById("map-locate");
  #marks = { crew: null, phone: null };

  constructor(map) {
    this.#map = map;
    map.createPane("crew").style.zIndex = 620;
    this.#renderer = L.canvas({ pane: "crew" });
    map.on("dragstart popupopen", () => this.follow(false));
  }

  get kinds() {
    return Object.keys(this.#marks).filter((kind) => this.#marks[kind]);
  }

  get isFollowing() {
    return this.#button.getAttribute("aria-pressed") === "true";
  }

  get crew() {
    return this.#marks.crew?.getLatLng();
  }

  // With no fix or no contact there is no mark, since the last one could mislead.
  showCrew(crew, homeLon) {
    this.#put("crew", crew && beside([crew.lat, crew.lon], homeLon), crew?.heading_deg);
    const middle = this.#map.getBounds().pad(-0.25);
    if (crew && this.isFollowing && !middle.contains(this.crew)) this.#map.panTo(this.crew);
  }

  follow(isOn) {
    this.#button.setAttribute("aria-pressed", isOn);
  }

  locate(homeLon) {
    const failure = document.getElementById("map-not-located");
    failure.hidden = true;
    if (this.crew) {
      this.#goTo(this.crew);
      this.follow(true);
      return;
    }
    navigator.geolocation.getCurrentPosition(
      ({ coords }) => {
        const here = beside([coords.latitude, coords.longitude], homeLon);
        this.#put("phone", here);
        this.#goTo(here);
      },
      () => (failure.hidden = false),
      { enableHighAccuracy: true, timeout: PHONE_TIMEOUT_MS },
    );
  }

  #goTo(latLng) {
    this.#map.setView(latLng, Math.max(this.#map.getZoom(), CLOSE_ZOOM));
  }

  #put(kind, latLng, headingDeg = null) {
    this.#marks[kind]?.remove();
    this.#marks[kind] = latLng && new Mark(latLng, { kind, headingDeg, renderer: this.#renderer });
    this.#marks[kind]?.addTo(this.#map);
  }
}
