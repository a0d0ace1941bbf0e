// The few things that forms and menus cannot do with HTML alone.
document.addEventListener("click", (event) => {
  const question = event.target.closest("[data-confirm]")?.dataset.confirm;
  if (question && !confirm(question)) event.preventDefault();

  if (event.target.closest("[data-go-back]")) history.back();

  for (const popup of document.querySelectorAll("details.popup[open]")) {
    if (!popup.contains(event.target)) popup.open = false;
  }
});

document.addEventListener("change", ({ target }) => {
  const shownName = target.closest(".file")?.querySelector("[data-prompt]");
  if (shownName) shownName.textContent = [...target.files].map((file) => file.name).join(", ");
});

for (const button of document.querySelectorAll("[data-go-back]")) button.hidden = history.length < 2;

{
  const firstBadField = document.querySelector("[aria-invalid=true]");
  for (let part = firstBadField?.closest("details"); part; part = part.parentElement.closest("details")) part.open = true;
  (firstBadField?.querySelector("input") ?? firstBadField)?.focus();
}
