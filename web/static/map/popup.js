// A mark's figures. The instrument words them, and its templates keep users' names as text.
import { ask } from "./server.js";

const WIDTH = 250;
const TOOLS_WIDTH = 60;

export async function openPopup(map, mark, { noAnswer, close }) {
  const content = document.createElement("div");
  try {
    content.innerHTML = await (await ask(`popup/${mark.options.popup}`)).text();
  } catch {
    content.textContent = noAnswer;
  }
  for (const time of content.querySelectorAll("time")) {
    time.textContent = window.localTime(new Date(time.dateTime), "minute");
  }
  const size = { minWidth: WIDTH, maxWidth: WIDTH, maxHeight: 0.6 * map.getSize().y };
  const margins = { autoPanPaddingTopLeft: [8, 8], autoPanPaddingBottomRight: [TOOLS_WIDTH, 8] };
  map.openPopup(content, mark.getLatLng(), { ...size, ...margins });
  content.closest(".leaflet-popup").querySelector(".leaflet-popup-close-button").ariaLabel = close;
}
