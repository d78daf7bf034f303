// The box that describes what the pointer is on. It is HTML, since a small chart has no room for it.
/* global byId, fill, pairTable */
/* exported showTooltip, hideTooltip */
"use strict";

const TOOLTIP_GAP = 12;

/** Beside the place `x`, `y` of the window, and within the window. */
function showTooltip(x, y, title, pairs) {
  const box = byId("tooltip");
  fill(box, pairTable(title, pairs));
  Object.assign(box.style, { left: 0, top: 0 });
  box.togglePopover(true);
  const { clientWidth, clientHeight } = document.documentElement;
  const fitsRight = x + TOOLTIP_GAP + box.offsetWidth <= clientWidth;
  const left = fitsRight ? x + TOOLTIP_GAP : x - TOOLTIP_GAP - box.offsetWidth;
  const top = Math.min(y + TOOLTIP_GAP, clientHeight - box.offsetHeight);
  Object.assign(box.style, { left: `${Math.max(0, left)}px`, top: `${Math.max(0, top)}px` });
}

function hideTooltip() {
  byId("tooltip").togglePopover(false);
}

addEventListener("scroll", hideTooltip, { capture: true, passive: true });
