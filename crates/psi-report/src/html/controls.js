// Builds an element. Children that are strings become text, never markup.
function element(tag, attributes, ...children) {
  const node = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children);
  return node;
}

// A sentence, with what it quotes in backticks set as code.
const sentence = (text) => text.split("`").map((part, i) => (i % 2 ? element("code", {}, part) : part));

// A map from each key to its items, in their order.
function groupBy(items, key) {
  const groups = new Map();
  for (const item of items) (groups.get(key(item)) ?? groups.set(key(item), []).get(key(item))).push(item);
  return groups;
}

// A labelled drop-down list.
function menu(id, label, options, selected) {
  const select = element("select", { id });
  for (const text of options) select.append(element("option", {}, text));
  select.selectedIndex = selected;
  return [element("label", { for: id }, label), select];
}

const section = (title, nodes) => (nodes.length > 0 ? [element("h2", {}, title), ...nodes] : []);

// A parameter's values laid along a line: evenly, or by magnitude where there are very many.
class Axis {
  constructor({ name, low, high }) {
    Object.assign(this, { name, low: BigInt(low), high: BigInt(high) });
    this.size = Number(this.high - this.low) + 1;
    const [near, far] = [Math.abs(Number(low)), Math.abs(Number(high))].sort((a, b) => a - b);
    this.logarithmic = this.size > 20000 && (this.low * this.high <= 0n || far > 100 * near);
  }

  // The value at a fraction of the line.
  valueAt(fraction) {
    if (fraction <= 0 || fraction >= 1) return fraction <= 0 ? this.low : this.high;
    if (!this.logarithmic) return clamp(this.low + BigInt(Math.floor(fraction * this.size)), this.low, this.high);
    const [from, to] = this.warpedEnds();
    return clamp(BigInt(Math.round(Math.sinh(from + fraction * (to - from)))), this.low, this.high);
  }

  // Values that stand for one of `count` equal parts of the line: its middle, then its roundest, then a few after
  // the middle. A scope may hold only the multiples of a number, or the powers of two.
  samples(part, count) {
    const [first, middle, last] = [0, 0.5, 1].map((offset) => this.valueAt((part + offset) / count));
    if (count === this.size) return [middle];
    let roundest = last;
    for (let bit = 1n; bit < 1n << 128n && (last & -bit) >= first; bit *= 2n) roundest = last & -bit;
    return [middle, roundest, ...[1n, 2n, 3n, 4n].map((step) => clamp(middle + step, first, last))];
  }

  fractionOf(value) {
    if (!this.logarithmic) return (Number(value - this.low) + 0.5) / this.size;
    const [from, to] = this.warpedEnds();
    return (Math.asinh(Number(value)) - from) / (to - from);
  }

  warpedEnds() {
    return [this.low, this.high].map((end) => Math.asinh(Number(end)));
  }
}

// The chosen setting. Whatever shows it subscribes with `watch`.
class Choice {
  constructor(controls) {
    this.axes = controls.map((control) => new Axis(control));
    this.setting = new Map(controls.map(({ name, start }) => [name, BigInt(start)]));
    this.watchers = [];
  }

  watch(watcher) {
    this.watchers.push(watcher);
    watcher(this.setting);
  }

  // Takes pairs of an axis and its new value.
  set(...changes) {
    for (const [axis, value] of changes) this.setting.set(axis.name, clamp(value, axis.low, axis.high));
    for (const watcher of this.watchers) watcher(this.setting);
  }
}

// A number field and a slider for one parameter.
function control(axis, choice) {
  const STEPS = 1000;
  const exact = !axis.logarithmic && Number.isSafeInteger(Number(axis.high)) && Number.isSafeInteger(Number(axis.low));
  const id = `value-${axis.name}`;
  const field = element("input", { id, type: "number", min: axis.low, max: axis.high, step: 1 });
  const ends = exact ? { min: axis.low, max: axis.high } : { min: 0, max: STEPS };
  const slider = element("input", { type: "range", "aria-label": axis.name, ...ends });
  let source = null;
  const change = (from, value) => {
    source = from;
    choice.set([axis, value]);
    source = null;
  };
  field.addEventListener("input", () => /^-?\d+$/.test(field.value) && change(field, BigInt(field.value)));
  field.addEventListener("change", () => choice.set());
  slider.addEventListener("input", () => change(slider, exact ? BigInt(slider.valueAsNumber) : axis.valueAt(slider.value / STEPS)));
  choice.watch((setting) => {
    const value = setting.get(axis.name);
    if (source !== field) field.value = value;
    if (source !== slider) slider.value = exact ? value : axis.fractionOf(value) * STEPS;
    slider.setAttribute("aria-valuetext", value);
  });
  const label = element("label", { for: id }, `${axis.name} `, element("small", {}, `${axis.low}..${axis.high}`));
  return element("div", { class: "control" }, label, field, slider);
}
