// Fills the page from its data. The only markup in that data is our own, in which every name is escaped.
"use strict";

const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const listings = new Map(Object.entries(JSON.parse(byId("listings").textContent)));
const scenarios = new Map(data.scenarios.map((scenario) => [scenario.name, scenario]));
const capital = (text) => text[0].toUpperCase() + text.slice(1);
let sides = [];

function clear(parent) {
  parent.querySelectorAll(".chart").forEach((chart) => Plotly.purge(chart));
  parent.replaceChildren();
}

const isEmpty = (chart) => !(chart.cells ?? chart.places ?? (chart.bands && chart.categories) ?? chart.links?.filter((link) => link[2] > 1e-6) ?? (chart.categories.length ? Object.keys(chart.series) : [])).length;

function showDetail(scenario) {
  const detail = byId("detail");
  clear(detail);
  for (const chart of scenario.charts ?? []) {
    add(detail, "h3", chart.kind === "Sankey" ? `${chart.title}, ${chart.unit}` : chart.title);
    if (isEmpty(chart)) add(detail, "p", "The plan has none.", "quiet");
    else draw[chart.kind](detail, chart, data.surroundings);
  }
  if (scenario.changes.trim() || scenario.explaining.trim()) add(detail, "h2", "Behind the plan");
  detail.insertAdjacentHTML("beforeend", scenario.changes);
  if (scenario.bridge?.length) {
    add(detail, "h3", `Why the ${scenario.noun} differs from that of ${data.baseline}`);
    add(detail, "p", `"Prices" is what the new prices do to the old plan. "Plan" is what the new plan does.`, "quiet");
    draw.bridge(detail, scenario.bridge, data.currency, scenario.better);
  }
  detail.insertAdjacentHTML("beforeend", scenario.explaining);
}

function showBeside(one, other) {
  const box = byId("beside");
  clear(box);
  if (!other) return;
  add(box, "h2", `${one.name} and ${other.name} side by side`);
  if (other.mark) add(box, "p", `${other.name}: ${other.findings.join(" ")}`, "attention");
  const missing = [one, other].find((side) => !side.figures);
  if (missing) return add(box, "p", `${missing.name} has no plan to compare.`);
  if (one.isMargin || other.isMargin) [one, other] = [one, other].map((side) => ({...side, ...side.asMargin}));
  for (const note of [...one.notes, ...other.notes]) add(box, "p", note, "quiet");
  const doubtful = one.doubt === null || other.doubt === null || Math.abs(other.objective - one.objective) <= one.doubt + other.doubt + 1e-9 * Math.abs(one.objective);
  add(box, "p", `A difference is ${other.name} less ${one.name}. Blue is better, and orange is worse.${doubtful ? ` The difference in ${one.noun} is too small to tell which plan is better.` : ""}`, "quiet");
  if (one.horizon && other.horizon && one.horizon !== other.horizon) {
    add(box, "p", `The plans differ in length: ${one.name} covers ${one.horizon}, and ${other.name} ${other.horizon}. Their totals cannot be compared as they stand.`, "attention");
  }
  // A row is [label, unit, value, better, what a scenario without it has]. A main figure goes before a metric of its name.
  const labelOf = ([label, unit]) => (unit ? `${label}, ${unit}` : label);
  const [first, second] = [one, other].map((side) => new Map([...side.metrics, ...side.figures].map((row) => [labelOf(row), row])));
  const [main, metrics] = ["figures", "metrics"].map((part) => merged([one, other].map((side) => side[part].map(labelOf))));
  const rows = [...new Set([...main, ...metrics])].map((label, at) => {
    const [, , , better, otherwise] = first.get(label) ?? second.get(label);
    const [before, after] = [first, second].map((own) => own.get(label)?.[2] ?? otherwise ?? null);
    const moved = before === null || after === null ? null : Math.abs(after - before) > 1e-10 * Math.abs(before) ? after - before : 0;
    const digits = decimals([before, after], 0, 5);
    return [{text: label}, {value: before, digits}, {value: after, digits}, {value: moved, digits, better: doubtful && !at ? 0 : better}];
  });
  const columns = [{heading: "Figure"}, ...[one.name, other.name, "Difference"].map((heading) => ({heading, isFigure: true}))];
  showTable(box, `${data.file} ${one.name} ${other.name}`, columns, rows, main.length);
}

function offerFilters() {
  for (const facet of FACETS) {
    const fields = sides.flatMap(([, own]) => own).flatMap((listing) => listing.fields.filter((field) => field.facet === facet));
    const names = [...new Set(fields.flatMap((field) => [...new Set(field.cells.flat())]))].filter((name) => name !== null);
    if (facet === "period" && data.periods.length) names.sort((one, other) => data.periods.indexOf(one) - data.periods.indexOf(other));
    else names.sort(new Intl.Collator("en", {numeric: true}).compare);
    const select = byId(facet);
    const before = select.value;
    select.replaceChildren(new Option("All", ""), ...names.map((name) => new Option(facet === "period" ? month(name) : name, name)));
    select.value = names.includes(before) ? before : "";
    select.parentElement.hidden = !names.length;
    const headings = new Set(fields.map((field) => field.heading));
    select.previousElementSibling.textContent = headings.size === 1 ? fields[0].heading : capital(facet);
  }
}

function showListings() {
  const box = byId("tables");
  const filters = Object.fromEntries(FACETS.map((facet) => [facet, byId(facet).value]));
  const periods = [...byId("period").options].map((option) => option.value);
  clear(box);
  for (const name of [byId("choice").value, byId("other").value].filter((one) => scenarios.get(one)?.figures && !listings.has(one))) {
    add(box, "p", `The tables of ${name} are left out, so that this page can be mailed. Export that scenario to a workbook to see them.`, "quiet");
  }
  for (const title of merged(sides.map(([, all]) => all.map((one) => one.name)))) {
    const found = sides.map(([, all]) => all.find((one) => one.name === title));
    const usual = found.find(Boolean);
    const own = sides.map(([name], at) => [name, found[at] ?? {...usual, fields: usual.fields.map((field) => ({...field, cells: []}))}]);
    showListing(box, own, filters, periods, `${data.file} ${sides.map((side) => side[0]).join(" ")}`);
  }
}

async function showChosen() {
  const [name, other] = [byId("choice").value, byId("other").value];
  const scenario = scenarios.get(name);
  byId("opening").innerHTML = scenario.opening;
  // The opening of the one scenario that needs attention says all that the list would.
  if (byId("marked")) byId("marked").hidden = [...byId("marked").querySelectorAll("a")].every((link) => link.dataset.scenario === name);
  byId("plan").hidden = !scenario.figures;
  byId("plan").ariaBusy = "true";
  showBeside(scenario, other === name ? null : scenarios.get(other));
  showDetail(scenario);
  const wanted = listings.has(name) ? [...new Set([name, other])].filter((one) => listings.has(one)) : [];
  const found = await Promise.all(wanted.map(async (one) => [one, await unpacked(listings.get(one))]));
  if (name !== byId("choice").value || other !== byId("other").value) return;
  const isMargin = wanted.some((one) => scenarios.get(one).isMargin);
  sides = found.map(([one, all]) => [one, all.filter((listing) => isMargin || !listing.onlyAsMargin)]);
  offerFilters();
  showListings();
  byId("plan").ariaBusy = "false";
}

function showSweeps(index) {
  const chosen = data.sweeps.metrics[index];
  clear(byId("curves"));
  // Every box is in place before the first is drawn, so that each chart gets its final width.
  const boxes = data.sweeps.sweeps.map(() => add(byId("curves"), "div"));
  data.sweeps.sweeps.forEach((sweep, at) => {
    // The first figure is the total, which may be a cost along one sweep and a margin along another.
    const metric = +index ? chosen : {...chosen, name: sweep.noun};
    boxes[at].hidden = !sweep.points.some(([name]) => name in metric.values);
    if (boxes[at].hidden) return;
    add(boxes[at], "h3", sweep.description ? `${sweep.name}: ${sweep.description}` : sweep.name);
    draw.sweep(boxes[at], sweep, metric);
    if (sweep.tradeOff) draw.tradeOff(boxes[at], sweep.tradeOff);
    const rows = sweep.switches.filter(([, , kind, subject]) => kind === "commitment" || subject === metric.name);
    const cells = ([from, to, , subject, how]) => [from, to, subject, how].map((text) => ({text}));
    const columns = ["Between", "And", "What", "Change"].map((heading) => ({heading}));
    if (rows.length) showTable(boxes[at], `${data.file} ${sweep.name}`, columns, rows.map(cells), 4);
    if (!sweep.guidelines.length) return;
    const [box, title] = [add(boxes[at], "div", "", "table"), `Guidelines from ${sweep.name}`];
    add(box, "h3", title);
    const advice = sweep.guidelines.map((row) => row.map((text) => ({text})));
    showTable(box, `${data.file} ${title}`, data.sweeps.guidelineHeadings.map((heading) => ({heading})), advice, 8);
  });
}

document.addEventListener("click", ({target}) => {
  if (target.matches("button.save")) {
    const box = target.closest(".table");
    const rows = [...box.querySelectorAll("tr:not(.rest)")].map((row) => [...row.cells].map((cell) => ("value" in cell.dataset ? +cell.dataset.value : cell.textContent || null)));
    saveCsv(`${data.file} ${(box.querySelector("h3") ?? box.closest("section").querySelector("h2")).textContent}`, rows);
  } else if (target.matches("[data-scenario]")) {
    byId("choice").value = target.dataset.scenario;
    showChosen();
  }
});

if (data.year) draw.Bars(byId("months"), data.year);
if (data.waterfall?.steps.length > 2) draw.waterfall(byId("waterfall"), data.waterfall, data.currency);
if (data.accuracy) draw.accuracy(byId("accuracy"), data.accuracy, data.currency);

if (scenarios.size) {
  for (const select of [byId("choice"), byId("other")]) {
    scenarios.forEach(({mark}, name) => select.add(new Option(mark ? `⚠ ${name}: ${mark}` : name, name)));
    select.addEventListener("change", showChosen);
  }
  if (scenarios.has(data.baseline)) byId("choice").value = data.baseline;
  byId("choice").form.hidden = scenarios.size < 2;
  byId("filters").addEventListener("change", showListings);
  showChosen();
}

document.querySelectorAll(".overview").forEach((box, at) => {
  const {rows, noun, better} = data.overviews[at];
  if (rows.length) draw.overview(box, rows, `Difference in ${noun}, ${data.currency}`, better);
});

if (data.sweeps.metrics.length) {
  byId("sweeps").hidden = false;
  data.sweeps.metrics.forEach((metric, at) => byId("metric").add(new Option(metric.name, at)));
  byId("metric").addEventListener("change", (event) => showSweeps(event.target.value));
  showSweeps(0);
}

document.querySelectorAll(".risk").forEach((section, at) => {
  const risk = data.risks[at];
  if (risk.bars.length) draw.spread(section.querySelector(".spread"), risk);
  if (risk.drivers.length > 1) draw.drivers(section.querySelector(".drivers"), risk);
});

if (data.safety) draw.safety(byId("safety"), data.safety);
if (data.regret.length) {
  const titles = {expected: "best on average", least_regret: "least worst regret", tree: "decided in stages"};
  const text = (regret) => (regret === null ? "no plan" : regret < 0.5 ? "0" : brief(regret));
  const worst = Math.max(...data.regret.map((row) => row[3] ?? 0));
  draw.Matrix(byId("regret"), {
    unit: `Regret, ${data.currency}`, along: "The scenario that comes about", down: "You commit to", columns: [...new Set(data.regret.map((row) => row[2]))], worse: true,
    cells: data.regret.map(([kind, plan, scenario, regret]) => [kind === "cautious" ? plan.replace("_", " at ") : (titles[kind] ?? `plan of ${plan}`), scenario, regret ?? worst, text(regret)]),
  });
}

// A chart has a width in pixels, which paper must be told. Paper has no buttons either, so it gets every row.
const resize = (width) => document.querySelectorAll(".chart").forEach((chart) => Plotly.relayout(chart, {width, autosize: !width}));
let folds = [];
addEventListener("beforeprint", () => {
  resize(PAPER_WIDTH);
  document.querySelectorAll(".screen").forEach((box) => onPaper.get(box)());
  folds = [...document.querySelectorAll("details:not([open])")];
  folds.forEach((fold) => (fold.open = true));
});
addEventListener("afterprint", () => {
  resize(null);
  document.querySelectorAll(".paper").forEach((box) => box.replaceChildren());
  folds.forEach((fold) => (fold.open = false));
});
