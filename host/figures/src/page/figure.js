// What every figure has: a title, a drawing that fits its place, and its downloads.

/**
 * @typedef {[number, number, number]} Rgb
 * @typedef {(string | number | null)[][]} Rows
 * @typedef {{data: object[], layout: object}} Drawing
 * @typedef {{title: string, draw: (width: number) => Drawing, rows: () => Rows, onClick?: (point: {y: number}) => void}} Figure
 */

const LEAST_WIDTH = 240;

/** @type {Map<HTMLElement, Figure>} */
const shown = new Map();

/**
 * Text that plotly.js will not take for its own markup.
 * @param {string} text
 * @returns {string}
 */
function literal(text) {
  return text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
}

/**
 * @param {Rgb} rgb
 * @param {number} opacity
 * @returns {string}
 */
function colour(rgb, opacity = 1) {
  return `rgba(${rgb.join(",")},${opacity})`;
}

/**
 * A spreadsheet takes some texts for formulas, unless an apostrophe comes first.
 * @param {Rows} rows
 * @returns {string}
 */
function csv(rows) {
  /** @param {string | number | null} value */
  const cell = (value) =>
    typeof value === "string" ? `"${value.replace(/^\s*[=+\-@]/, "'$&").replaceAll('"', '""')}"` : (value ?? "");
  return "\ufeff" + rows.map((row) => row.map(cell).join(",") + "\r\n").join("");
}

/**
 * @param {string} tag
 * @param {object} properties
 * @param {Node[]} children
 * @returns {HTMLElement}
 */
function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

/**
 * @param {Figure} figure
 * @param {"csv" | "svg"} format
 */
async function download(figure, format) {
  const filename = figure.title.replace("−", "minus").toLowerCase().match(/[a-z0-9]+/g).join("-");
  if (format === "svg") {
    const { data, layout } = sized(figure, 720);
    const title = { text: literal(figure.title), y: 1, yanchor: "top", pad: { t: 12 }, font: { size: 15 } };
    const titled = { ...layout, title, margin: { ...layout.margin, t: layout.margin.t + 36 } };
    // In writing SVG, plotly.js decodes an ampersand's entity once too often.
    const named = data.map((trace) => ({ ...trace, name: trace.name?.replaceAll("&amp;", "&amp;amp;") }));
    await Plotly.downloadImage({ data: named, layout: titled }, { format, filename, width: 720, height: layout.height + 36 });
    return;
  }
  const href = URL.createObjectURL(new Blob([csv(figure.rows())], { type: "text/csv" }));
  element("a", { href, download: `${filename}.csv` }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

/**
 * @param {Figure} figure
 * @param {number} width
 * @returns {Drawing}
 */
function sized(figure, width) {
  const { data, layout } = figure.draw(width);
  // A finger must be able to scroll past a figure. Its tools still zoom.
  const dragmode = matchMedia("(pointer: coarse)").matches ? false : "zoom";
  const font = { family: "system-ui, Helvetica, Arial, sans-serif", size: 12, color: "#222" };
  return { data, layout: { width, dragmode, font, ...layout } };
}

/** @param {HTMLElement} place */
async function redraw(place) {
  const { data, layout } = sized(shown.get(place), Math.max(place.clientWidth, LEAST_WIDTH));
  const modeBarButtons = [["zoom2d", "pan2d", "resetScale2d"]];
  await Plotly.react(place, data, layout, { displaylogo: false, showTips: false, modeBarButtons });
  // On paper it is scaled to the room that it gets, with no script.
  place.style.setProperty("--shape", `${layout.width} / ${layout.height}`);
  for (const svg of place.querySelectorAll(".main-svg")) {
    svg.setAttribute("viewBox", `0 0 ${layout.width} ${layout.height}`);
  }
}

/**
 * Puts figures in place of those that a part of the page has.
 * @param {string} id
 * @param {Figure[]} figures
 * @returns {Promise<HTMLElement[]>}
 */
async function fill(id, figures) {
  const part = document.getElementById(id);
  for (const place of part.querySelectorAll(".drawing")) {
    shown.delete(place);
    Plotly.purge(place);
  }
  part.replaceChildren();
  const places = figures.map((figure) => {
    /** @param {"csv" | "svg"} format */
    const button = (format) =>
      element("button", { textContent: format.toUpperCase(), onclick: () => download(figure, format) });
    const caption = element("figcaption", {}, element("h3", { textContent: figure.title }), button("csv"), button("svg"));
    const place = element("div", { className: "drawing" });
    part.append(element("figure", {}, caption, place));
    shown.set(place, figure);
    return place;
  });
  await Promise.all(places.map(redraw));
  places.forEach((place, at) => place.on("plotly_click", ({ points }) => figures[at].onClick?.(points[0])));
  return places;
}

