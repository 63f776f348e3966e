// Sorting, filtering, folding and selection. Without this script every row is simply shown.

const FOLDED_ROWS = 10;
const LONGEST_UNFOLDED = 16;
const FEWEST_TO_FILTER = 8;

// Empty cells come last, whichever the direction.
function sorted(rows, column, direction) {
  const keyed = rows.map((row) => {
    const cell = row.cells[column];
    return { row, text: cell.textContent, value: Number(cell.dataset.value) };
  });
  keyed.sort((one, other) => {
    if (!one.text || !other.text) return !one.text - !other.text;
    const difference = one.value - other.value;
    return direction * (isNaN(difference) ? collator.compare(one.text, other.text) : difference);
  });
  return keyed.map((entry) => entry.row);
}

// Turns the names in a row into buttons, and gives the samples that the row stands for.
function linkNames(row, kinds) {
  const samples = kinds.map((kind, column) => {
    const cell = row.cells[column];
    const name = cell.dataset.name ? JSON.parse(cell.dataset.name) : cell.textContent;
    const named = kind === "pair" ? study.pairs[cell.dataset.value - 1] : kind && study[kind].get(name);
    if (!named) return [];
    fill(cell, reviewButton(named, cell.textContent));
    return kind === "sample" ? [named] : (named.samples ?? []);
  });
  return (kinds.includes("sample") ? samples.filter((_, at) => kinds[at] === "sample") : samples).flat();
}

function enliven(box) {
  const table = box.querySelector("table");
  const body = table.tBodies[0];
  const original = [...body.rows];
  const headings = [...table.tHead.rows[0].cells];
  const kinds = headings.map((heading) => heading.dataset.opens);
  const samples = new Map(original.map((row) => [row, linkNames(row, kinds)]));
  const isSelected = (row) => samples.get(row).some((sample) => selection.has(sample));
  addEventListener("selection", () => {
    original.forEach((row) => row.classList.toggle("selected", isSelected(row)));
  });
  if (original.length < 2) return;
  const name = table.parentElement.getAttribute("aria-label");
  const words = new Map();
  const filter = element("input", { type: "search", placeholder: "Filter rows" });
  const count = element("span", { role: "status" });
  const unfold = element("button", { type: "button" });
  const only = element("input", { type: "checkbox", onchange: show });
  const selected = element("label", { hidden: true });
  let rows = original;
  let folded = true;

  function matches(row, terms) {
    if (!words.has(row)) {
      words.set(row, searchable([...row.cells].map((cell) => cell.textContent).join(" ")));
    }
    return terms.every((term) => words.get(row).includes(term));
  }

  function show() {
    const terms = searchable(filter.value).split(/\s+/).filter(Boolean);
    const chosen = only.checked ? rows.filter(isSelected) : rows;
    const found = terms.length ? chosen.filter((row) => matches(row, terms)) : chosen;
    const long = found.length > LONGEST_UNFOLDED;
    const shown = long && folded ? found.slice(0, FOLDED_ROWS) : found;
    body.replaceChildren(...shown);
    const [some, all] = [shown, found].map((list) => list.length.toLocaleString("en"));
    count.textContent =
      (shown.length < found.length ? `${some} of ` : "") +
      `${all} ${terms.length ? "matching " : ""}${found.length === 1 ? "row" : "rows"}` +
      (box.dataset.file && ` · ${box.dataset.file}`);
    unfold.hidden = !long;
    unfold.textContent = folded ? `Show all ${all}` : "Show fewer";
  }

  headings.forEach((heading, column) => {
    const sort = button(heading.textContent, () => {
      const ascending = heading.getAttribute("aria-sort") !== "ascending";
      headings.forEach((other) => other.removeAttribute("aria-sort"));
      heading.setAttribute("aria-sort", ascending ? "ascending" : "descending");
      rows = sorted(original, column, ascending ? 1 : -1);
      show();
    });
    heading.replaceChildren(sort);
  });
  if (original.length < FEWEST_TO_FILTER) return;

  filter.setAttribute("aria-label", `Filter: ${name}`);
  filter.addEventListener("input", show);
  unfold.addEventListener("click", () => {
    folded = !folded;
    show();
  });
  addEventListener("selection", () => {
    const number = original.filter(isSelected).length;
    selected.hidden = !number;
    fill(selected, only, ` Only the ${number.toLocaleString("en")} selected`);
    if (only.checked) {
      only.checked = number > 0;
      show();
    }
  });
  table.parentElement.before(element("div", { className: "tools" }, filter, count, unfold, selected));
  show();
}
