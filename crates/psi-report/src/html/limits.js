// The table of `psi limits`, with filters by verdict, file and name.
const LIMIT_FILTERS = {
  all: () => true,
  settings: (limit) => limit.configuration,
  "fails now": (limit) => limit.fails_now.length > 0,
  "an end fails": (limit) => Boolean(limit.lower_run || limit.upper_run),
  undecided: (limit) => limit.undecided.length > 0,
  decided: (limit) => limit.undecided.length === 0,
};

function limitRows(row, limit, viewer) {
  const td = (attributes, ...children) => element("td", attributes, ...children);
  const content = (cell) => (cell.file ? viewer.link(cell, cell.text, cell.run) : cell.text);
  const remarks = row.remarks.map(content);
  if (limit.undecided.length > 0) {
    const list = element("details", {}, element("summary", {}, `${limit.undecided.length} undecided`));
    const item = (site) => element("div", {}, viewer.link(site), ` ${site.kind}`);
    list.addEventListener("toggle", () => list.append(...limit.undecided.map(item)), { once: true });
    remarks.push(list);
  }
  const ends = row.ends?.map((end) => td({}, content(end))) ?? [td({ colspan: 2 }, remarks.shift())];
  const look = limit.fails_now.length > 0 ? "chip fails" : limit.undecided.length > 0 ? "chip partial" : "";
  const first = element("tr", {}, td({}, viewer.link(limit, limit.name)), td({}, limit.value), td({}, element("span", { class: look }, row.range)), ...ends);
  return element("tbody", {}, first, ...remarks.map((remark) => element("tr", {}, td({ colspan: 3 }), td({ colspan: 2 }, remark))));
}

function limitsTable(data, viewer) {
  const footnotes = data.footnotes.map((text) => element("p", { class: "covers" }, text));
  if (data.rows.length === 0) return footnotes;
  const byName = new Map(data.limits.map((limit) => [limit.name, limit]));
  const limits = data.rows.map((row) => byName.get(row.name));
  const bodies = data.rows.map((row, i) => limitRows(row, limits[i], viewer));
  const table = element("table", {}, element("thead", {}, element("tr", {}, ...data.heading.map((text) => element("th", {}, text)))));
  for (const body of bodies) table.append(body);

  const files = [...new Set(limits.map((limit) => limit.file))].sort();
  const counted = Object.entries(LIMIT_FILTERS).map(([name, test]) => `${name} (${limits.filter(test).length})`);
  const menus = [menu("verdict-filter", "Verdict", counted, 0), menu("file-filter", "Defined in", ["all", ...files], 0)];
  const [verdict, file] = menus.map(([, select]) => select);
  const name = element("input", { id: "name-filter", type: "search", placeholder: "Name", "aria-label": "Name" });
  const isShown = (limit) =>
    Object.values(LIMIT_FILTERS)[verdict.selectedIndex](limit) &&
    [undefined, limit.file].includes(files[file.selectedIndex - 1]) &&
    limit.name.toLowerCase().includes(name.value.toLowerCase());
  const filter = () => bodies.forEach((body, i) => (body.hidden = !isShown(limits[i])));
  for (const control of [verdict, file]) control.addEventListener("change", filter);
  name.addEventListener("input", filter);
  return [element("div", { class: "filters" }, ...menus.flat(), name), table, ...footnotes];
}
