// The tables to act on: filtered, summed over periods, and set side by side.
"use strict";

const FACETS = ["site", "assortment", "period"];

async function unpacked(packed) {
  const bytes = Uint8Array.from(atob(packed), (character) => character.charCodeAt(0));
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"))).json();
}

const isFigure = (field) => field.unit !== null;
const headed = (field) => (field.unit ? `${field.heading}, ${field.unit}` : field.heading);
const fieldOf = (listing, column) => listing.fields.find((field) => field.column === column);
const named = (field, name) => (field.facet === "period" && name !== null ? {text: month(name), saved: name} : {text: Array.isArray(name) ? name.join(" and ") : name});

// By the names in `keys`, the numbers of the rows that the filters leave.
function gathered(listing, keys, filters) {
  const tests = FACETS.map((facet) => [filters[facet], listing.fields.filter((field) => field.facet === facet)]).filter(([name, fields]) => name && fields.length);
  const columns = keys.map((key) => fieldOf(listing, key.column));
  const groups = new Map();
  listing.fields[0].cells.forEach((_, row) => {
    if (!tests.every(([name, fields]) => fields.some((field) => [field.cells[row]].flat().includes(name)))) return;
    const key = JSON.stringify(keys.map((one, at) => (columns[at] ? columns[at].cells[row] : one.default)));
    groups.has(key) ? groups.get(key).push(row) : groups.set(key, [row]);
  });
  return groups;
}

// A figure over some rows, as a cell. Without rows, there is none of an amount, and a price is unknown.
function over(listing, wanted, rows = []) {
  const field = fieldOf(listing, wanted.column);
  if (!field || !rows.length) return {value: wanted.over === "sum" ? 0 : rows.length ? wanted.default : null};
  const known = rows.filter((row) => field.cells[row] !== null);
  if (known.length < 2) return {value: known.length ? field.cells[known[0]] : null};
  const sum = (of) => known.reduce((total, row) => total + of(row), 0);
  if (wanted.over === "sum") return {value: sum((row) => field.cells[row])};
  if (wanted.over === "range") {
    const [value, most] = [Math.min, Math.max].map((end) => known.reduce((found, row) => end(found, field.cells[row]), field.cells[known[0]]));
    return value === most ? {value} : {value, most};
  }
  const weights = fieldOf(listing, wanted.over).cells;
  const weight = sum((row) => weights[row]);
  return {value: weight > 0 ? sum((row) => field.cells[row] * weights[row]) / weight : sum((row) => field.cells[row]) / known.length};
}

// A range has no one difference.
function difference(one, other, better) {
  const isKnown = [one, other].every((cell) => cell.value !== null && !("most" in cell));
  return {value: isKnown ? other.value - one.value : null, better};
}

// Gives the columns of one figure, each {heading, cells}, the same decimals and their totals.
function finished(field, columns) {
  const digits = decimals(columns.flatMap(({cells}) => cells.flatMap((cell) => [cell.value, cell.most])), field.digits);
  return columns.map((column) => {
    column.cells.forEach((cell) => (cell.digits = digits));
    const total = {value: column.cells.reduce((sum, cell) => sum + cell.value, 0), digits, better: column.cells[0].better};
    return {...column, isFigure: true, total: field.total ? total : null};
  });
}

// `sides` are one or two scenarios, each as [name, listing].
function showListing(parent, sides, filters, periods, file) {
  const [[, listing]] = sides;
  const fields = merged(sides.map(([, own]) => own.fields.map((field) => field.column))).map((column) => sides.map(([, own]) => fieldOf(own, column)).find(Boolean));
  const period = fields.find((field) => field.facet === "period");
  const folded = period && !filters.period && listing.periods !== "listed";
  // Rows are paired by the names that both sides have.
  const isShared = (field) => field.default !== null || sides.every(([, own]) => fieldOf(own, field.column));
  const keys = fields.filter((field) => !isFigure(field) && !(folded && field === period) && isShared(field));
  const figures = fields.filter(isFigure);
  const groups = sides.map(([, own]) => gathered(own, keys, filters));
  const names = [...new Set(groups.flatMap((own) => [...own.keys()]))];
  if (sides.length > 1) {
    const collator = new Intl.Collator("en", {numeric: true});
    const ranks = new Map(names.map((name) => [name, JSON.parse(name).map((one, at) => (keys[at] === period ? periods.indexOf(one) : one)).join("\t")]));
    names.sort((one, other) => collator.compare(ranks.get(one), ranks.get(other)));
  }
  const across = folded && listing.periods === "across" && sides.length === 1;

  const box = add(parent, "div", "", "table");
  add(box, "h3", across && figures[0].unit ? `${listing.name}, ${figures[0].unit}` : listing.name);
  const chosen = FACETS.filter((facet) => filters[facet] && fields.some((field) => field.facet === facet)).map((facet) => month(filters[facet]));
  const noteHolds = sides.every(([, own]) => own.note === listing.note) && (listing.periods !== "across" || across);
  const notes = [chosen.length ? `Only ${chosen.join(", ")}.` : "", folded && !across ? "All periods are taken together." : "", noteHolds ? listing.note : ""];
  if (notes.some(Boolean)) add(box, "p", notes.filter(Boolean).join(" "), "quiet");
  if (!names.length) return add(box, "p", chosen.length ? "No row of this table fits the filters." : "The plan has none.", "quiet");

  const cellsOf = (field, side) => names.map((name) => over(sides[side][1], field, groups[side].get(name)));
  function byPeriod(field) {
    const present = new Set(period.cells);
    return periods.filter((one) => present.has(one)).map((one) => ({
      heading: month(one), saved: `${headed(field)}: ${one}`,
      cells: names.map((name) => over(listing, field, groups[0].get(name).filter((row) => period.cells[row] === one))),
    }));
  }
  function compared(field) {
    const [one, other] = sides.map(([name], side) => ({heading: `${headed(field)}: ${name}`, cells: cellsOf(field, side)}));
    return [one, other, {heading: `${headed(field)}: difference`, cells: one.cells.map((cell, at) => difference(cell, other.cells[at], field.better))}];
  }
  const alone = (field) => [{heading: headed(field), cells: cellsOf(field, 0)}];
  const columns = across ? finished(figures[0], byPeriod(figures[0])) : figures.flatMap((field) => finished(field, (sides.length > 1 ? compared : alone)(field)));
  const rows = names.map((name, row) => [...JSON.parse(name).map((one, at) => named(keys[at], one)), ...columns.map(({cells}) => cells[row])]);
  showTable(box, `${file} ${listing.name}`, [...keys.map(({heading}) => ({heading})), ...columns], rows, FIRST_ROWS, sides.length > 1 ? 3 : 1);
}
