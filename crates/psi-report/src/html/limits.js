// The table of `psi limits`, with filters by verdict, file and name.
const LIMIT_FILTERS = {
  all: () => true,
  settings: (row) => row.configuration,
  "fails now": (row) => row.fails_now,
  "an end fails": (row) => Boolean(row.ends?.some((end) => end.run)),
  undecided: (row) => row.undecided.length > 0,
  decided: (row) => row.undecided.length === 0 && !row.fails_now,
};

function limitRows(data, row, viewer) {
  const td = (attributes, ...children) => element("td", attributes, ...children);
  const content = (cell) => (cell.file ? viewer.link(cell, cell.text, cell.run) : cell.text);
  const folded = (cell) => element("details", {}, element("summary", {}, "where it compiles"), cell.text);
  const remarks = row.remarks.map((cell) => (!cell.file && cell.text.length > 60 ? folded(cell) : content(cell)));
  if (row.undecided.length > 0) {
    const list = element("details", {}, element("summary", {}, `${row.undecided.length} undecided`));
    const item = (site) => element("div", {}, viewer.link(site), ` ${site.kind}`);
    list.addEventListener("toggle", () => list.append(...row.undecided.map((i) => item(data.undecided[i]))), { once: true });
    remarks.push(list);
  }
  const ends = row.ends?.map((end) => td({}, content(end))) ?? [td({ colspan: 2 }, remarks.shift())];
  const look = row.fails_now ? "chip fails" : row.undecided.length > 0 ? "chip partial" : "";
  const first = element("tr", {}, td({}, viewer.link(row, row.name)), td({}, row.value), td({}, element("span", { class: look }, row.range)), ...ends);
  return element("tbody", {}, first, ...remarks.map((remark) => element("tr", {}, td({ colspan: 3 }), td({ colspan: 2 }, remark))));
}

function limitsTable(data, viewer) {
  const footnotes = data.footnotes.map((text) => element("p", { class: "covers" }, text));
  if (data.rows.length === 0) return footnotes;
  const { rows } = data;
  const bodies = rows.map((row) => limitRows(data, row, viewer));
  const table = element("table", {}, element("thead", {}, element("tr", {}, ...data.heading.map((text) => element("th", {}, text)))));
  for (const body of bodies) table.append(body);

  const files = [...new Set(rows.map((row) => row.file))].sort();
  const counted = Object.entries(LIMIT_FILTERS).map(([name, test]) => `${name} (${rows.filter(test).length})`);
  const menus = [menu("verdict-filter", "Verdict", counted, 0), menu("file-filter", "Defined in", ["all", ...files], 0)];
  const [verdict, file] = menus.map(([, select]) => select);
  const name = element("input", { id: "name-filter", type: "search", placeholder: "Name", "aria-label": "Name" });
  const isShown = (row) =>
    Object.values(LIMIT_FILTERS)[verdict.selectedIndex](row) &&
    [undefined, row.file].includes(files[file.selectedIndex - 1]) &&
    row.name.toLowerCase().includes(name.value.toLowerCase());
  const filter = () => bodies.forEach((body, i) => (body.hidden = !isShown(rows[i])));
  for (const control of [verdict, file]) control.addEventListener("change", filter);
  name.addEventListener("input", filter);
  return [element("div", { class: "filters" }, ...menus.map((pair) => element("span", {}, ...pair)), name), element("div", { class: "wide" }, table), ...footnotes];
}
