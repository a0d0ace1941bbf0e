// Sends a large file in parts before its form, which then carries only the file's ticket.
{
  const { url, sending, failed } = document.currentScript.dataset;
  const PART_BYTES = 1 << 20;
  const TRIES = 5;
  const RETRY_MS = 2000;

  // A refusal by the device is final. A lost connection is tried again, since Wi-Fi comes and goes.
  const sendPart = async (body) => {
    for (let tries = 1; ; tries++) {
      try {
        const response = await fetch(url, { method: "POST", body, headers: { "X-Requested-With": "fetch" } });
        return await response.json();
      } catch {
        if (tries === TRIES) return { error: failed };
        await new Promise((resolve) => setTimeout(resolve, RETRY_MS));
      }
    }
  };

  const sendFile = async (file, token, bar) => {
    let ticket = "";
    for (let offset = 0; offset < file.size; offset += PART_BYTES) {
      const body = new FormData();
      const fields = { token, ticket, offset, name: file.name, size: file.size };
      for (const [name, value] of Object.entries(fields)) body.set(name, value);
      body.set("part", file.slice(offset, offset + PART_BYTES));
      const answer = await sendPart(body);
      if (!answer.ticket) throw new Error(answer.error ?? failed);
      ticket = answer.ticket;
      bar.value = offset / file.size;
    }
    return ticket;
  };

  const showUnder = (input, element) => {
    input.form.querySelector(".upload-state")?.remove();
    element.classList.add("upload-state");
    input.closest(".field").append(element);
    element.scrollIntoView({ block: "center" });
    return element;
  };

  document.addEventListener("submit", async (event) => {
    const { target: form, submitter } = event;
    const large = [...form.querySelectorAll("[type=file]")].filter((input) => input.files[0]?.size > PART_BYTES);
    if (!large.length) return;
    event.preventDefault();
    form.inert = true;
    for (const input of large) {
      const bar = showUnder(input, Object.assign(document.createElement("progress"), { ariaLabel: sending }));
      try {
        form.elements[`${input.name}-ticket`].value = await sendFile(input.files[0], form.elements.token.value, bar);
        input.value = "";
      } catch ({ message }) {
        const error = { className: "field-error", role: "alert", textContent: message };
        showUnder(input, Object.assign(document.createElement("p"), error));
        form.inert = false;
        return;
      }
    }
    form.inert = false;
    form.requestSubmit(submitter);
  });
}
