// The graph: a card for each node, from top to bottom, with the wires in a lane beside them.

import { $, duration, make, reconcile, showThumbnail, wish } from "./common.js";

const LANE = 5;
const MOST_LANES = 7;
let wires = [];
// The names of the cards whose folded nodes are on show.
const unfolded = new Set();

function viewButton({ name }, className, ...text) {
  const button = make("button", { className, onclick: () => wish({ node: name }) });
  button.dataset.view = name;
  button.append(make("span", { className: "thumbnail" }), ...text);
  return button;
}

function create({ op, inner, views: [whole, ...parts] }) {
  const words = make(
    "span",
    { className: "words" },
    make("strong", {}, whole.name),
    make("span", { className: "op" }, op),
    make("span", { className: "timing" }),
  );
  const partButton = (part) => viewButton(part, "part", make("span", {}, part.name.split(".").pop()));
  const partList = parts.length > 0 && make("div", { className: "parts" }, ...parts.map(partButton));
  return make("li", {}, viewButton(whole, "node", words), partList, inner > 0 && make("button", { className: "fold" }));
}

// The nodes on show, wired to one another through those that are folded away.
function visible(nodes) {
  const card = (index) => {
    const into = nodes[index].folded_into;
    return into === null || unfolded.has(nodes[into].views[0].name) ? index : into;
  };
  const shown = new Map();
  nodes.forEach((node, index) => {
    if (card(index) === index) shown.set(index, { ...node, place: shown.size, inner: 0, feeders: new Set() });
  });
  nodes.forEach(({ feeders, folded_into }, index) => {
    const own = shown.get(card(index));
    if (folded_into !== null) shown.get(folded_into).inner += 1;
    for (const { place } of feeders.map((feeder) => shown.get(card(feeder)))) {
      if (place < own.place) own.feeders.add(place);
    }
  });
  return [...shown.values()].map((node) => ({ ...node, feeders: [...node.feeders] }));
}

function drawWires() {
  const cards = [...$("nodes").children];
  const middle = (index) => cards[index].offsetTop + cards[index].firstChild.offsetHeight / 2;
  const side = cards[0]?.offsetLeft;
  const paths = wires.map(({ from, to, lane }) => {
    const path = document.createElementNS("http://www.w3.org/2000/svg", "path");
    const [start, end, x] = [middle(from) + 6, middle(to) - 6, side - 5 - lane * LANE];
    const [foot, head] = [cards[from].offsetTop + cards[from].offsetHeight, cards[to].offsetTop];
    const around = `M${side} ${start}H${x + 6}q-6 0 -6 6V${end - 6}q0 6 6 6H${side}m-4 -3l4 3l-4 3`;
    path.setAttribute("d", lane ? around : `M${side + 44} ${foot}V${head}m-3 -4l3 4l3 -4`);
    path.classList.toggle("lit", Boolean(cards[to].querySelector("[aria-pressed=true]")));
    return path;
  });
  $("wires").replaceChildren(...paths);
}

// Neighbours are joined straight. Other wires go round the side, the short ones innermost.
function route(nodes) {
  wires = nodes.flatMap((node, to) => node.feeders.map((from) => ({ from, to, lane: 0 })));
  wires.sort((a, b) => a.to - a.from - (b.to - b.from));
  const passing = nodes.map(() => 0);
  for (const wire of wires.filter(({ from, to }) => to > from + 1)) {
    wire.lane = Math.min(Math.max(...passing.slice(wire.from, wire.to)) + 1, MOST_LANES);
    passing.fill(wire.lane, wire.from, wire.to);
  }
  $("nodes").style.paddingLeft = `${12 + LANE * Math.max(0, ...passing)}px`;
}

export function showGraph(all, opened) {
  const nodes = visible(all);
  const shape = ({ op, inner, views }) => JSON.stringify([op, inner, views.map((view) => view.name)]);
  reconcile($("nodes"), nodes, shape, create).forEach((card, index) => {
    const { views, timing, settings, outputs, inner, folded_into } = nodes[index];
    const [fold, isOpen] = [card.querySelector(".fold"), unfolded.has(views[0].name)];
    card.classList.toggle("inner", folded_into !== null);
    if (fold) {
      fold.textContent = `${isOpen ? "Hide" : "Show"} ${inner} more ${inner > 1 ? "nodes" : "node"}`;
      fold.setAttribute("aria-expanded", isOpen);
      fold.onclick = () => {
        unfolded[isOpen ? "delete" : "add"](views[0].name);
        showGraph(all, opened);
      };
    }
    card.title = [...settings, ...(outputs ?? []).map((name) => `output: ${name}`)].join("\n");
    card.classList.toggle("output", Boolean(outputs));
    const cost = timing ? [duration(timing.seconds), timing.device, timing.fused && "fused"] : ["no cost"];
    card.querySelector(".timing").textContent = cost.filter(Boolean).join(" · ");
    card.querySelectorAll("[data-view]").forEach((button, part) => {
      const { name, number, thumbnail } = views[part];
      button.setAttribute("aria-pressed", name === opened);
      button.firstChild.dataset.number = number ?? "";
      showThumbnail(button.firstChild, thumbnail);
    });
  });
  route(nodes);
  drawWires();
}

new ResizeObserver(drawWires).observe($("nodes"));
