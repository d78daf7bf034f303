// Light or dark: the system's setting, until the user chooses. Runs before the first paint.
/* exported themeColor, watchTheme */
"use strict";

const systemDark = matchMedia("(prefers-color-scheme: dark)");

function setTheme(dark) {
  document.documentElement.dataset.theme = dark ? "dark" : "light";
}

// A browser may refuse storage, to a report opened from a file above all.
function savedTheme() {
  try {
    return localStorage.getItem("genepool-theme");
  } catch {
    return null;
  }
}

function saveTheme(dark) {
  try {
    if (dark === systemDark.matches) localStorage.removeItem("genepool-theme");
    else localStorage.setItem("genepool-theme", dark ? "dark" : "light");
  } catch {
    // The choice then lasts until the page is left.
  }
}

function wantsDark() {
  return savedTheme() ? savedTheme() === "dark" : systemDark.matches;
}

/** A colour of dashboard.css, as #rrggbb. */
function themeColor(name) {
  return getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim();
}

function watchTheme(checkbox, redraw) {
  const apply = (dark) => {
    checkbox.checked = dark;
    setTheme(dark);
    redraw();
  };
  checkbox.checked = wantsDark();
  checkbox.addEventListener("change", () => {
    saveTheme(checkbox.checked);
    apply(checkbox.checked);
  });
  systemDark.addEventListener("change", () => apply(wantsDark()));
}

setTheme(wantsDark());
