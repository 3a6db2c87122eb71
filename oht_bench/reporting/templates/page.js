// Sorting, filtering and hiding. The page is complete without them.
"use strict";
document.body.classList.add("live");

function sortBy(table, head) {
  const sign = head.getAttribute("aria-sort") === "ascending" ? -1 : 1;
  for (const other of head.parentNode.children) other.removeAttribute("aria-sort");
  head.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
  const numeric = head.classList.contains("n");
  const fromEnd = head.parentNode.cells.length - head.cellIndex; // a head on the left may span cells
  const value = (cell) => {
    const number = parseFloat((cell.dataset.v ?? cell.textContent).replace(/^n = |,/g, ""));
    return Number.isNaN(number) ? Infinity : number;
  };
  const rows = [...table.tBodies[0].rows].filter((row) => !row.matches(".more")).sort((first, second) => {
    const [a, b] = [first, second].map((row) => row.cells[row.cells.length - fromEnd]);
    if (!a.textContent || !b.textContent) return !a.textContent - !b.textContent;
    if (!numeric) return sign * a.textContent.localeCompare(b.textContent, "en", { numeric: true });
    return sign * (value(a) - value(b)) || 0;
  });
  table.tBodies[0].append(...rows.flatMap((row) => (row.matches(".entry") ? [row, row.nextElementSibling] : row)));
}

// Whether a word of the text starts so: "known" does not find "unknown".
function startsWord(text, start) {
  const before = text.split(start).slice(0, -1);
  return !start || before.some((part) => !/\p{L}$/u.test(part) || !/^\p{L}/u.test(start));
}

function addFilter(grid, table) {
  const input = Object.assign(document.createElement("input"), { type: "search", placeholder: "Filter rows" });
  input.setAttribute("aria-label", "Filter rows");
  input.addEventListener("input", () => {
    const words = input.value.toLowerCase().split(/\s+/);
    for (const row of table.tBodies[0].rows) {
      const text = [...row.cells].map((cell) => cell.textContent).join(" ").toLowerCase();
      row.hidden = !words.every((word) => startsWord(text, word));
    }
  });
  grid.prepend(input);
}

for (const table of document.querySelectorAll("table")) {
  for (const head of table.tHead.lastElementChild.cells) {
    const button = document.createElement("button");
    if (head.querySelector("a")) button.setAttribute("aria-label", `Sort by ${head.textContent}`);
    else button.append(...head.childNodes);
    head.insertBefore(button, head.querySelector(":scope > small"));
    head.addEventListener("click", (event) => event.target.closest("a") || sortBy(table, head));
  }
  const grid = table.closest(".grid");
  if (grid && table.tBodies[0].rows.length > 6) addFilter(grid, table);
}

// A point's values show on a tap too, and the arrow keys step through the points.
for (const svg of document.querySelectorAll("figure svg:has(.spot)")) {
  const spots = [...svg.querySelectorAll(".spot")];
  const output = svg.parentNode.appendChild(document.createElement("output"));
  let chosen;
  const choose = (spot) => {
    chosen?.classList.remove("chosen");
    chosen = spot;
    spot?.classList.add("chosen");
    output.textContent = spot?.textContent ?? "";
  };
  svg.tabIndex = 0;
  svg.addEventListener("click", (event) => choose(event.target.closest(".spot")));
  svg.addEventListener("focus", () => svg.matches(":focus-visible") && choose(spots[0]));
  svg.addEventListener("blur", () => choose(null));
  svg.addEventListener("keydown", (event) => {
    const step = { ArrowRight: 1, ArrowLeft: -1 }[event.key];
    if (step) choose(spots.at((spots.indexOf(chosen) + step) % spots.length));
  });
}

for (const key of document.querySelectorAll("svg [data-key]")) {
  const toggle = () => {
    const parts = `[data-curve="${key.dataset.key}"], [data-key="${key.dataset.key}"]`;
    for (const part of key.closest("svg").querySelectorAll(parts)) part.classList.toggle("off");
  };
  key.addEventListener("click", toggle);
  key.addEventListener("keydown", (event) => {
    if (event.key === "Enter" || event.key === " ") {
      event.preventDefault();
      toggle();
    }
  });
}

// Paper cannot be unfolded, so all is open while the page prints.
let folded = [];
addEventListener("beforeprint", () => {
  folded = [...document.querySelectorAll("details:not([open], .entry *)")];
  for (const each of folded) each.open = true;
});
addEventListener("afterprint", () => {
  for (const each of folded) each.open = false;
});
