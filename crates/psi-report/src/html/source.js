// The source text, with each line's verdicts and ranges at the chosen setting.
const SIGNS = { fails: "✖", safe: "✓", partial: "~", unproven: "✗", unreachable: "∅", outside: "–" };

// In the partial zone, only the checks that are proved nowhere are open, so they hide no other check's limit.
function zoneOf(data, setting) {
  if (!holds(data.scope, setting)) return "outside";
  if (holds(data.safe_when, setting)) return "safe";
  return data.complete && holds(data.advised_when, setting) ? "partial" : "unproven";
}

function verdictAt(data, check, setting) {
  if (!holds(data.scope, setting)) return "outside";
  if (check.verdict === "unreachable") return "unreachable";
  return holds(check.safe_when, setting) ? "safe" : "unproven";
}

const sameSetting = (run, setting) => Object.entries(run.setting).every(([name, value]) => setting.get(name) === BigInt(value));

// A run shows a fault at its own setting only.
const failsAt = (check, setting) => Boolean(check.failing_run) && sameSetting(check.failing_run, setting);

// A chip and the function that brings it up to date.
function checkChip(data, check) {
  const title = check.verdict === "conditional" ? `safe when ${check.safe_when}` : check.message ?? check.verdict;
  const chip = element("span", { title, "data-check": `${check.kind} ${check.file}:${check.line}:${check.column}` });
  const update = (setting) => {
    const verdict = verdictAt(data, check, setting);
    const look = failsAt(check, setting) ? "fails" : verdict;
    if (chip.className === `chip ${look}`) return;
    chip.dataset.verdict = verdict;
    chip.className = `chip ${look}`;
    chip.textContent = `${SIGNS[look]} ${check.kind}${{ fails: " fails", unproven: " may fail", unreachable: " unreachable" }[look] ?? ""}`;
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

// Shows one file at a time, which keeps a large project quick.
class Viewer {
  constructor(data, choice) {
    Object.assign(this, { data, choice, updates: [], names: new Set(data.files.map(({ name }) => name)) });
    const open = groupBy((data.checks ?? []).filter((check) => check.message), (check) => check.file);
    const option = ({ name }) => element("option", {}, name + (open.has(name) ? ` (${open.get(name).length} open)` : ""));
    this.menu = element("select", { id: "file", "aria-label": "File" }, ...data.files.map(option));
    this.menu.addEventListener("change", () => this.open(this.menu.selectedIndex));
    this.run = element("div", { id: "run" });
    this.lines = element("div", { class: "file", tabindex: 0, role: "region", "aria-label": "Source" });
    this.node = element("section", { id: "viewer" }, element("h2", {}, "Source"), this.menu, this.run, this.lines);
    choice.watch((setting) => this.updates.forEach((update) => update(setting)));
  }

  open(index) {
    if (this.index === index) return;
    const { data } = this;
    const file = data.files[index];
    this.index = this.menu.selectedIndex = index;
    this.lines.replaceChildren();
    const marks = file.lines.map((text, i) => {
      const cells = [element("span", { class: "number" }, String(i + 1)), element("span", { class: "code" }, text), element("span", { class: "marks" })];
      this.lines.append(element("div", { class: "line", id: `f${index}-${i + 1}` }, ...cells));
      return cells[2];
    });
    const own = (entries) => (entries ?? []).filter((entry) => entry.file === file.name);
    const place = (build) => (entry) => {
      const [chip, update] = build(data, entry);
      marks[entry.line - 1].append(chip);
      update(this.choice.setting);
      return update;
    };
    this.updates = [...own(data.checks).map(place(checkChip)), ...own(data.ranges).map(place(rangeChip))];
    for (const { line, kind } of own(data.unproved)) marks[line - 1].append(element("span", { class: "chip unproven" }, `${SIGNS.unproven} ${kind} not proved now`));
    for (const { line, kind, reason } of own(data.allowed)) marks[line - 1].prepend(element("span", { class: "chip allowed" }, `allowed ${kind}: ${reason}`));
    this.lines.scrollTop = 0;
  }

  // Brings a line to the middle of the source, without moving the page.
  show({ file, line }) {
    const index = this.data.files.findIndex(({ name }) => name === file);
    if (index < 0) return;
    this.open(index);
    this.lines.querySelector(".here")?.classList.remove("here");
    const row = this.lines.children[line - 1];
    row.classList.add("here");
    this.lines.scrollTop = row.offsetTop - this.lines.clientHeight / 2;
  }

  // A button that shows a place, and steps through its run if it has one.
  link(place, text = `${place.file}:${place.line}`, run = null) {
    if (!run && !this.names.has(place.file)) return element("span", {}, ...sentence(text));
    const link = element("button", { class: "link", type: "button" }, ...sentence(text));
    link.addEventListener("click", () => {
      this.run.replaceChildren(...(run ? stepper(run, this) : []));
      if (!run) this.show(place);
      this.node.scrollIntoView({ block: "nearest" });
    });
    return link;
  }
}
