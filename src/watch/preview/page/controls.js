// A control for each of the recipe's parameters.

import { $, make, reconcile, wish } from "./common.js";

const STEPS = 1000;
// After a touch, the state may still hold older values for this long.
const ECHO_MILLISECONDS = 600;

let recipe = null;

// Maps a slider's travel to values. A wide range is bent so that the saved value lies at a third.
function scaleOf({ kind, min, max, saved }) {
  const unit = saved?.endsWith("%") ? "%" : "";
  const usual = parseFloat(saved) || 0;
  const reach = 4 * Math.max(Math.abs(usual), 1);
  // The declared bounds of a length are in pixels.
  const low = unit ? Math.min(0.02, usual) : (min ?? (usual > 0 ? 0 : Math.min(usual, max ?? 0) - reach));
  const high = unit ? Math.max(10, 2 * usual) : (max ?? Math.max(usual, low) + reach);
  const share = (value) => Math.min(Math.max((value - low) / (high - low || 1), 0), 1);
  const bend = share(usual) > 0 && share(usual) < 0.2 ? Math.log(share(usual)) / Math.log(1 / 3) : 1;
  const isStepped = kind === "integer" && high - low <= 100;
  return {
    steps: isStepped ? high - low : STEPS,
    position(text) {
      if (text.endsWith("%") !== Boolean(unit) || Number.isNaN(parseFloat(text))) return null;
      return isStepped ? parseFloat(text) - low : STEPS * share(parseFloat(text)) ** (1 / bend);
    },
    text(position) {
      const value = isStepped ? low + position : low + (high - low) * (position / STEPS) ** bend;
      const rounded = kind === "integer" ? Math.round(value) : Number(value.toPrecision(3));
      return Math.min(Math.max(rounded, low), high) + unit;
    },
  };
}

function fieldOf({ kind, choices, name }) {
  const properties = { id: `value-${name}`, name };
  if (kind === "flag") return make("input", { ...properties, type: "checkbox" });
  if (kind !== "choice") return make("input", { ...properties, type: "text", spellcheck: false });
  return make("select", properties, ...choices.map((value) => make("option", { value }, value)));
}

function create(control) {
  const { name, kind, help, saved } = control;
  const field = fieldOf(control);
  const scale = ["number", "integer"].includes(kind) && scaleOf(control);
  const slider = scale && make("input", { type: "range", id: `slider-${name}`, max: scale.steps, ariaLabel: name });
  const undo = make("button", { className: "undo", title: `Back to ${saved ?? "no value"}` }, "↺");
  const label = make("label", { htmlFor: field.id }, name.replaceAll("_", " "));
  const head = make("div", { className: "head" }, label, undo, field);
  const row = make("div", { className: `control ${kind}` }, head, slider, help && make("p", {}, help));

  row.show = (trial, source) => {
    const text = trial ?? saved ?? "";
    row.classList.toggle("tried", trial !== null);
    if (kind === "flag") field.checked = text === "true";
    else if (!row.isTyping) field.value = text;
    if (!slider) return;
    if (source !== slider) slider.value = scale.position(text) ?? slider.value;
    slider.style.setProperty("--filled", `${(100 * slider.value) / scale.steps}%`);
  };
  row.set = (trial, source) => {
    row.isTyping = false;
    row.show(trial, source);
    clearTimeout(row.echo);
    row.echo = setTimeout(() => {
      row.echo = null;
      showRecipe(recipe);
    }, ECHO_MILLISECONDS);
    wish({ set: { [name]: trial } });
  };
  if (field.type === "text") field.oninput = () => (row.isTyping = true);
  field.onblur = () => (row.isTyping = false);
  field.onchange = () => row.set(kind === "flag" ? String(field.checked) : field.value.trim() || null);
  undo.onclick = () => row.set(null);
  if (slider) slider.oninput = () => row.set(scale.text(Number(slider.value)), slider);
  if (slider) slider.ondblclick = undo.onclick;
  return row;
}

export function showRecipe(latest) {
  recipe = latest;
  $("recipe").textContent = recipe.name;
  $("description").textContent = recipe.description;
  if ($("flags").textContent !== recipe.flags) $("flags").textContent = recipe.flags;
  const declaration = (control) => JSON.stringify({ ...control, trial: null });
  reconcile($("controls"), recipe.controls, declaration, create).forEach((row, index) => {
    if (!row.echo) row.show(recipe.controls[index].trial, row.querySelector("[type=range]:active"));
  });
  $("copy").disabled = !recipe.flags;
  $("reset").disabled = recipe.controls.every((control) => control.trial === null);
}

$("reset").onclick = () => [...$("controls").children].forEach((row) => row.set(null));

$("copy").onclick = async () => {
  const copied = await navigator.clipboard.writeText(recipe.flags).then(() => true, () => false);
  if (!copied) getSelection().selectAllChildren($("flags"));
  $("copy").textContent = copied ? "Copied" : "Selected";
  setTimeout(() => ($("copy").textContent = "Copy flags"), 1500);
};

$("download").onclick = () => {
  const href = `data:application/yaml;charset=utf-8,${encodeURIComponent(recipe.preset)}`;
  make("a", { href, download: `${recipe.name}-preset.yaml` }).click();
};
