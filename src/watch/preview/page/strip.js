// The strip of inputs, one page of them at a time.

import { $, make, reconcile, showThumbnail, wish } from "./common.js";

let chosen = null;

function create({ id, name }) {
  const button = make(
    "button",
    { onclick: () => wish({ input: id }) },
    make("span", { className: "thumbnail" }),
    make("span", { className: "state" }),
    make("span", { className: "name" }, name),
  );
  return make("li", {}, button);
}

export function showStrip({ frames, first, place, total, done, failed }) {
  reconcile($("strip"), frames, ({ id, name }) => `${id} ${name}`, create).forEach((item, index) => {
    const { id, path, state, trouble, thumbnail } = frames[index];
    const button = item.firstChild;
    button.className = state;
    button.title = trouble ?? `${path}: ${state}`;
    button.querySelector(".state").textContent = state;
    button.setAttribute("aria-pressed", first + index === place);
    showThumbnail(button.firstChild, thumbnail);
    if (first + index === place && chosen !== id) {
      chosen = id;
      item.scrollIntoView({ block: "nearest", inline: "nearest" });
    }
  });
  const next = first + frames.length;
  $("earlier").hidden = first === 0;
  $("later").hidden = next >= total;
  $("earlier").onclick = () => wish({ step: first - 1 - place });
  $("later").onclick = () => wish({ step: next - place });
  $("counts").replaceChildren(
    make("strong", {}, total ? `${place + 1} of ${total}` : "No pictures"),
    make("span", {}, total ? `${done} done` : ""),
    make("span", { className: "failed" }, failed ? `${failed} failed` : ""),
  );
}
