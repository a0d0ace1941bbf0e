// The day and night switch. The choice is a cookie, so that the next page comes in the right colours.
{
  const COOKIE_LIFE_S = 400 * 24 * 3600;
  const nightColours = document.getElementById("night-colours");
  const phoneIsDark = matchMedia("(prefers-color-scheme: dark)");
  const announce = () => document.dispatchEvent(new Event("page:theme"));

  document.getElementById("theme").addEventListener("click", () => {
    const toNight = !matchMedia(nightColours.media).matches;
    if (toNight === phoneIsDark.matches) {
      // To choose what the phone has is to follow the phone again.
      document.cookie = "dvbfield_theme=; path=/; max-age=0; samesite=lax";
      nightColours.media = "screen and (prefers-color-scheme: dark)";
    } else {
      document.cookie = `dvbfield_theme=${toNight ? "night" : "day"}; path=/; max-age=${COOKIE_LIFE_S}; samesite=lax`;
      nightColours.media = toNight ? "screen" : "not all";
    }
    announce();
  });
  phoneIsDark.addEventListener("change", announce);
}
