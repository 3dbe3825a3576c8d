// Two pictures under a wipe, with one zoom and pan. Names reach the page only as text nodes.
"use strict";

const SIDES = ["left", "right"];
const MAX_ZOOM = 32;
const WORST_WINDOW_ZOOM = 6;
const LEAST_SWIPE = 10; // pixels
const byId = (id) => document.getElementById(id);
const clamp = (value, low, high) => Math.min(high, Math.max(low, value));
const scenes = JSON.parse(byId("scenes").textContent);
const stage = byId("stage");

// `x` and `y` are the image coordinates at the stage's centre; a null zoom means "fit".
const view = { scene: scenes[0], show: "picture", zoom: null, x: 0, y: 0, wipe: 50 };

// The labels that the reader picked, which hold from image to image.
const chosen = {};

const pictureOn = (side) => view.scene.pictures[byId(side).selectedIndex];

function fitZoom() {
  const zoom = Math.min(stage.clientWidth / view.scene.width, stage.clientHeight / view.scene.height);
  // Enlarging by a fraction would give pixels unequal sizes.
  return zoom >= 1 ? Math.floor(zoom) : zoom;
}

const currentZoom = () => view.zoom ?? fitZoom();

function keepInside(centre, imageSide, visibleSide) {
  if (visibleSide >= imageSide) return imageSide / 2;
  return clamp(centre, visibleSide / 2, imageSide - visibleSide / 2);
}

function place(element, left, top, width, height) {
  for (const [name, value] of Object.entries({ left, top, width, height })) {
    element.style[name] = `${value}px`;
  }
}

// A mark shows only on its own side of the wipe, and its label leans to where that side has room.
function placeLabel(mark, side) {
  const wipe = (stage.clientWidth * view.wipe) / 100;
  const [from, to] = side === "left" ? [0, wipe] : [wipe, stage.clientWidth];
  const centre = mark.offsetLeft + mark.offsetWidth / 2;
  mark.firstChild.hidden = centre < from || centre > to;
  mark.classList.toggle("eastern", centre > (from + to) / 2);
  mark.classList.toggle("southern", mark.offsetTop > stage.clientHeight / 2);
}

function layOut() {
  const { width, height } = view.scene;
  const zoom = currentZoom();
  view.x = keepInside(view.x, width, stage.clientWidth / zoom);
  view.y = keepInside(view.y, height, stage.clientHeight / zoom);
  const left = Math.round(stage.clientWidth / 2 - view.x * zoom);
  const top = Math.round(stage.clientHeight / 2 - view.y * zoom);
  for (const side of SIDES) {
    place(byId(`${side}-image`), left, top, width * zoom, height * zoom);
    const { worst } = pictureOn(side);
    const mark = byId(`${side}-mark`);
    mark.hidden = !worst || !byId("marks").checked;
    if (worst) {
      place(mark, left + worst.x * zoom, top + worst.y * zoom, worst.width * zoom, worst.height * zoom);
      placeLabel(mark, side);
    }
  }
  byId("right-layer").style.clipPath = `inset(0 0 0 ${view.wipe}%)`;
  byId("wipe").style.left = `${view.wipe}%`;
  byId("wipe").setAttribute("aria-valuenow", Math.round(view.wipe));
  stage.classList.toggle("enlarged", zoom >= 1);
  stage.classList.toggle("pans", width * zoom > stage.clientWidth + 1 || height * zoom > stage.clientHeight + 1);
  press("zoom", view.zoom ?? "fit");
}

function press(group, value) {
  for (const button of document.querySelectorAll(`[data-${group}]`)) {
    button.setAttribute("aria-pressed", button.dataset[group] === String(value));
  }
}

function element(tag, ...children) {
  const made = document.createElement(tag);
  made.append(...children);
  return made;
}

function legendOf(layer) {
  const scale = element("i");
  scale.style.background = `linear-gradient(to right, ${layer.colours.join(", ")})`;
  const legend = element("div", element("span", layer.dark), scale, element("span", layer.bright));
  legend.className = "legend";
  return legend;
}

function showPictures() {
  for (const side of SIDES) {
    const picture = pictureOn(side);
    const image = byId(`${side}-image`);
    // The original has no map, and is the natural thing to wipe a map against.
    image.src = picture[view.show] ?? picture.picture;
    image.alt = byId(`${side}-tag`).textContent = picture.label;
    byId(`${side}-mark`).firstChild.textContent = `worst of ${picture.label}`;
    byId(`${side}-worst`).hidden = !picture.worst;
    byId(`${side}-facts`).replaceChildren(
      ...picture.facts.map(([name, value]) => element("div", element("dt", name), element("dd", value))),
    );
  }
  const layer = view.scene.layers[view.show];
  byId("legend").replaceChildren(layer ? legendOf(layer) : "");
  press("show", view.show);
  layOut();
}

function choose(side) {
  chosen[side] = pictureOn(side).label;
  showPictures();
}

function sheetPanel(picture, show) {
  const image = Object.assign(element("img"), { src: picture[show], alt: `${picture.label}: ${show}` });
  const panel = element("button", image);
  panel.addEventListener("click", () => {
    view.show = show;
    byId("right").selectedIndex = view.scene.pictures.indexOf(picture);
    choose("right");
    byId("viewer").scrollIntoView();
  });
  return panel;
}

// A row for each strategy, with its maps beside its picture.
function showSheet() {
  const { title, layers, pictures } = view.scene;
  const shown = ["steps", "bits", "map"];
  const rows = pictures.slice(1).flatMap((picture) => [
    element("h3", picture.label, element("small", picture.facts.map((fact) => fact.join(" ")).join(" · "))),
    ...["picture", ...shown].map((show) => sheetPanel(picture, show)),
  ]);
  const headings = shown.map((show) => element("div", element("b", layers[show].title), legendOf(layers[show])));
  byId("sheet").replaceChildren(element("b", "Picture"), ...headings, ...rows);
  byId("sheet-title").textContent = title;
}

function showScene(index) {
  const scene = (view.scene = scenes[index]);
  byId("scene").selectedIndex = index;
  view.zoom = null;
  stage.style.aspectRatio = `${scene.width} / ${scene.height}`;
  stage.style.maxHeight = `min(72vh, ${scene.height * Math.max(1, Math.floor(640 / scene.height))}px)`;
  byId("remark").textContent = scene.remark;
  for (const side of SIDES) {
    const labels = scene.pictures.map((picture) => picture.label);
    byId(side).replaceChildren(...labels.map((label) => new Option(label)));
    byId(side).selectedIndex = labels.includes(chosen[side]) ? labels.indexOf(chosen[side]) : scene[side];
  }
  if (byId("sheet")) showSheet();
  showPictures();
}

// Zooms by `factor`, keeping the point under the pointer (or else the centre) where it is.
function zoomBy(factor, pointer) {
  const box = stage.getBoundingClientRect();
  const before = currentZoom();
  const after = clamp(before * factor, fitZoom(), Math.max(MAX_ZOOM, fitZoom()));
  if (pointer) {
    view.x += (pointer.clientX - box.left - box.width / 2) * (1 / before - 1 / after);
    view.y += (pointer.clientY - box.top - box.height / 2) * (1 / before - 1 / after);
  }
  view.zoom = after === fitZoom() ? null : after;
  layOut();
}

function pan(right, down) {
  view.x += right / currentZoom();
  view.y += down / currentZoom();
  layOut();
}

function wipeTo(percent) {
  view.wipe = clamp(percent, 0, 100);
  layOut();
}

function goToWorstWindow(side) {
  const { worst } = pictureOn(side);
  view.zoom = Math.max(currentZoom(), WORST_WINDOW_ZOOM);
  view.x = worst.x + worst.width / 2;
  view.y = worst.y + worst.height / 2;
  layOut();
  // Put the wipe just past the window, so that a short drag shows the other picture there.
  const mark = byId(`${side}-mark`);
  const edge = side === "left" ? mark.offsetLeft + mark.offsetWidth + 40 : mark.offsetLeft - 40;
  wipeTo((100 * edge) / stage.clientWidth);
}

let drag = null;

function followPointer(event) {
  if (!drag) return;
  if (drag.undecided) {
    // A finger that goes up or down is scrolling the page.
    const across = Math.abs(event.clientX - drag.x);
    if (across < Math.max(LEAST_SWIPE, Math.abs(event.clientY - drag.y))) return;
    drag.undecided = false;
  }
  if (drag.pans) {
    pan(drag.x - event.clientX, drag.y - event.clientY);
    drag = { pans: true, x: event.clientX, y: event.clientY };
  } else {
    const box = stage.getBoundingClientRect();
    wipeTo((100 * (event.clientX - box.left)) / box.width);
  }
}

function onKeys(target, actions) {
  target.addEventListener("keydown", (event) => {
    if (event.target !== target || event.ctrlKey || event.metaKey || !(event.key in actions)) return;
    event.preventDefault();
    actions[event.key]();
  });
}

stage.addEventListener("pointerdown", (event) => {
  if (event.button !== 0) return;
  const pans = stage.classList.contains("pans") && !event.target.closest("#wipe");
  drag = { pans, x: event.clientX, y: event.clientY, undecided: !pans && event.pointerType === "touch" };
  stage.setPointerCapture(event.pointerId);
  followPointer(event);
});
stage.addEventListener("pointermove", followPointer);
stage.addEventListener("lostpointercapture", () => (drag = null));
stage.addEventListener("dblclick", (event) => zoomBy(event.shiftKey ? 0.5 : 2, event));
stage.addEventListener("wheel", (event) => {
  if (!event.ctrlKey && !event.metaKey) return;
  event.preventDefault();
  zoomBy(Math.exp(-clamp(event.deltaY, -40, 40) / 100), event);
}, { passive: false });

onKeys(byId("wipe"), {
  ArrowLeft: () => wipeTo(view.wipe - 2),
  ArrowRight: () => wipeTo(view.wipe + 2),
  Home: () => wipeTo(0),
  End: () => wipeTo(100),
});
onKeys(stage, {
  ArrowLeft: () => pan(-60, 0),
  ArrowRight: () => pan(60, 0),
  ArrowUp: () => pan(0, -60),
  ArrowDown: () => pan(0, 60),
  "+": () => zoomBy(2),
  "-": () => zoomBy(0.5),
});

for (const button of document.querySelectorAll("[data-show]")) {
  button.addEventListener("click", () => {
    view.show = button.dataset.show;
    showPictures();
  });
}
for (const button of document.querySelectorAll("[data-zoom]")) {
  button.addEventListener("click", () => {
    view.zoom = Number(button.dataset.zoom) || null;
    layOut();
  });
}
for (const side of SIDES) {
  byId(side).addEventListener("change", () => choose(side));
  byId(`${side}-worst`).addEventListener("click", () => goToWorstWindow(side));
}
byId("marks").addEventListener("change", layOut);
byId("scene").replaceChildren(...scenes.map((scene) => new Option(scene.title)));
byId("scene").hidden = scenes.length < 2;
byId("scene").addEventListener("change", (event) => showScene(event.target.selectedIndex));

showScene(0);
new ResizeObserver(layOut).observe(stage);
