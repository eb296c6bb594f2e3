// The map of two parameters: where the program is safe, and where a bound follows another formula.
const MAP_PIXELS = 600;
const MAP_SAMPLES = 150;
const ZONES = { safe: "safe", partial: "all but the unproven checks hold", unproven: "not proved", outside: "out of scope" };
const colour = (name) => getComputedStyle(document.body).getPropertyValue(`--${name}`);

// Each zone has a texture of its own, so that it can be told without colour.
function tile(zone) {
  const canvas = element("canvas", { width: 14, height: 14, "aria-hidden": true });
  const pen = canvas.getContext("2d");
  pen.fillStyle = colour({ safe: "good-fill", partial: "part-fill", unproven: "bad-fill", outside: "none-fill" }[zone]);
  pen.fillRect(0, 0, 14, 14);
  pen.globalAlpha = 0.45;
  pen.fillStyle = colour(zone === "unproven" ? "bad" : "faint");
  if (zone === "outside") pen.fillRect(6, 6, 2, 2);
  if (zone === "partial") pen.fillRect(3, 6, 8, 1);
  if (zone === "unproven") for (let i = 0; i < 14; i++) pen.fillRect(i, 13 - i, 2, 1);
  return canvas;
}

const modeName = (index) => (index < 26 ? String.fromCharCode(65 + index) : String(index + 1));

class SettingMap {
  constructor(data, choice) {
    Object.assign(this, { data, choice });
    // The modes that explain a limit are those on the line of a conditional check.
    const limited = new Set(data.checks.filter((check) => check.verdict === "conditional").map((check) => `${check.file}:${check.line}`));
    const modes = (range) => (range && !range.relation && limited.has(`${range.file}:${range.line}`) ? range.pieces.filter((piece) => !piece.empty).length : 0);
    this.bounds = [null, ...data.ranges.filter((range) => range.pieces.length > 1)];
    const richest = this.bounds.reduce((best, range, i) => (modes(range) > modes(this.bounds[best]) ? i : best), 0);
    // The axes start as the parameters that most conditions mention.
    const names = choice.axes.map((axis) => axis.name);
    const mentions = names.map((name) => data.checks.filter((check) => check.safe_when.split(/[^\p{L}\p{N}_$]+/u).includes(name)).length);
    const [across, up = 1] = [...names.keys()].sort((a, b) => mentions[b] - mentions[a]).slice(0, 2).sort((a, b) => a - b);
    const bounds = this.bounds.map((range) => (range ? `${range.name} ${range.access} at ${range.file}:${range.line}` : "no variable"));
    const menus = [menu("across", "Across", names, across), menu("up", "Up", names, up), menu("modes", "Modes of", bounds, richest)];
    [this.across, this.up, this.bound] = menus.map(([, select]) => select);
    const shown = [names.length > 1, names.length > 1, bounds.length > 1];
    const choices = element("div", { class: "choices" }, ...menus.filter((_, i) => shown[i]).flat());
    choices.addEventListener("change", (event) => this.chosen(event.target));

    this.canvas = element("canvas", { width: MAP_PIXELS, height: MAP_PIXELS / (names.length > 1 ? 1.25 : 6) });
    this.runs = data.checks.map((check) => check.failing_run).filter(Boolean);
    this.crosses = element("div", { "aria-hidden": true });
    this.marker = element("div", { id: "marker" });
    const label = "Map of settings. The arrow keys move the setting; with Shift, in larger steps.";
    this.area = element("div", { id: "map", tabindex: 0, role: "application", "aria-label": label }, this.canvas, this.crosses, this.marker);
    this.labels = ["x", "y"].map((name) => element("div", { class: `axis ${name}` }));
    this.legend = element("ul", { class: "legend modes" });
    // A check that is proved nowhere leaves no safe setting, and without one no setting is partial.
    const absent = data.checks.some((check) => check.verdict === "unproven") ? "safe" : "partial";
    const keys = Object.entries(ZONES).filter(([zone]) => zone !== absent).map(([zone, text]) => element("li", {}, tile(zone), text));
    if (this.runs.length > 0) keys.push(element("li", {}, element("b", { class: "failed" }, SIGNS.fails), "a run fails; faint where the other parameters differ"));
    const plot = element("div", { class: "plot" }, this.labels[1], this.area, this.labels[0]);
    this.nodes = [element("h2", {}, "Map"), choices, plot, element("ul", { class: "legend keys" }, ...keys), this.legend];

    for (const type of ["pointerdown", "pointermove"]) this.area.addEventListener(type, (event) => this.point(event));
    this.area.addEventListener("keydown", (event) => this.key(event));
    choice.watch(() => this.update());
  }

  // The two axes; the second is missing where there is one parameter.
  get axes() {
    return [this.across, this.up].map((select) => this.choice.axes[select.selectedIndex]).filter(Boolean);
  }

  chosen(select) {
    const other = select === this.across ? this.up : this.across;
    if (this.across.selectedIndex === this.up.selectedIndex) other.selectedIndex = select.selectedIndex === 0 ? 1 : 0;
    this.update();
  }

  point(event) {
    if (event.buttons !== 1) return;
    const box = this.canvas.getBoundingClientRect();
    const fractions = [(event.clientX - box.left) / box.width, (box.bottom - event.clientY) / box.height];
    this.choice.set(...this.axes.map((axis, i) => [axis, axis.valueAt(fractions[i])]));
  }

  key(event) {
    const [index, sign] = { ArrowLeft: [0, -1], ArrowRight: [0, 1], ArrowDown: [1, -1], ArrowUp: [1, 1] }[event.key] ?? [];
    const axis = this.axes[index];
    if (!axis) return;
    event.preventDefault();
    const value = this.choice.setting.get(axis.name);
    const far = axis.valueAt(axis.fractionOf(value) + sign / 20);
    this.choice.set([axis, event.shiftKey && far !== value ? far : value + BigInt(sign)]);
  }

  update() {
    const { setting } = this.choice;
    const [x, y = 0.25] = this.axes.map((axis) => axis.fractionOf(setting.get(axis.name)));
    Object.assign(this.marker.style, { left: `${100 * x}%`, top: `${100 * (1 - y)}%` });
    // The picture depends on the other parameters only, so moving along an axis does not redraw it.
    const others = this.choice.axes.filter((axis) => !this.axes.includes(axis)).map((axis) => setting.get(axis.name));
    const picture = [this.across.selectedIndex, this.up.selectedIndex, this.bound.selectedIndex, ...others].join();
    if (picture !== this.picture) this.draw();
    this.picture = picture;
  }

  // The zone and the mode of each cell of a grid, from the top left, at a setting in the scope if one is found there.
  sample(pieces) {
    const [columns, rows = 1] = this.axes.map((axis) => Math.min(axis.size, MAP_SAMPLES));
    const samples = this.axes.map((axis, i) => Array.from({ length: [columns, rows][i] }, (_, part) => axis.samples(part, [columns, rows][i])));
    const names = this.axes.map((axis) => axis.name);
    const setting = new Map(this.choice.setting);
    const cells = Array.from({ length: columns * rows }, (_, i) => {
      const [column, row] = [i % columns, Math.floor(i / columns)];
      const values = samples.map((parts, axis) => parts[[column, rows - 1 - row][axis]]);
      for (let attempt = 0; values.some((tried) => attempt < tried.length); attempt++) {
        values.forEach((tried, axis) => setting.set(names[axis], tried[attempt] ?? tried[0]));
        if (holds(this.data.scope, setting)) break;
      }
      const zone = zoneOf(this.data, setting);
      const mode = zone === "outside" ? -1 : pieces.findIndex((piece) => holds(piece.when, setting));
      return { column, row, zone, mode };
    });
    return { cells, columns, width: this.canvas.width / columns, height: this.canvas.height / rows };
  }

  draw() {
    const pieces = this.bounds[this.bound.selectedIndex]?.pieces ?? [];
    const grid = this.sample(pieces);
    const { cells, columns, width, height } = grid;
    const pen = this.canvas.getContext("2d");
    const fills = Object.fromEntries(Object.keys(ZONES).map((zone) => [zone, pen.createPattern(tile(zone), "repeat")]));
    const corner = (cell) => [Math.floor(cell.column * width), Math.floor(cell.row * height)];
    for (const cell of cells) {
      pen.fillStyle = fills[cell.zone];
      pen.fillRect(...corner(cell), Math.ceil(width) + 1, Math.ceil(height) + 1);
    }
    pen.fillStyle = colour("ink");
    cells.forEach((cell, i) => {
      const differs = (other) => other && other.mode !== cell.mode && Math.min(other.mode, cell.mode) >= 0;
      if (cell.column > 0 && differs(cells[i - 1])) pen.fillRect(...corner(cell), 2, Math.ceil(height) + 1);
      if (differs(cells[i - columns])) pen.fillRect(...corner(cell), Math.ceil(width) + 1, 2);
    });
    pieces.forEach((_, mode) => this.letter(pen, grid, mode));
    this.describe(pieces);
    this.crosses.replaceChildren(...this.runs.map((run) => this.cross(run)));
  }

  // The setting of a failing run. The hatching around it is only not proved.
  cross(run) {
    const valueOf = (axis) => BigInt(run.setting[axis.name] ?? this.choice.setting.get(axis.name));
    const [x, y = 0.7] = this.axes.map((axis) => axis.fractionOf(valueOf(axis)));
    const isHere = this.choice.axes.every((axis) => this.axes.includes(axis) || valueOf(axis) === this.choice.setting.get(axis.name));
    const cross = element("b", { class: `cross failed${isHere ? "" : " faint"}` }, SIGNS.fails);
    Object.assign(cross.style, { left: `${100 * x}%`, top: `${100 * (1 - y)}%` });
    return cross;
  }

  // Writes a mode's letter in the cell of that mode which is nearest to a point above and left of its centre,
  // where the marker is less likely to hide it.
  letter(pen, { cells, width, height }, mode) {
    const own = cells.filter((cell) => cell.mode === mode);
    if (own.length === 0) return;
    const [column, row] = ["column", "row"].map((key) => own.reduce((sum, cell) => sum + cell[key], 0) / own.length);
    const offset = Math.sqrt(own.length) / 6;
    const distance = (cell) => Math.hypot(cell.column - column + offset, cell.row - row + offset);
    const middle = own.reduce((best, cell) => (distance(cell) < distance(best) ? cell : best));
    Object.assign(pen, { font: "bold 26px sans-serif", textAlign: "center", textBaseline: "middle" });
    const x = clamp((middle.column + 0.5) * width, 14, this.canvas.width - 14);
    const y = this.axes.length > 1 ? clamp((middle.row + 0.5) * height, 16, this.canvas.height - 14) : 30;
    pen.fillText(modeName(mode), x, y);
  }

  describe(pieces) {
    this.axes.forEach((axis, i) => {
      const texts = [axis.low, axis.name + (axis.logarithmic ? " (log)" : ""), axis.high];
      this.labels[i].replaceChildren(...texts.map((text) => element("span", {}, String(text))));
    });
    const entry = (piece, mode) => {
      const range = piece.empty ? "not reached" : `${piece.lower}..${piece.upper}`;
      return element("li", {}, element("b", {}, modeName(mode)), `${range} when ${piece.when}`);
    };
    this.legend.replaceChildren(...pieces.map(entry));
  }
}
