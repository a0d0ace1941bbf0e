// Puts ticks of the phone's local time on each axis of time, in place of the server's in UTC.
// The clock is read at each moment, so an hour that summer time skips has no tick, and one that it repeats has two.
{
  const TICK_ROOM_PX = 54;
  const MINUTE_S = 60;
  const DAY_S = 86400;
  const SVG = "http://www.w3.org/2000/svg";

  const byClock = (minutes) => ({
    lengthS: minutes * MINUTE_S,
    holds: (moment) => (60 * moment.getHours() + moment.getMinutes()) % minutes === 0,
  });
  const onDates = (days, isDate) => ({ lengthS: days * DAY_S, holds: isDate });
  const byDay = (days) => onDates(days, (day) => Math.round((day - new Date(2024, 0, 1)) / 1000 / DAY_S) % days === 0); // from a Monday
  const byMonth = (months) => onDates(30 * months, (day) => day.getDate() === 1 && day.getMonth() % months === 0);
  const SPACINGS = [...[1, 2, 5, 10, 15, 30, 60, 120, 180, 360, 720].map(byClock), ...[1, 2, 7, 14].map(byDay), ...[1, 2, 3, 6].map(byMonth)];

  function* candidates(startS, endS, spacing) {
    if (spacing.lengthS < DAY_S) {
      const strideS = spacing.lengthS < 15 * MINUTE_S ? MINUTE_S : 15 * MINUTE_S; // every zone is whole quarters of an hour from UTC
      for (let seconds = Math.ceil(startS / strideS) * strideS; seconds <= endS; seconds += strideS) yield new Date(1000 * seconds);
      return;
    }
    const first = new Date(1000 * startS);
    for (let days = 0; days <= (endS - startS) / DAY_S + 1; days++) {
      const midnight = new Date(first.getFullYear(), first.getMonth(), first.getDate() + days);
      if (midnight >= first && midnight <= 1000 * endS) yield midnight;
    }
  }

  const label = (moment, spacing) => {
    const language = document.documentElement.lang;
    const isMidnight = moment.getHours() === 0 && moment.getMinutes() === 0;
    if (spacing.lengthS < DAY_S && !isMidnight) return moment.toLocaleTimeString(language, { hour: "2-digit", minute: "2-digit", hourCycle: "h23" });
    if (spacing.lengthS < 30 * DAY_S) return moment.toLocaleDateString(language, { day: "numeric", month: "short" });
    return moment.getMonth() === 0 ? String(moment.getFullYear()) : moment.toLocaleDateString(language, { month: "short" });
  };

  const shape = (name, attributes, text = "") => {
    const element = document.createElementNS(SVG, name);
    for (const [attribute, value] of Object.entries(attributes)) element.setAttribute(attribute, value);
    element.textContent = text;
    return element;
  };

  const drawTicks = (ticks) => {
    const figure = ticks.closest("figure");
    const [startS, endS] = [Number(figure.dataset.startS), Number(figure.dataset.endS)];
    const leastS = ((endS - startS) * TICK_ROOM_PX) / ticks.closest(".plot").getBoundingClientRect().width;
    const spacing = SPACINGS.find(({ lengthS }) => lengthS >= leastS) ?? SPACINGS.at(-1);
    const shapes = [...candidates(startS, endS, spacing)].filter(spacing.holds).flatMap((moment) => {
      const x = `${(100 * (moment / 1000 - startS)) / (endS - startS)}%`;
      return [shape("line", { x1: x, x2: x, y2: "100%" }), shape("text", { class: "x", x, y: "100%", dy: 20 }, label(moment, spacing))];
    });
    ticks.replaceChildren(...shapes);
    const caption = figure.querySelector("figcaption");
    caption.textContent = caption.dataset.local;
  };

  const draw = () => document.querySelectorAll(".time-ticks").forEach(drawTicks);

  document.addEventListener("page:updated", draw);
  window.addEventListener("resize", draw);
  draw();
}
