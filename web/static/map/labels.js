// The names beside the marks. One that would cover a mark or another name is left out.

const MOST_LETTERS = 24;
const LETTER_PIXELS = 8;
const HALF_HEIGHT = 9;
const GAP = 13;

function shortened(name) {
  const letters = [...name];
  return letters.length <= MOST_LETTERS ? name : `${letters.slice(0, MOST_LETTERS - 1).join("")}…`;
}

function label(mark, text, side) {
  const html = document.createElement("span");
  html.textContent = text;
  const icon = L.divIcon({ html, className: `map-label ${side}`, iconSize: [0, 0] });
  return L.marker(mark.getLatLng(), { icon, interactive: false, keyboard: false });
}

// The marks are those in view, the most important first.
export function labelsFor(map, marks) {
  const points = marks.map((mark) => map.latLngToContainerPoint(mark.getLatLng()));
  const view = L.bounds([0, 0], map.getSize());
  const taken = points.map((at) => L.bounds(at.subtract([8, 8]), at.add([8, 8])));
  return marks.flatMap((mark, index) => {
    const text = shortened(mark.options.name);
    const reach = GAP + text.length * LETTER_PIXELS;
    const at = points[index];
    for (const [side, sign] of [["right", 1], ["left", -1]]) {
      const box = L.bounds(at.add([sign * GAP, -HALF_HEIGHT]), at.add([sign * reach, HALF_HEIGHT]));
      if (view.contains(box) && !taken.some((other) => other.overlaps(box))) {
        taken.push(box);
        return [label(mark, text, side)];
      }
    }
    return [];
  });
}
