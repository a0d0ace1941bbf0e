// Puts the heading that has been typed into a report's link, just before the link is followed.
{
  const WAIT_NOTE_MS = 15000;

  const addHeading = (event) => {
    const link = event.target.closest(".report-links a");
    if (!link) return;
    const address = new URL(link.href);
    for (const { name, value } of document.querySelectorAll("#heading input")) {
      address.searchParams.delete(name);
      if (value.trim()) address.searchParams.set(name, value);
    }
    link.href = address;
  };

  for (const kind of ["click", "auxclick", "contextmenu"]) document.addEventListener(kind, addHeading);

  // A browser shows nothing while it waits for a file, and does not tell the page when that has come.
  document.addEventListener("click", (event) => {
    const note = event.target.closest(".report-links a[type='application/pdf']")?.closest(".report-links").querySelector("[role=status]");
    if (!note) return;
    note.textContent = note.dataset.wait;
    setTimeout(() => (note.textContent = ""), WAIT_NOTE_MS);
  });
}
