// A tone whose pitch follows the level, so that the antenna can be aimed without looking.
// It is silent whenever the screen has no fresh level: while a place is measured, or contact is lost.
{
  const STORAGE_KEY = "dvbfield-tone";
  const FIRST_HZ = 700;
  const [LOWEST_HZ, HIGHEST_HZ] = [200, 3000];
  const DB_PER_OCTAVE = 12; // a decibel is a semitone
  const VOLUME = 0.25;
  const GLIDE_S = 0.06;
  const FRESH_S = 3;

  let isOn = localStorage.getItem(STORAGE_KEY) === "on";
  let sound = null;
  let firstDb = null; // the level that sounds as FIRST_HZ

  // A browser lets sound begin only at a touch.
  const openSound = () => {
    if (navigator.audioSession) navigator.audioSession.type = "playback"; // or an iPhone's ringer switch mutes it
    const context = new AudioContext();
    const oscillator = new OscillatorNode(context, { type: "triangle", frequency: FIRST_HZ });
    const volume = new GainNode(context, { gain: 0 });
    oscillator.connect(volume).connect(context.destination);
    oscillator.start();
    return { context, pitch: oscillator.frequency, gain: volume.gain };
  };

  // At either end of the range the scale slides along, so that a rising level never sounds as a falling one.
  const pitchHz = (levelDb) => {
    firstDb ??= levelDb;
    const wantedHz = FIRST_HZ * 2 ** ((levelDb - firstDb) / DB_PER_OCTAVE);
    const hz = Math.min(HIGHEST_HZ, Math.max(LOWEST_HZ, wantedHz));
    firstDb += DB_PER_OCTAVE * Math.log2(wantedHz / hz);
    return hz;
  };

  const follow = () => {
    document.getElementById("tone")?.setAttribute("aria-pressed", isOn);
    if (!sound) return;
    const now = sound.context.currentTime;
    const levelDb = parseFloat(document.getElementById("aim")?.dataset.levelDb);
    sound.gain.cancelScheduledValues(now);
    if (!isOn || Number.isNaN(levelDb)) {
      firstDb = null;
      sound.gain.setTargetAtTime(0, now, GLIDE_S);
      return;
    }
    sound.pitch.setTargetAtTime(pitchHz(levelDb), now, GLIDE_S);
    sound.gain.setTargetAtTime(VOLUME, now, GLIDE_S);
    sound.gain.setTargetAtTime(0, now + FRESH_S, GLIDE_S); // unless the next refresh comes first
  };

  document.addEventListener("click", ({ target }) => {
    const isButton = target.closest("#tone") !== null;
    // After a visit to another page the tone is on but not yet allowed, and the first touch only wakes it.
    if (isButton && (sound || !isOn)) isOn = !isOn;
    if (isButton) localStorage.setItem(STORAGE_KEY, isOn ? "on" : "off");
    if (isOn) (sound ??= openSound()).context.resume();
    if (isButton) follow();
  });
  document.addEventListener("page:updated", follow);
  follow();
}
