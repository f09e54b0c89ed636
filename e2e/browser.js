// Finds the one visible control that a person would call `name`, within the
// innermost row, card or form that holds the text `within`. An exact name
// comes before one that only starts so.
(selector, name, within) => {
  const clean = (text) => (text ?? "").replace(/\s+/g, " ").trim();
  const ownText = (label) => {
    const copy = label.cloneNode(true);
    copy.querySelectorAll("select, textarea").forEach((control) => control.remove());
    return copy.textContent;
  };
  const names = (e) => [e.ariaLabel, ...[...(e.labels ?? [])].map(ownText), e.matches("a, button, summary") ? e.innerText : ""].map(clean);

  const visible = [...document.querySelectorAll(selector)].filter((e) => e.checkVisibility());
  for (const fits of [(n) => n === name, (n) => n.startsWith(name)]) {
    let found = visible.filter((e) => names(e).some(fits));
    if (within) {
      const boxes = [...document.querySelectorAll("tr, li, form, details, nav, .card, header")].filter(
        (box) => clean(box.innerText).includes(within) && found.some((e) => box.contains(e)));
      const innermost = boxes.filter((box) => !boxes.some((other) => other !== box && box.contains(other)));
      found = found.filter((e) => innermost.some((box) => box.contains(e)));
    }
    if (found.length === 1 || (found.length && found.every((e) => e.href && e.href === found[0].href))) return found[0];
    if (found.length) throw new Error(`${found.length} controls are called "${name}": say within which row or card`);
  }
  throw new Error(`no "${name}" ${within ? `within "${within}" ` : ""}among ${JSON.stringify(visible.map((e) => names(e).find(Boolean)))}`);
}
