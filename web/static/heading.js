// Put the heading that has been typed into a report's link, just before the link is followed.
function addHeading(event) {
  const link = event.target.closest(".report-links a");
  if (!link) return;
  const address = new URL(link.href);
  for (const { name, value } of document.querySelectorAll("#heading input")) {
    address.searchParams.delete(name);
    if (value.trim()) address.searchParams.set(name, value);
  }
  link.href = address;
}

for (const kind of ["click", "auxclick", "contextmenu"]) document.addEventListener(kind, addHeading);
