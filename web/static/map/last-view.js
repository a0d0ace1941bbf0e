// A crew goes back and forth between the tabs, so the map opens as it was left.

const KEY = `map-view ${location.pathname}${location.search}`;

export function rememberView(map, isFollowing) {
  sessionStorage.setItem(KEY, JSON.stringify({ centre: map.getCenter(), zoom: map.getZoom(), isFollowing }));
}

export function lastView() {
  return JSON.parse(sessionStorage.getItem(KEY));
}
