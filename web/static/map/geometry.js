// Positions on a map that may span the antimeridian.

const RADIANS = Math.PI / 180;
const PIECES_PER_DEGREE = 10;
const MOST_PIECES = 100;

// The same position, moved by whole turns to lie nearest a longitude.
export function beside([lat, lon], homeLon) {
  return L.latLng(lat, lon + 360 * Math.round((homeLon - lon) / 360));
}

function vector({ lat, lng }) {
  const across = Math.cos(lat * RADIANS);
  return [across * Math.cos(lng * RADIANS), across * Math.sin(lng * RADIANS), Math.sin(lat * RADIANS)];
}

// The shortest way is a curve on Mercator's map. A straight line would leave at the wrong bearing.
export function greatCircle(start, end) {
  const [from, to] = [vector(start), vector(end)];
  const spanDeg = Math.hypot(end.lat - start.lat, end.lng - start.lng);
  const pieces = Math.min(1 + Math.ceil(spanDeg * PIECES_PER_DEGREE), MOST_PIECES);
  return Array.from({ length: pieces + 1 }, (_, n) => {
    const [x, y, z] = from.map((value, axis) => value + ((to[axis] - value) * n) / pieces);
    return beside([Math.atan2(z, Math.hypot(x, y)) / RADIANS, Math.atan2(y, x) / RADIANS], start.lng);
  });
}
