// Sorting, filtering and hiding. The page is complete without them.
"use strict";
document.body.classList.add("live");

function sortBy(table, head) {
  const sign = head.getAttribute("aria-sort") === "ascending" ? -1 : 1;
  for (const other of head.parentNode.children) other.removeAttribute("aria-sort");
  head.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
  const numeric = head.classList.contains("n");
  const rows = [...table.tBodies[0].rows].sort((first, second) => {
    const [a, b] = [first.cells[head.cellIndex], second.cells[head.cellIndex]];
    if (!a.textContent || !b.textContent) return !a.textContent - !b.textContent;
    if (!numeric) return sign * a.textContent.localeCompare(b.textContent, "en", { numeric: true });
    const value = (cell) => Number((cell.dataset.v ?? "inf").replace("inf", "Infinity"));
    return sign * (value(a) - value(b)) || 0;
  });
  table.tBodies[0].append(...rows);
}

function addFilter(grid, table) {
  const input = Object.assign(document.createElement("input"), { type: "search", placeholder: "Filter rows" });
  input.setAttribute("aria-label", "Filter rows");
  input.addEventListener("input", () => {
    const words = input.value.toLowerCase().split(/\s+/);
    for (const row of table.tBodies[0].rows) {
      const text = [...row.cells].map((cell) => cell.textContent).join(" ").toLowerCase();
      row.hidden = !words.every((word) => text.includes(word));
    }
  });
  grid.prepend(input);
}

for (const grid of document.querySelectorAll(".grid")) {
  const table = grid.querySelector("table");
  for (const head of table.tHead.rows[0].cells) {
    const button = document.createElement("button");
    button.append(...head.childNodes);
    head.append(button);
    head.addEventListener("click", () => sortBy(table, head));
  }
  if (table.tBodies[0].rows.length > 6) addFilter(grid, table);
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
