// Puts the page together.
const capitalised = (text) => text[0].toUpperCase() + text.slice(1);

function statusLine(data, choice) {
  const status = element("p", { id: "status", role: "status" });
  choice.watch((setting) => {
    const zone = zoneOf(data, setting);
    const open = data.checks.filter((check) => verdictAt(data, check, setting) === "unproven").length;
    const proves = data.checks.some((check) => check.verdict !== "unreachable");
    const texts = {
      safe: proves ? "Safe at this setting" : "No check is reached, so nothing is proved",
      unproven: open > 0 ? `${open} ${open === 1 ? "check" : "checks"} may fail at this setting` : "Incomplete: some code could not be read",
      partial: `Only the ${open} ${open === 1 ? "check that is" : "checks that are"} proved nowhere may fail at this setting`,
      outside: "This setting is outside the scope",
    };
    const failing = data.checks.filter((check) => failsAt(check, setting)).length;
    const isRefuted = data.contradictions.length > 0;
    status.className = isRefuted ? "unproven" : zone;
    status.textContent = isRefuted ? capitalised(data.summary) : `${SIGNS[zone]} ${texts[zone]}${failing > 0 ? `; a run fails ${failing}` : ""}`;
  });
  return status;
}

function settingPanel(data, choice) {
  const controls = choice.axes.map((axis) => control(axis, choice));
  const scope = element("p", { class: "covers" }, "Scope: ", element("code", {}, data.scope));
  return [element("h2", {}, "Setting"), ...controls, statusLine(data, choice), ...new SettingMap(data, choice).nodes, scope];
}

function notes(data) {
  const at = (text) => (entry) => `${entry.file}:${entry.line}: ${text(entry)}`;
  const lists = [
    ...(data.free ? [[capitalised(data.free[0]), data.free[1]]] : []),
    ["Not read", data.unread.map(at((it) => [it.function, it.text].filter(Boolean).join(": ")))],
    ["No run gets past", data.halts.map(at((it) => `when ${it.when}`))],
    ["Allowed", data.allowed.map(at((it) => `${it.kind}: ${it.reason}`))],
    ["Unproved at the present values", (data.unproved ?? []).map(at((it) => it.kind))],
    ["Not varied", data.not_varied ?? []],
    ["Left out as register bits or codes", data.left_out ?? []],
    ["Assumptions", data.assumptions.map(at((it) => it.text))],
    ["Approximations", data.approximations.map(at((it) => it.text))],
    ["Left out of the scope", data.exclusions.map(at((it) => it.text))],
    ["Never reached", data.never_reached],
  ];
  const part = ([title, lines]) => {
    const list = element("ul", {});
    for (const line of lines) list.append(element("li", {}, line));
    return element("details", lines.length <= 5 ? { open: "" } : {}, element("summary", {}, `${title} (${lines.length})`), list);
  };
  const timeLimit = data.timed_out ? " The time limit was reached." : "";
  const covers = element("p", { class: "covers" }, `${data.covers}. ${capitalised(data.start)}.${timeLimit}`);
  return [element("h2", {}, "What this covers"), covers, ...lists.filter(([, lines]) => lines.length > 0).map(part)];
}

function showPage() {
  const byId = (id) => document.getElementById(id);
  const data = JSON.parse(byId("data").textContent);
  document.title = `psi: ${data.summary}`;
  byId("summary").textContent = data.summary.replace(/ \(now [^)]*\)/, "");
  byId("tally").textContent = data.tally;
  const choice = new Choice(data.controls ?? []);
  const viewer = new Viewer(data, choice);
  if (choice.axes.length > 0) byId("panel").append(...settingPanel(data, choice));
  const results = data.rows ? limitsTable(data, viewer) : findings(data, choice, viewer);
  const list = element("section", { id: "results" }, ...surprises(data, viewer), ...results, ...notes(data));
  byId("main").append(list, ...(data.files.length > 0 ? [viewer.node] : []));
  const checks = data.checks ?? [];
  const first = checks.find((it) => it.failing_run) ?? checks.find((it) => it.message) ?? data.rows?.flatMap((row) => [row, ...(row.ends ?? [])]).find((it) => viewer.names.has(it.file));
  if (first) viewer.show(first);
  else if (data.files.length > 0) viewer.open(0);
}

showPage();
