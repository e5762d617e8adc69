// Fills the page. The channel that is shown is in its address, as in #channel-17.

/**
 * @typedef {{name: string, maps: Maps | null, plots: Plot[]}} Section
 * @typedef {Palettes & {overview: Plot[], channels: Section[], first: number, canvas: Canvas | null}} Data
 */

const decoder = new TextDecoder();
document.head.append(element("script", { textContent: decoder.decode(await unzip("plotly")) }));
/** @type {Data} */
const data = JSON.parse(decoder.decode(await unzip("data")));
const sheet = data.canvas && new Sheet(data.canvas, await unzip("canvas"), data);
const part = document.getElementById("channel");
const buttons = data.channels.map(({ name }, at) =>
  element("button", { textContent: at + 1, title: name, onclick: () => (location.hash = `channel-${at + 1}`) }),
);

async function showChannel() {
  const asked = Number(location.hash.replace("#channel-", "")) - 1;
  const at = asked in data.channels ? asked : data.first;
  const { name, maps, plots } = data.channels[at];
  buttons.forEach((button, other) => button.setAttribute("aria-pressed", String(other === at)));
  // So that the page does not jump while its figures are replaced.
  part.style.minHeight = `${part.offsetHeight}px`;
  part.querySelector("h2").textContent = name.replace("c", "C");
  if (maps) {
    const [coarse, fine] = [maps.temperature, maps.difference].map(({ step }) => tidy(step));
    const steps = `The maps hold A and B in steps of ${coarse} K, and B − A in steps of ${fine} K.`;
    part.querySelector("p").textContent = `${data.canvas.caption}. ${steps}`;
    zoomTogether(await fill("maps", sheet.figures(name, maps, await unzip(`maps-${at}`))));
  }
  await fill("plots", plots.map((plot) => chart(plot, data)));
  part.style.minHeight = "";
  part.dataset.shown = String(at + 1);
}

const titles = new Set(data.channels.flatMap(({ plots }) => plots.flatMap((plot) => plot.together_as ?? [])));
const [leading, ...others] = data.overview.map((plot) => chart(plot, data));
const pictures = [...titles].map((title) =>
  together(title, data.channels.map(({ plots }) => plots.find((plot) => plot.together_as === title)), data),
);
part.querySelector("nav").append(...buttons);
document.getElementById("maps").classList.toggle("wide", Boolean(sheet?.canvas.overlay) && data.canvas.width > 1.7 * data.canvas.height);
document.getElementById("still").hidden = true;
document.querySelector("main").hidden = false;
part.hidden = !data.channels.length;
await fill("overview", [leading ?? [], pictures, others].flat());

// One drawing at a time.
let drawing = Promise.resolve();
if (!part.hidden) {
  drawing = showChannel();
  addEventListener("hashchange", () => (drawing = drawing.then(showChannel)));
}
addEventListener("resize", () => {
  const isStale = (/** @type {HTMLElement} */ place) => !matchMedia("print").matches && place.layout.width !== place.clientWidth;
  drawing = drawing.then(() => Promise.all([...shown.keys()].filter(isStale).map(redraw)));
});
