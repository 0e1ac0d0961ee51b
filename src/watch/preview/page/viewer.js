// The picture, with its before-and-after divider, zoom and panning.

import { $, loaded, wish } from "./common.js";

const MARGIN = 24;
const stage = $("stage");
const view = {
  picture: null,
  mode: "split",
  split: 0.5,
  zoomed: false,
  // The point of the picture, as shares of its sides, that lies mid-stage when zoomed.
  centre: { x: 0.5, y: 0.5 },
  frame: null,
};

const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

function layOut() {
  const { picture, mode, zoomed, centre } = view;
  for (const name of ["before", "split", "after"]) {
    $(`show-${name}`).setAttribute("aria-pressed", mode === name);
  }
  $("zoom-fit").setAttribute("aria-pressed", !zoomed);
  $("zoom-full").setAttribute("aria-pressed", zoomed);
  stage.classList.toggle("zoomed", zoomed);
  $("frame").hidden = !picture;
  $("divider").hidden = !picture || mode !== "split";
  $("before-label").hidden = !picture || mode === "after";
  $("after-label").hidden = !picture || mode === "before";
  $("inspecting").hidden = !picture?.node && !picture?.caption;
  if (!picture) return;

  const room = { width: stage.clientWidth, height: stage.clientHeight };
  const fit = Math.min(
    (room.width - 2 * MARGIN) / picture.width,
    (room.height - 2 * MARGIN) / picture.height,
  );
  const scale = zoomed ? 1 / devicePixelRatio : fit;
  const [width, height] = [picture.width * scale, picture.height * scale];
  const start = (axis, length, space) => {
    const half = Math.min(0.5, space / 2 / length);
    centre[axis] = clamp(centre[axis], half, 1 - half);
    // On whole pixels of the screen, or the browser would blur it.
    return Math.round((space / 2 - centre[axis] * length) * devicePixelRatio) / devicePixelRatio;
  };
  const [left, top] = [start("x", width, room.width), start("y", height, room.height)];
  view.frame = { left, top, width, height };
  const place = (id, sides) => {
    for (const [side, length] of Object.entries(sides)) $(id).style[side] = `${length}px`;
  };
  place("frame", view.frame);

  const [inLeft, inTop] = [Math.max(left, 0), Math.max(top, 0)];
  const line = inLeft + view.split * Math.min(width, room.width);
  const covered = { before: width, split: line - left, after: 0 }[mode];
  $("before").style.clipPath = `inset(0 ${width - covered}px 0 0)`;
  place("divider", { left: line, top: inTop, height: Math.min(height, room.height) });
  place("before-label", { left: inLeft + 10, top: inTop + 10 });
  place("after-label", { right: inLeft + 10, top: inTop + 10 });
  $("divider").setAttribute("aria-valuenow", Math.round(view.split * 100));
}

export function compare(mode) {
  view.mode = mode;
  layOut();
}

function zoom(zoomed) {
  view.zoomed = zoomed;
  wish({ full: zoomed });
  layOut();
}

export const toggleZoom = () => zoom(!view.zoomed);

let wanted = null;
let loading = false;
let wasFull = false;

// Both layers change in one step, once both are decoded. Pictures that come meanwhile are skipped.
export async function showPicture(picture, isFull) {
  if (isFull !== wasFull) view.zoomed = wasFull = isFull;
  wanted = picture;
  if (loading) return;
  loading = true;
  for (let tried; tried !== wanted; ) {
    const next = (tried = wanted);
    const layer = (name) => (view.picture?.[name] === next[name] ? $(name).firstChild : loaded(next[name]));
    const layers = next ? await Promise.all(["before", "after"].map(layer)).catch(() => null) : [];
    if (!layers) continue;
    ["before", "after"].forEach((name, index) => {
      if (next && $(name).firstChild !== layers[index]) $(name).replaceChildren(layers[index]);
    });
    // A node is looked at whole; the result is compared.
    if (next && Boolean(next.node) !== Boolean(view.picture?.node)) view.mode = next.node ? "after" : "split";
    view.picture = next;
    $("before-label").textContent = next?.before_is_mapped ? "Before · range adjusted" : "Before";
    const subject = next?.node ? `${next.node} · ${next.space}` : "After";
    $("after-label").textContent = next?.draft ? `${subject} · draft` : subject;
    $("caption").textContent = next?.caption ?? "";
    $("back").hidden = !next?.node;
    layOut();
  }
  loading = false;
}

function drag(element, event, move) {
  if (event.button !== 0 || !view.frame) return;
  let last = event;
  element.setPointerCapture(event.pointerId);
  element.onpointermove = (now) => {
    move(now.clientX - last.clientX, now.clientY - last.clientY, now);
    last = now;
    layOut();
  };
  element.onlostpointercapture = () => (element.onpointermove = null);
}

$("divider").onpointerdown = (event) =>
  drag($("divider"), event, (_across, _down, { clientX }) => {
    const x = clientX - stage.getBoundingClientRect().left - Math.max(view.frame.left, 0);
    view.split = clamp(x / Math.min(view.frame.width, stage.clientWidth), 0, 1);
  });

$("divider").onkeydown = ({ key }) => {
  view.split = clamp(view.split + ({ ArrowLeft: -0.05, ArrowRight: 0.05 }[key] ?? 0), 0, 1);
  layOut();
};

function pan(across, down) {
  view.centre.x -= across / view.frame.width;
  view.centre.y -= down / view.frame.height;
}

$("frame").onpointerdown = (event) => drag($("frame"), event, pan);

$("frame").onwheel = (event) => {
  event.preventDefault();
  pan(-event.deltaX, -event.deltaY);
  layOut();
};

$("frame").ondblclick = ({ clientX, clientY }) => {
  const box = $("frame").getBoundingClientRect();
  view.centre = { x: (clientX - box.left) / box.width, y: (clientY - box.top) / box.height };
  toggleZoom();
};

for (const mode of ["before", "split", "after"]) $(`show-${mode}`).onclick = () => compare(mode);
$("zoom-fit").onclick = () => zoom(false);
$("zoom-full").onclick = () => zoom(true);
$("back").onclick = () => wish({ node: "" });
new ResizeObserver(layOut).observe(stage);
