// A click on a heading sorts its table. Rows that belong together, such as a pair, stay together.
"use strict";

function sortKey(item, column, asText) {
  const text = (item.rows?.[0] ?? item).cells[column].textContent;
  if (text === "exact") return Number.MAX_VALUE;
  const number = parseFloat(text.replaceAll(",", ""));
  return asText || Number.isNaN(number) ? text : number;
}

function sortBy(heading) {
  const table = heading.closest("table");
  const sign = heading.ariaSort === "ascending" ? -1 : 1;
  for (const other of heading.parentNode.cells) other.ariaSort = null;
  heading.ariaSort = sign > 0 ? "ascending" : "descending";
  const items = [...(table.tBodies.length > 1 ? table.tBodies : table.tBodies[0].rows)];
  const key = (item) => sortKey(item, heading.cellIndex, heading.classList.contains("text"));
  items.sort((first, second) => {
    const [a, b] = [key(first), key(second)];
    // What has no figure comes last either way.
    if (typeof a !== typeof b) return typeof a === "number" ? -1 : 1;
    return sign * (typeof a === "number" ? a - b : a.localeCompare(b, undefined, { numeric: true }));
  });
  items[0].parentNode.append(...items);
}

for (const table of document.querySelectorAll("table")) {
  if (table.rows.length < 3) continue;
  for (const heading of table.tHead.rows[0].cells) {
    heading.tabIndex = 0;
    heading.addEventListener("click", () => sortBy(heading));
    heading.addEventListener("keydown", (event) => event.key === "Enter" && sortBy(heading));
  }
}
