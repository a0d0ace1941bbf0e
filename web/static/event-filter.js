// The page shows times in the phone's zone, so the filter's days must begin and end there too.
{
  const twoDigits = (number) => String(number).padStart(2, "0");

  // "2026-06-01T00:00+03:00", with the offset of that very day.
  const withOffset = (localTime) => {
    const eastMinutes = -new Date(localTime).getTimezoneOffset();
    const minutes = Math.abs(eastMinutes);
    return `${localTime}${eastMinutes < 0 ? "-" : "+"}${twoDigits(Math.floor(minutes / 60))}:${twoDigits(minutes % 60)}`;
  };

  document.querySelector("#filter form").addEventListener("formdata", ({ formData }) => {
    for (const [name, clock] of Object.entries({ since: "00:00", until: "23:59:59.999" })) {
      if (formData.get(name)) formData.set(name, withOffset(`${formData.get(name)}T${clock}`));
    }
    for (const [name, value] of [...formData]) {
      if (!value) formData.delete(name);
    }
  });
}
