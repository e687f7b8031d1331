// The tables to act on: filtered, summed over periods, set side by side, and saved. Names only ever become text nodes.
"use strict";

const FIRST_ROWS = 12;
const FACETS = ["site", "assortment", "period"];

function add(parent, tag, text = "", className = "") {
  return parent.appendChild(Object.assign(document.createElement(tag), {textContent: text, className}));
}

// A spreadsheet would run a text that starts like a formula. After an apostrophe it is text.
function saveCsv(name, rows) {
  const cell = (one) => (typeof one === "number" ? +one.toPrecision(12) : one === null ? "" : `"${one.replace(/^[=+\-@\t\r]/, "'$&").replace(/"/g, '""')}"`);
  const text = `\ufeff${rows.map((row) => row.map(cell).join(",")).join("\r\n")}\r\n`;
  const link = Object.assign(document.createElement("a"), {download: `${name}.csv`, href: URL.createObjectURL(new Blob([text], {type: "text/csv"}))});
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60000);
}

// A cell is {text, value, tone}, of which a file gets the value if there is one.
const words = (text) => ({text: text ?? ""});
const numeric = (value, digits) => ({text: said(value, digits), value: value ?? null});
function change(value, better, digits) {
  const text = said(value, digits);
  const moved = value !== null && /[1-9]/.test(text);
  return {text: (moved && value > 0 ? "+" : "") + text, value, tone: !moved || !better ? "" : value * better > 0 ? "better" : "worse"};
}

// `line` makes a row's cells only when they are shown or saved, since there may be tens of thousands.
function showTable(parent, name, headings, texts, items, line = (cells) => cells, shown = FIRST_ROWS) {
  const table = add(add(parent, "div", "", "wide"), "table");
  const head = add(add(table, "thead"), "tr");
  headings.forEach((heading, at) => add(head, "th", heading, at >= texts ? "number" : ""));
  const body = add(table, "tbody");
  const count = add(parent, "p", "", "quiet");
  const more = Object.assign(add(parent, "button", "Show more", "more"), {type: "button"});
  function fill(until) {
    for (const cells of items.slice(body.rows.length, until).map(line)) {
      const row = add(body, "tr");
      cells.forEach((cell, at) => add(row, "td", cell.text, `${at >= texts ? "number" : cell.text.length > 30 ? "long" : ""} ${cell.tone ?? ""}`));
    }
    count.hidden = more.hidden = body.rows.length === items.length;
    count.textContent = `These are the first ${whole(body.rows.length)} of ${whole(items.length)} rows.`;
  }
  fill(items.length <= shown + 4 ? items.length : shown);
  more.addEventListener("click", () => fill(body.rows.length * 5));
  const save = Object.assign(add(parent, "button", "Save as CSV"), {type: "button"});
  save.addEventListener("click", () => saveCsv(name, [headings, ...items.map((item) => line(item).map((cell) => ("value" in cell ? cell.value : cell.text)))]));
}

async function unpacked(packed) {
  const bytes = Uint8Array.from(atob(packed), (character) => character.charCodeAt(0));
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"))).json();
}

const isFigure = (field) => field.unit !== null;
const headed = (field) => (field.unit ? `${field.heading}, ${field.unit}` : field.heading);
const named = (field, name) => ({text: field.facet === "period" ? month(name) : name ?? "", value: name});

// By the names in `keys`, the numbers of the rows that the filters leave.
function gathered(listing, keys, filters) {
  const tests = FACETS.map((facet) => [filters[facet], listing.fields.filter((field) => field.facet === facet)]).filter(([name, fields]) => name && fields.length);
  const columns = keys.map((key) => listing.fields.find((field) => field.column === key.column));
  const groups = new Map();
  listing.fields[0].cells.forEach((_, row) => {
    if (!tests.every(([name, fields]) => fields.some((field) => field.cells[row] === name))) return;
    const key = JSON.stringify(keys.map((one, at) => (columns[at] ? columns[at].cells[row] : null)));
    groups.has(key) ? groups.get(key).push(row) : groups.set(key, [row]);
  });
  return groups;
}

// A figure over some rows: [value], or [least, most] for a range.
function over(listing, wanted, rows = []) {
  const field = listing.fields.find((one) => one.column === wanted.column);
  const known = field ? rows.filter((row) => field.cells[row] !== null) : [];
  const sum = (of) => known.reduce((total, row) => total + of(row), 0);
  if (wanted.over === "sum") return [known.length || !rows.length || !field ? sum((row) => field.cells[row]) : null];
  if (known.length < 2) return [known.length ? field.cells[known[0]] : null];
  if (wanted.over === "range") return [Math.min, Math.max].map((end) => end(...known.map((row) => field.cells[row])));
  const weights = listing.fields.find((one) => one.column === wanted.over).cells;
  const weight = sum((row) => weights[row]);
  return [weight > 0 ? sum((row) => field.cells[row] * weights[row]) / weight : sum((row) => field.cells[row]) / known.length];
}

function figureCell(field, [least, most]) {
  const ends = [least, most ?? least].map((one) => said(one, field.digits));
  return ends[0] === ends[1] ? numeric(least, field.digits) : words(ends.join(" to "));
}

// `sides` are one or two scenarios, each as [name, listing].
function showListing(parent, sides, filters, periods, file) {
  const [[, listing]] = sides;
  const fields = [...new Map(sides.flatMap(([, own]) => own.fields).map((field) => [field.column, field])).values()];
  const period = fields.find((field) => field.facet === "period");
  const folded = period && !filters.period && listing.periods !== "listed";
  const keys = fields.filter((field) => !isFigure(field) && !(folded && field === period));
  const figures = fields.filter(isFigure);
  const groups = sides.map(([, own]) => gathered(own, keys, filters));
  const names = [...new Set(groups.flatMap((own) => [...own.keys()]))];
  const lead = (name) => JSON.parse(name).map((one, at) => named(keys[at], one));
  const across = folded && listing.periods === "across" && sides.length === 1;

  const box = add(parent, "div", "", "table");
  add(box, "h3", across && figures[0].unit ? `${listing.name}, ${figures[0].unit}` : listing.name);
  const chosen = FACETS.filter((facet) => filters[facet] && fields.some((field) => field.facet === facet)).map((facet) => month(filters[facet]));
  const notes = [chosen.length ? `Only ${chosen.join(", ")}.` : "", folded && !across ? "All periods are taken together." : "", sides.length > 1 || (listing.periods === "across" && !across) ? "" : listing.note];
  if (notes.some(Boolean)) add(box, "p", notes.filter(Boolean).join(" "), "quiet");
  if (!names.length) return add(box, "p", chosen.length ? "No row of this table fits the filters." : "The plan has none.", "quiet");

  let headings = figures.map(headed);
  let cells = (name) => figures.map((field) => figureCell(field, over(listing, field, groups[0].get(name))));
  if (across) {
    const present = new Set(period.cells);
    const columns = periods.filter((one) => present.has(one));
    headings = columns.map(month);
    cells = (name) => columns.map((one) => figureCell(figures[0], over(listing, figures[0], groups[0].get(name).filter((row) => period.cells[row] === one))));
  } else if (sides.length > 1) {
    const compared = figures.filter((field) => field.over !== "range").slice(0, 3);
    headings = compared.flatMap((field) => [...sides.map(([name]) => `${headed(field)}: ${name}`), "Difference"]);
    cells = (name) => compared.flatMap((field) => {
      const [one, other] = sides.map(([, own], at) => over(own, field, groups[at].get(name))[0]);
      return [numeric(one, field.digits), numeric(other, field.digits), change(one === null || other === null ? null : other - one, field.better, field.digits)];
    });
  }
  showTable(box, `${file} ${listing.name}`, [...keys.map(headed), ...headings], keys.length, names, (name) => [...lead(name), ...cells(name)]);
}
