// Rows sort within their track, and a cell without a value stays last.
document.addEventListener("click", (event) => {
  const header = event.target.closest("thead th");
  if (!header) return;
  const isText = header.classList.contains("text");
  const before = header.getAttribute("aria-sort");
  const ascending = before ? before === "descending" : isText || header.cellIndex === 0;
  for (const other of header.parentElement.cells) other.removeAttribute("aria-sort");
  header.setAttribute("aria-sort", ascending ? "ascending" : "descending");

  const compare = (...rows) => {
    const [a, b] = rows
      .map((row) => row.cells[header.cellIndex])
      .map((cell) => (isText ? cell.textContent : cell.dataset.value));
    if (a === undefined || b === undefined) return (a === undefined) - (b === undefined);
    return (ascending ? 1 : -1) * (isText ? a.localeCompare(b, "en", { numeric: true }) : a - b);
  };
  for (const body of header.closest("table").tBodies) body.append(...[...body.rows].slice(1).sort(compare));
});
