// The screen is never loaded again from place to place, or the tone would stop and the phone would sleep.
// So its forms are sent from here, and the page is then refreshed in place.
{
  const above = document.getElementById("above");
  let isSending = false;

  const showRefusal = (form, answer) => {
    const refusal = answer.getElementById("refusal");
    if (!refusal) return location.replace(location.pathname); // the session or the token has ended
    above.replaceChildren(refusal);
    const name = answer.querySelector("[data-refused] [aria-invalid=true]")?.name;
    const field = name && form.elements.namedItem(name);
    if (!field) return;
    field.setAttribute("aria-invalid", "true");
    const sheet = field.closest("dialog");
    sheet?.showModal();
    if (sheet) sheet.querySelector("h2").after(refusal);
    field.focus();
  };

  const send = async (form, submitter) => {
    const body = new URLSearchParams(new FormData(form, submitter));
    document.getElementById("refusal")?.remove();
    for (const field of form.querySelectorAll("[aria-invalid]")) field.removeAttribute("aria-invalid");
    for (const sheet of document.querySelectorAll("dialog[open]")) sheet.close();
    document.activeElement?.blur(); // puts the keyboard away
    const response = await fetch(form.getAttribute("action"), { method: "POST", body, redirect: "manual", signal: AbortSignal.timeout(15000) });
    if (response.type !== "opaqueredirect") showRefusal(form, new DOMParser().parseFromString(await response.text(), "text/html"));
  };

  document.addEventListener("submit", async (event) => {
    if (!event.target.closest("main")) return;
    event.preventDefault();
    if (isSending) return;
    isSending = true;
    try {
      await send(event.target, event.submitter);
    } catch {
      // The refresh says that there is no contact, and then shows whether the form arrived.
    }
    isSending = false;
    document.dispatchEvent(new Event("page:refresh"));
  });

  document.addEventListener("click", (event) => {
    const { target } = event;
    // Another button takes the place of the one that was tapped, and a double tap must not reach it.
    if (event.detail > 1 && target.closest("button[name=action]")) event.preventDefault();
    if (target.closest("[data-opens]")) document.getElementById(target.closest("[data-opens]").dataset.opens).showModal();
    if (target.closest("[data-closes]")) target.closest("dialog").close();
    if (target.closest("#above")) above.replaceChildren();
  });

  // Enter in the dialog means "done", and must not start a place.
  document.addEventListener("keydown", (event) => {
    if (event.key !== "Enter" || !event.target.matches("dialog input")) return;
    event.preventDefault();
    event.target.closest("dialog").close();
  });

  document.addEventListener("input", ({ target }) => {
    const shownHeight = target.name === "height" && document.querySelector("#place-details output");
    if (shownHeight) shownHeight.textContent = target.value || "—";
  });

  const stayAwake = () => document.hidden || navigator.wakeLock?.request("screen").catch(() => {});
  document.addEventListener("visibilitychange", stayAwake);
  stayAwake();
}
