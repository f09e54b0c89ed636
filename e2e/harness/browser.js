// Finds the one visible control that a person would call `name`, within the
// innermost row, card or form that holds the text `within`. An exact name
// comes before one that only starts so.
(/** @type {string} */ selector, /** @type {string} */ name, /** @type {string} */ within) => {
  /** @param {string | null} text */
  const clean = (text) => (text ?? "").replace(/\s+/g, " ").trim();
  /** @param {HTMLLabelElement} label */
  const ownText = (label) => {
    const copy = document.importNode(label, true);
    for (const control of copy.querySelectorAll("select, textarea")) control.remove();
    return copy.textContent;
  };
  /** @typedef {HTMLElement & {labels?: NodeListOf<HTMLLabelElement>, href?: string}} Control */
  /** @param {string} query */
  const all = (query) => /** @type {Control[]} */ ([...document.querySelectorAll(query)]);
  /** @param {Control} e */
  const names = (e) => [e.ariaLabel, ...[...(e.labels ?? [])].map(ownText), e.matches("a, button, summary") ? e.innerText : ""].map(clean);

  const visible = all(selector).filter((e) => e.checkVisibility());
  /** @type {((text: string) => boolean)[]} */
  const tests = [(n) => n === name, (n) => n.startsWith(name)];
  for (const fits of tests) {
    let found = visible.filter((e) => names(e).some(fits));
    if (within) {
      const boxes = all("tr, li, form, details, nav, .card, header").filter(
        (box) => clean(box.innerText).includes(within) && found.some((e) => box.contains(e)));
      const innermost = boxes.filter((box) => !boxes.some((other) => other !== box && box.contains(other)));
      found = found.filter((e) => innermost.some((box) => box.contains(e)));
    }
    if (found.length === 1 || (found.length && found.every((e) => e.href && e.href === found[0].href))) return found[0];
    if (found.length) throw new Error(`${found.length} controls are called "${name}": say within which row or card`);
  }
  throw new Error(`no "${name}" ${within ? `within "${within}" ` : ""}among ${JSON.stringify(visible.map((e) => names(e).find(Boolean)))}`);
}
