// The day and night switch. The choice is a cookie, so that the next page comes in the right colours.
{
  const COOKIE_LIFE_S = 400 * 24 * 3600;
  const MEDIA_BY_THEME = { day: "not all", night: "screen" };
  const nightColours = document.getElementById("night-colours");
  const phoneIsDark = matchMedia("(prefers-color-scheme: dark)");

  const showChosenTheme = () => {
    const theme = document.cookie.match(/\bdvbfield_theme=(day|night)/)?.[1];
    nightColours.media = MEDIA_BY_THEME[theme] ?? `screen and ${phoneIsDark.media}`;
    document.dispatchEvent(new Event("page:theme"));
  };

  document.getElementById("theme").addEventListener("click", () => {
    const toNight = !matchMedia(nightColours.media).matches;
    // To choose what the phone has is to follow the phone again.
    const lifeS = toNight === phoneIsDark.matches ? 0 : COOKIE_LIFE_S;
    document.cookie = `dvbfield_theme=${toNight ? "night" : "day"}; path=/; max-age=${lifeS}; samesite=lax`;
    showChosenTheme();
  });
  phoneIsDark.addEventListener("change", showChosenTheme);
  // The Back button brings a page as it was, perhaps from before the choice.
  addEventListener("pageshow", showChosenTheme);
}
