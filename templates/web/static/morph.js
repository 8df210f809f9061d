// Brings a part of the page into line with new HTML. Elements stay where they can, and with them the focus, the
// scrolling, and whatever is being typed.

export function morph(shown, wanted) {
  if (shown.nodeType !== Node.ELEMENT_NODE) {
    if (shown.nodeValue !== wanted.nodeValue) shown.nodeValue = wanted.nodeValue;
    return;
  }
  const isField = shown.matches("input, textarea");
  const typed = isField && isUnsent(shown) ? shown.value : null;
  for (const name of shown.getAttributeNames()) {
    if (!wanted.hasAttribute(name) && name !== "open") shown.removeAttribute(name);
  }
  for (const { name, value } of wanted.attributes) {
    if (shown.getAttribute(name) !== value) shown.setAttribute(name, value);
  }
  const chosen = wanted.selectedIndex;
  if (!wanted.hasAttribute("data-keep")) morphChildren(shown, wanted);
  if (shown.matches("select")) shown.selectedIndex = chosen;
  if (isField && typed === null) {
    if (shown.value !== shown.defaultValue) shown.value = shown.defaultValue;
    delete shown.sent;
  }
}

export function morphChildren(shown, wanted) {
  const ids = new Set([...wanted.children].map((child) => child.id));
  for (const child of [...shown.children]) if (child.id && !ids.has(child.id)) child.remove();
  let place = shown.firstChild;
  for (const child of [...wanted.childNodes]) {
    const match = child.id ? [...shown.children].find((other) => other.id === child.id) : place;
    if (match && match.nodeName === child.nodeName && (match.id || "") === (child.id || "")) {
      while (place && place !== match && !place.id) place = removed(place);
      if (place === match) place = match.nextSibling;
      else shown.insertBefore(match, place);
      morph(match, child);
    } else {
      shown.insertBefore(child, place);
    }
  }
  while (place) place = removed(place);
}

// Whether a field holds something that the server has not been told.
export function isUnsent(field) {
  return field.value !== (field.sent ?? field.defaultValue);
}

function removed(node) {
  const next = node.nextSibling;
  node.remove();
  return next;
}
