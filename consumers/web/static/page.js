// Keeps the page fresh. It changes only what differs, so that scrolling, focus and open panels stay as they are.
"use strict";

const EVERY_MS = 5000;
const PATIENCE_MS = 20000;
let asked = 0;

function patch(old, fresh) {
  if (old.isEqualNode(fresh)) return;
  if (old.nodeName !== fresh.nodeName || old.nodeType !== Node.ELEMENT_NODE) return old.replaceWith(fresh);
  for (const name of old.getAttributeNames()) {
    if (!fresh.hasAttribute(name) && name !== "open") old.removeAttribute(name);
  }
  for (const { name, value } of fresh.attributes) {
    if (old.getAttribute(name) !== value) old.setAttribute(name, value);
  }
  const olds = [...old.childNodes];
  const freshes = [...fresh.childNodes];
  freshes.forEach((node, at) => (at < olds.length ? patch(olds[at], node) : old.append(node)));
  olds.slice(freshes.length).forEach((node) => node.remove());
}

async function refresh() {
  const turn = ++asked;
  let fresh = null;
  try {
    const response = await fetch(location.href, { signal: AbortSignal.timeout(PATIENCE_MS) });
    // "Not found" is an answer too: the vehicle or lane may yet arrive.
    if (response.ok || response.status === 404) {
      fresh = new DOMParser().parseFromString(await response.text(), "text/html").getElementById("live");
    }
  } catch {
    // The banner says so.
  }
  if (turn !== asked) return;
  document.getElementById("offline").hidden = fresh !== null;
  if (fresh) patch(document.getElementById("live"), fresh);
}

async function keepFresh() {
  if (!document.hidden) await refresh();
  setTimeout(keepFresh, EVERY_MS);
}

let typing;
document.addEventListener("input", ({ target }) => {
  if (target.name !== "q") return;
  history.replaceState(null, "", target.value ? `?${new URLSearchParams({ q: target.value })}` : "./");
  clearTimeout(typing);
  typing = setTimeout(refresh, 200);
});
document.addEventListener("visibilitychange", () => document.hidden || refresh());
setTimeout(keepFresh, EVERY_MS);
