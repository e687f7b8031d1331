// Fills the page from its data. Names only ever become text nodes.
"use strict";

const data = JSON.parse(document.getElementById("data").textContent);
const byId = (id) => document.getElementById(id);
const objective = `${data.objective} [${data.currency}]`;

function add(parent, tag, text = "", className = "") {
  return parent.appendChild(Object.assign(document.createElement(tag), {textContent: text, className}));
}

function clear(parent) {
  parent.querySelectorAll(".chart").forEach((chart) => Plotly.purge(chart));
  parent.replaceChildren();
}

function table(parent, headings, rows, firstNumber = headings.length) {
  const element = add(add(parent, "div", "", "wide"), "table");
  [headings, ...rows].forEach((row, line) => {
    const cells = add(element, "tr");
    row.forEach((cell, at) => add(cells, line ? "td" : "th", typeof cell === "number" ? figure(cell) : cell ?? "", at >= firstNumber ? "number" : ""));
  });
}

const isEmpty = (chart) => !(chart.cells ?? chart.places ?? chart.links?.filter((link) => link[2] > 1e-6) ?? (chart.categories.length ? Object.keys(chart.series) : [])).length;

function showScenario(name) {
  const scenario = data.scenarios.find((one) => one.name === name);
  const detail = byId("detail");
  byId("choice").value = name;
  clear(detail);
  scenario.notes.forEach((note) => add(detail, "p", note, "quiet"));
  if (scenario.changeCount) {
    const part = scenario.changeCount > scenario.changes.length ? ` (${scenario.changes.length} of ${figure(scenario.changeCount)} cells)` : "";
    add(detail, "h3", `What differs from ${data.baseline}${part}`);
    table(detail, ["Table", "Row", "Column", "Before", "After"], scenario.changes, 3);
  }
  if (scenario.diagnosis.length) {
    add(detail, "h3", "Why there is no plan. The changes of any one remedy give a plan");
    table(detail, ["Remedy", "Finding"], scenario.diagnosis.map(([remedy, message]) => [remedy || "", message]));
  }
  if (scenario.bridge.length) {
    add(detail, "h3", `Why the ${data.objective} moved`);
    draw.bridge(detail, scenario.bridge, data.baseline, data.currency);
  }
  for (const chart of scenario.charts) {
    add(detail, "h3", chart.kind === "Sankey" ? `${chart.title} [${chart.unit}]` : chart.title);
    if (isEmpty(chart)) add(detail, "p", "None in this plan.", "quiet");
    else draw[chart.kind](detail, chart);
  }
  if (scenario.limits.length) {
    add(detail, "h3", `The limits worth most: change in ${objective}${scenario.integersFixed ? ", with the yes-or-no decisions fixed" : ""}`);
    table(detail, ["Limit", "Row", "Unit", "Value", "Per unit more", "Per 1% more"], scenario.limits.map((row) => [...row.slice(0, 4), ...row.slice(4, 6).map((worth) => `${row[6] === false ? "?" : ""}${figure(worth)}`)]), 3);
    if (scenario.limits.some((row) => row[6] === false)) add(detail, "p", "? Not certain. Before you rely on it, run a scenario in which that limit is a little higher.", "quiet");
  }
}

function showSweeps(index) {
  const metric = data.sweeps.metrics[index];
  clear(byId("curves"));
  // Every box is in place before the first is drawn, so that each chart gets its final width.
  const boxes = data.sweeps.sweeps.map(() => add(byId("curves"), "div"));
  data.sweeps.sweeps.forEach((sweep, at) => {
    add(boxes[at], "h3", sweep.description ? `${sweep.name}: ${sweep.description}` : sweep.name);
    draw.sweep(boxes[at], sweep, metric, metric.name === "objective" ? objective : `${metric.name} [${metric.unit}]`);
    const rows = sweep.switches.filter(([, , kind, subject]) => kind === "commitment" || subject === metric.name);
    if (rows.length) table(boxes[at], ["Between", "and", "What", "Change"], rows.map((row) => [row[0], row[1], row[3], row[4]]));
  });
}

const compared = data.overview.filter((row) => row[2] !== null && row[0] !== data.baseline);
if (compared.length) draw.overview(byId("overview"), compared, `Change in ${objective} from ${data.baseline}`);

if (data.scenarios.length) {
  data.scenarios.forEach((scenario) => byId("choice").add(new Option(scenario.name, scenario.name)));
  byId("choice").addEventListener("change", (event) => showScenario(event.target.value));
  document.querySelectorAll("[data-scenario]").forEach((link) => link.addEventListener("click", () => showScenario(link.dataset.scenario)));
  showScenario((data.scenarios.find((scenario) => scenario.bridge.length) ?? data.scenarios[0]).name);
}

if (data.sweeps.metrics.length) {
  byId("sweeps").hidden = false;
  data.sweeps.metrics.forEach((metric, at) => byId("metric").add(new Option(metric.name === "objective" ? data.objective : metric.name, at)));
  byId("metric").addEventListener("change", (event) => showSweeps(event.target.value));
  showSweeps(0);
}

if (data.regret.length) {
  byId("hedging").hidden = false;
  const titles = {expected: "best in expectation", least_regret: "least worst regret"};
  const text = (regret, status) => (regret === null ? status : regret < 0.5 ? "0" : brief(regret).slice(1));
  const worst = Math.max(...data.regret.map((row) => row[3] ?? 0));
  draw.Matrix(byId("regret"), {
    unit: `Regret [${data.currency}]`, along: "The scenario that comes about", down: "Commitments", columns: [...new Set(data.regret.map((row) => row[2]))],
    cells: data.regret.map(([kind, plan, scenario, regret, status]) => [titles[kind] ?? `plan of ${plan}`, scenario, regret ?? worst, text(regret, status)]),
  });
}
