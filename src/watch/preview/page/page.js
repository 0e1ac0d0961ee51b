// Follows the watch's state, and hands it to the parts of the page.

import { $, duration, make, wish } from "./common.js";
import { showRecipe } from "./controls.js";
import { showGraph } from "./graph.js";
import { showStrip } from "./strip.js";
import { compare, showPicture, toggleZoom } from "./viewer.js";

function mistake({ message, help, place, quote }) {
  return make(
    "article",
    {},
    make("strong", {}, message),
    place && make("span", { className: "place" }, place),
    quote && make("pre", {}, quote[0], make("mark", {}, quote[1] || " "), quote[2]),
    help && make("p", {}, help),
  );
}

let shownMistakes = "";

function showMistakes(ofRecipe, ofPicture) {
  const mistakes = ofRecipe.length ? ofRecipe : ofPicture;
  const heading = ofRecipe.length
    ? "The recipe has a mistake. This is its last good version."
    : "This cannot be rendered.";
  if (JSON.stringify(mistakes) === shownMistakes) return;
  shownMistakes = JSON.stringify(mistakes);
  $("mistakes").hidden = !mistakes.length;
  $("mistakes").replaceChildren(make("h2", {}, heading), ...mistakes.map(mistake));
}

function showStatus(kind, text) {
  $("status").className = kind;
  $("status").textContent = text;
}

function show({ recipe, mistakes, inputs, view, graph, picture, problem }) {
  if (!recipe) return;
  const input = inputs.frames[inputs.place - inputs.first];
  const trouble = input && problem?.input === input.id ? problem.mistakes : [];
  // While the next input is rendered, the last one stays up.
  const isCurrent = input && picture?.input === input.id;
  const shown = isCurrent || (input && !trouble.length) ? picture : null;

  document.title = [input?.name, recipe.name, "Selvedge"].filter(Boolean).join(" – ");
  $("file").textContent = input?.name ?? "";
  $("facts").textContent = isCurrent ? `${picture.width} × ${picture.height}` : "";
  $("empty").textContent = input ? "" : "Pictures appear here as they arrive in the watched folder.";
  showRecipe(recipe);
  showStrip(inputs);
  showGraph(shown ? (graph ?? []) : [], shown?.node);
  showPicture(shown, view.full);
  showMistakes(mistakes, trouble);
  if (view.busy) showStatus("busy", "Rendering");
  else if (mistakes.length || trouble.length) showStatus("failed", "Error");
  else showStatus("live", isCurrent ? duration(picture.seconds) : "Watching");
}

addEventListener("keydown", (event) => {
  const isTyping = event.target.matches("input[type=text], select");
  const usesArrows = event.target.matches("input, [role=slider]") && event.key.startsWith("Arrow");
  if (isTyping || usesArrows || event.ctrlKey || event.metaKey || event.altKey) return;
  const action = {
    arrowleft: () => wish({ step: -1 }),
    arrowright: () => wish({ step: 1 }),
    escape: () => wish({ node: "" }),
    a: () => compare("after"),
    b: () => compare("before"),
    s: () => compare("split"),
    z: () => toggleZoom(),
  }[event.key.toLowerCase()];
  if (action) event.preventDefault();
  action?.();
});

const pause = (milliseconds) => new Promise((resume) => setTimeout(resume, milliseconds));

// The server holds each request until it has news.
for (let version = 0; ; await pause(15)) {
  const answer = fetch(`/state?after=${version}`);
  const state = await answer.then((response) => response.json()).catch(() => null);
  version = state?.version ?? 0;
  if (state) {
    show(state);
  } else {
    showStatus("failed", "Not connected");
    await pause(1000);
  }
}
