// A mark that is painted on the map's canvas. Thousands of them stay quick, as elements would not.
import { paintMark } from "./look.js";

const RADIUS = 22; // every shape lies within it

export class Mark extends L.CircleMarker {
  constructor(latLng, options) {
    super(latLng, { radius: RADIUS, headingDeg: null, scale: 1, interactive: false, ...options });
  }

  // Leaflet 1 has no public way to paint a shape of one's own.
  _updatePath() {
    const { _ctx: context, _drawing: isDrawing } = this._renderer;
    if (!isDrawing || this._empty()) return;
    context.save();
    context.translate(this._point.x, this._point.y);
    context.scale(this.options.scale, this.options.scale);
    paintMark(context, this.options.kind, this.options.headingDeg);
    context.restore();
  }
}
