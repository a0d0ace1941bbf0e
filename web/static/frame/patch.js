// Makes a shown element like a fresh copy of it, in place. So what the reader has typed, focused or opened
// stays, and so does a button that is under a finger.
//
// An element with a data-key is left alone until its key changes, and is then replaced whole.
// A form that came back refused is left alone, since the fresh copy has neither its text nor its errors.
{
  const identity = (node) => {
    if (node.nodeType !== Node.ELEMENT_NODE) return node.nodeName;
    const marks = ["id", "name", "type", "data-key"].map((name) => node.getAttribute(name));
    // A row goes by what its form is about, so that typed text follows it and never passes to another.
    if (node.matches("form, details:not([id]), li:not([id])")) {
      marks.push(...["form_name", "serial"].map((name) => node.querySelector(`[type=hidden][name=${name}]`)?.value));
    }
    return JSON.stringify([node.nodeName, ...marks]);
  };

  const patchAttributes = (shown, fresh) => {
    const isReaders = (name) => name === "open" && shown.matches("details, dialog");
    for (const name of shown.getAttributeNames()) {
      if (!fresh.hasAttribute(name) && !isReaders(name)) shown.removeAttribute(name);
    }
    for (const { name, value } of fresh.attributes) {
      if (shown.getAttribute(name) !== value && !isReaders(name)) shown.setAttribute(name, value);
    }
  };

  const patchChildren = (shown, fresh) => {
    const unused = new Map();
    for (const child of [...shown.childNodes].reverse()) {
      const key = identity(child);
      if (!unused.has(key)) unused.set(key, []);
      unused.get(key).push(child);
    }
    const wanted = [...fresh.childNodes].map((child) => {
      const old = unused.get(identity(child))?.pop();
      if (old) patch(old, child);
      return old ?? child;
    });
    for (const old of [...unused.values()].flat()) old.remove();

    // To move an element takes its focus away, so the others are moved round the one that has it.
    let next = shown.firstChild;
    for (const child of wanted) {
      if (child === next || (child.parentNode === shown && child.contains(document.activeElement))) next = child.nextSibling;
      else shown.insertBefore(child, next);
    }
  };

  window.patch = (shown, fresh) => {
    if (shown.isEqualNode(fresh)) return;
    if (shown.nodeType !== Node.ELEMENT_NODE) {
      shown.nodeValue = fresh.nodeValue;
    } else if (!shown.matches("[data-key], [data-refused], select:focus")) {
      patchAttributes(shown, fresh);
      patchChildren(shown, fresh);
    }
  };
}
