// What the parts of the page share. Text only ever enters the page as text nodes.

export const $ = (id) => document.getElementById(id);

export function make(tag, properties = {}, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children.filter((child) => child || child === 0));
  return element;
}

export function duration(seconds) {
  if (seconds >= 1) return `${seconds.toFixed(2)} s`;
  return seconds < 0.001 ? "<1 ms" : `${Math.round(seconds * 1000)} ms`;
}

export async function loaded(url) {
  const image = make("img", { src: url, alt: "", draggable: false });
  await image.decode();
  return image;
}

// The old picture stays until the new one is ready, so that nothing flickers.
export async function showThumbnail(holder, url) {
  if (holder.dataset.url === (url ?? "")) return;
  holder.dataset.url = url ?? "";
  const image = url ? await loaded(url).catch(() => null) : null;
  if (holder.dataset.url !== (url ?? "")) return;
  if (image || !url) holder.replaceChildren(...(image ? [image] : []));
  else delete holder.dataset.url;
}

// Makes the children of `list` match `items`, keeping the element of each key that stays.
export function reconcile(list, items, keyOf, create) {
  const old = new Map([...list.children].map((child) => [child.dataset.key, child]));
  const elements = items.map((item) => {
    const key = String(keyOf(item));
    const element = old.get(key) ?? create(item);
    old.delete(key);
    element.dataset.key = key;
    return element;
  });
  old.forEach((element) => element.remove());
  elements.forEach((element, index) => {
    if (list.children[index] !== element) list.insertBefore(element, list.children[index] ?? null);
  });
  return elements;
}

let pending = null;
let sending = false;

// Wishes go one at a time, so that they arrive in order; those that wait are merged.
export async function wish(changes) {
  const step = (pending?.step ?? 0) + (changes.step ?? 0);
  pending = { ...pending, ...changes, step, set: { ...pending?.set, ...changes.set } };
  if (sending) return;
  sending = true;
  while (pending) {
    const body = JSON.stringify(pending);
    pending = null;
    const headers = { "Content-Type": "application/json" };
    await fetch("/view", { method: "POST", headers, body }).catch(() => {});
  }
  sending = false;
}
