// Draws a table that sorts and filters all its rows, and puts only one page of them in the document.
"use strict";

const PAGE_SIZES = [100, 2000, Infinity];

/** Adds a table to a section, and its controls to the section's `.bar`. `column` in page.py makes the `columns`. */
function showTable(section, { columns, sortBy }) {
  const all = Object.values(columns);
  const collator = new Intl.Collator("en", { numeric: true });
  const order = all[0].texts.map((_, row) => row);
  const searchable = order.map((row) => all.map(({ texts }) => texts[row]).join("\n").toLowerCase());
  let page = 0;

  const filter = make("input", { type: "search", placeholder: "Filter", ariaLabel: "Filter" });
  const sizes = PAGE_SIZES.map((size) => make("option", { value: size }, size < Infinity ? `${figures(size)} rows` : "all rows"));
  const pageSize = make("select", { ariaLabel: "Rows on a page" }, ...sizes);
  const status = make("span", { className: "quiet small", role: "status" });
  const previous = make("button", { onclick: () => show(page - 1) }, "Previous");
  const next = make("button", { onclick: () => show(page + 1) }, "Next");
  const pager = make("span", { className: "buttons", hidden: order.length <= PAGE_SIZES[0] }, pageSize, previous, next);
  const headings = all.map((column) =>
    make("th", { className: column.numbers ? "number" : "" }, make("button", { onclick: () => sort(column) }, column.title)),
  );
  const body = make("tbody");
  const scroll = make("div", { className: "scroll" }, make("table", {}, make("thead", {}, make("tr", {}, ...headings)), body));
  filter.oninput = pageSize.onchange = () => show(0);
  section.querySelector(".bar").append(status, filter, pager);
  section.append(scroll);
  sort(columns[sortBy]);

  /** Sorts by a column: numbers at first downward and texts upward, and the other way the next time. */
  function sort(column) {
    const heading = headings[all.indexOf(column)];
    const was = heading.getAttribute("aria-sort");
    const descending = was ? was === "ascending" : Boolean(column.numbers);
    headings.forEach((each) => each.removeAttribute("aria-sort"));
    heading.setAttribute("aria-sort", descending ? "descending" : "ascending");
    // A number that is null stands for infinity.
    const key = (row) => column.numbers[row] ?? Number.MAX_VALUE;
    const compare = column.numbers ? (a, b) => key(a) - key(b) : (a, b) => collator.compare(column.texts[a], column.texts[b]);
    order.sort(descending ? (a, b) => compare(b, a) : compare);
    show(0);
  }

  /** Shows the page with this number, of the rows that the filter lets through. */
  function show(number) {
    page = number;
    const wanted = filter.value.trim().toLowerCase();
    const rows = order.filter((row) => searchable[row].includes(wanted));
    const size = Math.min(Number(pageSize.value), order.length);
    const [first, end] = [page * size, Math.min((page + 1) * size, rows.length)];
    body.replaceChildren();
    rows.slice(first, end).forEach((row) => body.append(make("tr", {}, ...all.map((column) => tableCell(column, row)))));
    const [from, to, total] = [first + 1, end, rows.length].map((count) => count.toLocaleString("en"));
    status.textContent = rows.length ? `${from} to ${to} of ${total}` : "No row matches";
    previous.disabled = page === 0;
    next.disabled = end === rows.length;
    scroll.scrollTop = 0;
  }
}

function tableCell({ texts, numbers, bars, swatches }, row) {
  const cell = make("td", { className: numbers ? "number" : "" }, texts[row]);
  if (swatches) cell.prepend(make("span", { className: "swatch heavy", style: `background: ${swatches[row]}` }));
  if (bars && texts[row]) {
    const fill = make("span");
    fill.style.width = `${100 * Math.min((numbers[row] ?? Infinity) / (bars.full || 1), 1)}%`;
    fill.style.background = bars.colours?.[row] ?? "";
    cell.append(make("span", { className: "track" }, fill));
  }
  return cell;
}
