// Builds elements. Strings only ever become text nodes and attribute values.

/**
 * @typedef {Record<string, string | number>} Attributes
 * @typedef {Node | string} Child
 */

/** @param {string} id */
const byId = (id) => /** @type {HTMLElement} */ (document.getElementById(id));

/** A select has all that is used here of an input. @param {string} id */
const control = (id) => /** @type {HTMLInputElement} */ (byId(id));

/**
 * @template {Element} E
 * @param {E} element @param {Attributes} attributes @param {Child[]} children
 */
function furnish(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, String(value));
  element.append(...children);
  return element;
}

/**
 * @template {keyof HTMLElementTagNameMap} T
 * @param {T} tag @param {Attributes} attributes @param {Child[]} children
 */
const html = (tag, attributes = {}, ...children) => furnish(document.createElement(tag), attributes, children);

/**
 * @template {keyof SVGElementTagNameMap} T
 * @param {T} tag @param {Attributes} attributes @param {Child[]} children
 */
const svg = (tag, attributes = {}, ...children) =>
  furnish(document.createElementNS('http://www.w3.org/2000/svg', tag), attributes, children);

/** @param {string} text @param {() => void} action @param {Attributes} attributes */
function button(text, action, attributes = {}) {
  const element = html('button', { type: 'button', ...attributes }, text);
  element.addEventListener('click', action);
  return element;
}

/** Each option's value is its index. @param {string} id @param {string[]} names */
function fillSelect(id, names) {
  byId(id).replaceChildren(...names.map((name, value) => html('option', { value }, name)));
}

/** @param {Category} category */
const swatch = (category) => html('span', { class: `swatch ${category.key}` });

/** The same test as in the style sheets. */
const isNarrow = () => matchMedia('(max-width: 44rem)').matches;

const ruler = /** @type {CanvasRenderingContext2D} */ (html('canvas').getContext('2d'));

/** The width of a chart's label. @param {string} text @param {boolean} bold */
function textWidth(text, bold) {
  const size = isNarrow() ? 11 : 12;
  ruler.font = `${bold ? 700 : 400} ${size}px system-ui, sans-serif`;
  return ruler.measureText(text).width;
}
