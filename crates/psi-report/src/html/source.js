// The source text, with each line's verdicts and ranges at the chosen setting.
const SIGNS = { safe: "✓", partial: "~", unproven: "✗", unreachable: "∅", outside: "–" };

// In the partial zone, only the checks that are proved nowhere are open, so they hide no other check's limit.
function zoneOf(data, setting) {
  if (!holds(data.scope, setting)) return "outside";
  if (holds(data.safe_when, setting)) return "safe";
  return data.complete && holds(data.safe_when_ignoring_unproven, setting) ? "partial" : "unproven";
}

function verdictAt(data, check, setting) {
  if (!holds(data.scope, setting)) return "outside";
  if (check.verdict === "unreachable") return "unreachable";
  return holds(check.safe_when, setting) ? "safe" : "unproven";
}

// A chip and the function that brings it up to date.
function checkChip(data, check) {
  const title = check.verdict === "conditional" ? `safe when ${check.safe_when}` : check.message ?? check.verdict;
  const chip = element("span", { title, "data-check": `${check.kind} ${check.file}:${check.line}:${check.column}` });
  const update = (setting) => {
    const verdict = verdictAt(data, check, setting);
    if (chip.dataset.verdict === verdict) return;
    chip.dataset.verdict = verdict;
    chip.className = `chip ${verdict}`;
    chip.textContent = `${SIGNS[verdict]} ${check.kind}${{ unproven: " may fail", unreachable: " unreachable" }[verdict] ?? ""}`;
  };
  return [chip, update];
}

function rangeChip(data, range) {
  const head = range.name + (range.access === "written" ? " =" : ":");
  const chip = element("span", { class: "chip range", title: `${head} ${range.text}` });
  const update = (setting) => {
    const piece = holds(data.scope, setting) && range.pieces.find((piece) => holds(piece.when, setting));
    const ends = piece && !piece.empty ? [piece.lower, piece.upper].map((end) => evaluate(end, setting)) : [];
    const values = [...new Set(ends)].join("..").replaceAll("Infinity", "inf");
    const text = `${head} ${values || (piece ? "not reached" : "–")}`;
    if (chip.textContent !== text) chip.textContent = text;
  };
  return [chip, update];
}

const lineId = (data, { file, line }) => `f${data.files.findIndex(({ name }) => name === file)}-${line}`;

// A file's lines are built when it is first opened, which keeps a large project quick.
function fileView(data, choice, file) {
  const own = (entries) => entries.filter((entry) => entry.file === file.name);
  const open = own(data.checks).filter((check) => check.message).length;
  const view = element("details", { class: "file" }, element("summary", {}, file.name + (open ? ` (${open} not always proved)` : "")));
  const prefix = lineId(data, { file: file.name, line: "" });
  view.show = () => {
    view.open = true;
    if (view.children.length > 1) return;
    const marks = file.lines.map((text, i) => {
      const cells = [element("span", { class: "number" }, String(i + 1)), element("span", { class: "code" }, text), element("span", { class: "marks" })];
      view.append(element("div", { class: "line", id: prefix + (i + 1), tabindex: -1 }, ...cells));
      return cells[2];
    });
    const place = (build) => (entry) => {
      const [chip, update] = build(data, entry);
      marks[entry.line - 1].append(chip);
      return update;
    };
    const updates = [...own(data.checks).map(place(checkChip)), ...own(data.ranges).map(place(rangeChip))];
    for (const { line, kind, reason } of own(data.allowed)) marks[line - 1].prepend(element("span", { class: "chip allowed" }, `allowed ${kind}: ${reason}`));
    choice.watch((setting) => updates.forEach((update) => update(setting)));
  };
  view.addEventListener("toggle", () => view.open && view.show());
  return view;
}

// The list of the checks that are not always proved, and the files.
function sourceViews(data, choice) {
  const LINES_SHOWN_AT_FIRST = 3000;
  const views = new Map(data.files.map((file) => [file.name, fileView(data, choice, file)]));
  let lines = 0;
  for (const file of data.files) if ((lines += file.lines.length) <= LINES_SHOWN_AT_FIRST) views.get(file.name).show();
  const finding = (check) => {
    const [chip, update] = checkChip(data, check);
    choice.watch(update);
    const link = element("a", { href: `#${lineId(data, check)}` }, `${check.file}:${check.line}`);
    link.addEventListener("click", () => views.get(check.file).show());
    const calls = check.calls?.length && `called through ${check.calls.map((call) => call.function).join(" → ")}`;
    const detail = element("small", {}, ...sentence([check.detail, check.origin && `comes from ${check.origin.text}`, calls].filter(Boolean).join(" · ")));
    return element("li", {}, chip, link, " ", ...sentence(check.message), detail);
  };
  const list = (checks) => {
    const items = element("ul", { class: "findings" });
    for (const check of checks) items.append(finding(check));
    return items;
  };
  const cause = ({ title, advice, checks }) => {
    const parts = [element("summary", {}, title), element("p", { class: "covers" }, "If these are false alarms, ", ...sentence(advice), ".")];
    return element("details", checks.length <= 3 ? { open: "" } : {}, ...parts, list(checks.map((i) => data.checks[i])));
  };
  const conditional = data.checks.filter((check) => check.verdict === "conditional");
  const section = (title, nodes) => (nodes.length > 0 ? [element("h2", {}, title), ...nodes] : []);
  return [
    ...section("Limits on the parameters", conditional.length > 0 ? [list(conditional)] : []),
    ...section("Proved for no setting", data.causes.map(cause)),
    ...section("Source", [...views.values()]),
  ];
}
