// Elements are built from nodes and strings, never from markup, so users' text stays text.

export const byId = id => document.getElementById(id);

function fill(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    element.setAttribute(name, value);
  }
  element.append(...children);
  return element;
}

export function html(tag, attributes, ...children) {
  return fill(document.createElement(tag), attributes, children);
}

export function svg(tag, attributes, ...children) {
  return fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}

// Shows the text in the element, or hides the element if there is none.
export function say(id, text) {
  byId(id).textContent = text;
  byId(id).hidden = !text;
}

// A box that scrolls, by keyboard too.
export function scroller(label, content) {
  return html("div", {"class": "scroll", "tabindex": 0, "role": "region", "aria-label": label},
    content);
}

export const badge = state => html("span", {class: `badge ${state}`}, state);
