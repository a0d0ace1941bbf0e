// Shows each <time data-to> in the phone's zone, and says which zone that is.
{
  const DATE_PATTERN = document.querySelector("meta[name=date-pattern]").content;
  const twoDigits = (number) => String(number).padStart(2, "0");

  // The offset at that moment, which summer time changes: "UTC", "UTC+3" or "UTC−3:30".
  const zoneAt = (moment) => {
    const eastMinutes = -moment.getTimezoneOffset();
    if (eastMinutes === 0) return "UTC";
    const hours = Math.floor(Math.abs(eastMinutes) / 60);
    const minutes = Math.abs(eastMinutes) % 60;
    return `UTC${eastMinutes > 0 ? "+" : "−"}${hours}${minutes ? `:${twoDigits(minutes)}` : ""}`;
  };

  // `to` is as in the `time` macro of parts.html.
  window.localTime = (moment, to = "second") => {
    const date = DATE_PATTERN.replace("YYYY", moment.getFullYear())
      .replace("MM", twoDigits(moment.getMonth() + 1))
      .replace("DD", twoDigits(moment.getDate()));
    if (to === "date") return date;
    const minute = `${twoDigits(moment.getHours())}:${twoDigits(moment.getMinutes())}`;
    const second = `${minute}:${twoDigits(moment.getSeconds())}`;
    const shown = { second: `${date} ${second}`, minute: `${date} ${minute}`, clock: second };
    return `${shown[to]}\u00a0${zoneAt(moment)}`;
  };

  window.showLocalTimes = (root) => {
    for (const element of root.querySelectorAll("time[data-to]")) {
      const moment = new Date(element.dateTime);
      if (!Number.isNaN(moment.getTime())) element.textContent = localTime(moment, element.dataset.to);
    }
  };

  showLocalTimes(document);
}
