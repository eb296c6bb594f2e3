// The checks of `psi check`, with filters by verdict and file.
const VERDICT_FILTERS = {
  "not always proved": (check) => Boolean(check.message),
  "a run fails": (check) => Boolean(check.failing_run),
  conditional: (check) => check.verdict === "conditional",
  unproven: (check) => check.verdict === "unproven",
  safe: (check) => check.verdict === "safe",
  unreachable: (check) => check.verdict === "unreachable",
  all: () => true,
};

// A conditional check's own cause. Its `safe_when` also takes in the settings where an earlier check fails.
const failingWhen = (check) => check.message.split(" when ").at(-1);

// A list is built in batches, since lwIP alone has thousands of checks.
function checkList(checks, item) {
  const BATCH = 200;
  const list = element("ul", { class: "findings" });
  const add = (from) => {
    list.append(...checks.slice(from, from + BATCH).map(item));
    const left = checks.length - from - BATCH;
    if (left <= 0) return;
    const more = element("li", {}, element("button", { class: "link", type: "button" }, `${left} more`));
    more.addEventListener("click", () => (more.remove(), add(from + BATCH)));
    list.append(more);
  };
  add(0);
  return list;
}

function findings(data, choice, viewer) {
  let updates = [];
  choice.watch((setting) => updates.forEach((update) => update(setting)));
  const faults = new Map(data.checks.map((check, i) => [check, data.faults[i]]));
  const item = (check) => {
    const [chip, update] = checkChip(data, check);
    update(choice.setting);
    updates.push(update);
    const run = check.failing_run;
    const calls = check.calls?.length && `called through ${check.calls.map((call) => call.function).join(" → ")}`;
    const proved = run && check.verdict === "conditional" && `may fail when ${failingWhen(check)}`;
    const budget = data.budgets[check.gave_up];
    const notes = [run?.fault ?? check.detail, proved, check.origin && `comes from ${check.origin.text}`, calls, budget];
    const title = faults.get(check) ?? check.message ?? `in ${check.function}`;
    const steps = run ? [" ", viewer.link(check, "step through the run", run)] : [];
    return element("li", {}, chip, viewer.link(check), " ", ...sentence(title), ...steps, element("small", {}, ...sentence(notes.filter(Boolean).join(" · "))));
  };

  const files = [...new Set([...data.checks, ...data.other_checks].map((check) => check.file))];
  const counted = Object.entries(VERDICT_FILTERS).map(([name, test]) => `${name} (${data.checks.filter(test).length})`);
  const menus = [menu("verdict-filter", "Verdict", counted, 0), menu("file-filter", "File", ["all", ...files], 0)];
  const [verdict, file] = menus.map(([, select]) => select);
  const lists = element("div", { id: "findings" });
  const fill = () => {
    updates = [];
    const isShown = (check) => Object.values(VERDICT_FILTERS)[verdict.selectedIndex](check) && [undefined, check.file].includes(files[file.selectedIndex - 1]);
    const list = (checks) => (checks.length > 0 ? [checkList(checks, item)] : []);
    const shown = data.checks.filter(isShown);
    const cause = ({ title, advice, checks }) => {
      const own = checks.map((i) => data.checks[i]).filter(isShown);
      const summary = element("summary", {}, own.length < checks.length ? `${own.length} of ${title}` : title);
      const help = element("p", { class: "covers" }, "If these are false alarms, ", ...sentence(advice), ".");
      return own.length > 0 ? [element("details", own.length <= 3 ? { open: "" } : {}, summary, help, ...list(own))] : [];
    };
    // One limit on a buffer can show in hundreds of checks.
    const byCondition = (checks) => {
      const group = ([condition, own]) => {
        const summary = element("summary", {}, `${own.length} ${own.length === 1 ? "check" : "checks"} may fail when `, element("code", {}, condition));
        return element("details", {}, summary, ...list(own));
      };
      return checks.length > 10 ? [...groupBy(checks, failingWhen)].map(group) : list(checks);
    };
    lists.replaceChildren(
      ...section("Errors: a run fails", list(shown.filter((check) => check.failing_run))),
      ...section("Limits on the parameters", byCondition(shown.filter((check) => check.verdict === "conditional" && !check.failing_run))),
      ...section("Proved for no setting", data.causes.flatMap(cause)),
      ...section("Notes on kinds that were not asked for", byCondition(data.other_checks.filter(isShown))),
      ...section("Proved", list(shown.filter((check) => !check.message))),
    );
    if (lists.children.length === 0) lists.append(element("p", { class: "covers" }, "No check matches."));
  };
  const filters = element("div", { class: "filters" }, ...menus.map((pair) => element("span", {}, ...pair)));
  filters.addEventListener("change", fill);
  file.addEventListener("change", () => file.selectedIndex > 0 && viewer.show({ file: files[file.selectedIndex - 1], line: 1 }));
  fill();
  return [filters, lists];
}
