// What the settings' forms take from the phone: its position and today's date.
document.addEventListener("click", ({ target }) => {
  if (target.closest("#locate")) takePosition(target.closest("#locate"));
});

document.addEventListener("submit", ({ target: form }) => {
  const today = form.querySelector("[data-today]");
  if (today) today.value = new Date().toISOString().slice(0, 10);
});

function takePosition(button) {
  const say = (text) => (document.getElementById("located").textContent = text);
  const fill = ({ coords }) => {
    // A phone's altitude may be above the ellipsoid and not above the sea, so it is not taken.
    button.form.elements["position-lat"].value = coords.latitude.toFixed(6);
    button.form.elements["position-lon"].value = coords.longitude.toFixed(6);
    say(button.dataset.found.replace("{}", Math.ceil(coords.accuracy)));
  };
  const options = { enableHighAccuracy: true, maximumAge: 0, timeout: 30_000 };
  navigator.geolocation.getCurrentPosition(fill, () => say(button.dataset.failed), options);
}
