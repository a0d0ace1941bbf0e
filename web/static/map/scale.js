// The scale bar. Leaflet's own knows only English units.

const MOST_PIXELS = 110;

// The nearest of 1, 2 or 5 times a power of ten that is not above the value.
export function roundDown(value) {
  const decade = 10 ** Math.floor(Math.log10(value));
  return decade * ([5, 2].find((factor) => factor * decade <= value) ?? 1);
}

export function addScale(map, units) {
  const bar = document.querySelector("#map-scale span");
  const update = () => {
    const middle = map.getSize().divideBy(2);
    const ends = [middle, middle.add([1, 0])].map((point) => map.containerPointToLatLng(point));
    const metresPerPixel = map.distance(...ends);
    const metres = roundDown(MOST_PIXELS * metresPerPixel);
    bar.style.width = `${metres / metresPerPixel}px`;
    bar.textContent = metres < 1000 ? `${metres} ${units.metres}` : `${metres / 1000} ${units.kilometres}`;
  };
  map.on("move zoomend", update);
  update();
}
