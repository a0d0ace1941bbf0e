// The user's tiles. Where the file has none at this zoom, a coarser one is enlarged.
import { ask } from "./server.js";

const TILE_PIXELS = 256;
const MOST_LEVELS_ENLARGED = 7;
const MOST_REMEMBERED = 64;
const NO_CONTENT = 204;
const DAMAGED = 409;

export class Tiles extends L.GridLayer {
  #pictures = new Map();

  constructor({ min_zoom, max_zoom }) {
    super({ minZoom: min_zoom, className: "map-tiles" });
    this.levels = { min: min_zoom, max: max_zoom };
  }

  createTile(coords, done) {
    const canvas = document.createElement("canvas");
    this.#paint(canvas, coords).then(
      () => done(null, canvas),
      (error) => {
        if (error.cause === DAMAGED || error.name === "InvalidStateError") this.fire("damaged");
        done(error, canvas);
      },
    );
    return canvas;
  }

  async #paint(canvas, { x, y, z }) {
    const coarsest = Math.max(this.levels.min, z - MOST_LEVELS_ENLARGED);
    for (let level = Math.min(z, this.levels.max); level >= coarsest; level--) {
      const parts = 2 ** (z - level);
      const picture = await this.#picture(`${level}/${Math.floor(x / parts)}/${Math.floor(y / parts)}`);
      if (!picture) continue;
      const side = picture.width / parts;
      canvas.width = canvas.height = Math.max(TILE_PIXELS, side);
      const part = [(x % parts) * side, (y % parts) * side, side, side];
      canvas.getContext("2d").drawImage(picture, ...part, 0, 0, canvas.width, canvas.height);
      return;
    }
  }

  // Neighbours that are cut from one coarse tile share one request.
  #picture(name) {
    if (!this.#pictures.has(name)) {
      if (this.#pictures.size >= MOST_REMEMBERED) this.#pictures.delete(this.#pictures.keys().next().value);
      const picture = fetchPicture(name);
      picture.catch(() => this.#pictures.delete(name));
      this.#pictures.set(name, picture);
    }
    return this.#pictures.get(name);
  }
}

async function fetchPicture(name) {
  const response = await ask(`tiles/${name}`);
  return response.status === NO_CONTENT ? null : createImageBitmap(await response.blob());
}
