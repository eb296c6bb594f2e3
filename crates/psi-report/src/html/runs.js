// Steps through a failing run, with the source following.
function stepper(run, viewer) {
  const { choice } = viewer;
  choice.set(...choice.axes.filter((axis) => axis.name in run.setting).map((axis) => [axis, BigInt(run.setting[axis.name])]));
  const button = (id, text) => element("button", { id, type: "button" }, text);
  const [back, forward] = [button("previous-step", "◀ Previous"), button("next-step", "Next ▶")];
  const list = element("ol", {});
  let current = 0;
  const go = (index) => {
    list.children[current].removeAttribute("aria-current");
    current = clamp(index, 0, run.steps.length - 1);
    list.children[current].setAttribute("aria-current", "step");
    list.scrollTop = list.children[current].offsetTop - list.clientHeight / 2;
    viewer.show(run.steps[current]);
  };
  run.steps.forEach((step, index) => {
    const link = element("button", { class: "link", type: "button" }, `${step.file}:${step.line}`);
    link.addEventListener("click", () => go(index));
    list.append(element("li", {}, link, " ", ...sentence(step.text)));
  });
  back.addEventListener("click", () => go(current - 1));
  forward.addEventListener("click", () => go(current + 1));
  if (run.steps.length > 0) go(0);

  const setting = Object.entries(run.setting).map(([name, value]) => `${name}=${value}`).join(", ");
  const title = element("p", {}, element("b", {}, `A failing run${setting && ` at ${setting}`}. `), ...sentence(run.fault));
  const taken = run.outside.map(({ text, input }) => text + (input ? ` (\`--input ${input}=LOW..HIGH\` bounds it)` : ""));
  const outside = taken.length > 0 ? [element("p", { class: "covers" }, ...sentence(`It takes from outside: ${taken.join("; ")}`))] : [];
  return [title, ...outside, list, element("p", {}, back, " ", forward)];
}

// What both kinds of report put before their results.
function surprises(data, viewer) {
  const item = (text) => (entry) => element("li", {}, viewer.link(entry, undefined, entry.failing_run), " ", ...sentence(text(entry)));
  const list = (entries, text) => (entries.length > 0 ? [element("ul", { class: "findings" }, ...entries.map(item(text)))] : []);
  return [
    ...section("A bug in psi: a run fails a check that it proved", list(data.contradictions, (it) => it.failing_run.fault)),
    ...section("Declared ranges that are too wide", list(data.too_wide, (it) => it.text)),
    ...section("Faults that no decided check covers", list(data.warnings, (it) => it.text)),
  ];
}
