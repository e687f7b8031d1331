// Shows a table on the screen and on paper, and saves it. Names only ever become text nodes.
//
// A column is {heading, isFigure, total, saved}. `total` is a cell, and `saved` the heading in a file, if that is another.
// A cell of names is {text, saved}. One of figures is {value, digits}, with `most` if it is a range, and `better` if it is a change.
"use strict";

const FIRST_ROWS = 12;
const LONG_NAME = 24;
const PAPER_CHARACTERS = 118;

function add(parent, tag, text = "", className = "") {
  return parent.appendChild(Object.assign(document.createElement(tag), {textContent: text, className}));
}

// The items of several lists, each once. One that only a later list has comes after the item that it follows there.
function merged(lists) {
  const order = [];
  for (const list of lists) {
    let place = 0;
    for (const item of list) {
      if (!order.includes(item)) order.splice(place, 0, item);
      place = order.indexOf(item) + 1;
    }
  }
  return order;
}

const rounded = (value, digits) => +value.toFixed(digits) + 0;

// One number of decimals for some figures: enough for the largest to show its significant digits, but no zeros that all end in.
function decimals(values, least, significant = 4) {
  const known = values.filter((value) => value !== null && value !== undefined);
  const largest = known.reduce((most, value) => Math.max(most, Math.abs(value)), 1e-6);
  let digits = Math.max(least, Math.min(significant - 1 - Math.floor(Math.log10(largest)), 6));
  while (digits > least && known.every((value) => rounded(value, digits - 1) === rounded(value, digits))) digits -= 1;
  return digits;
}

const formats = [];
function inFull(value, digits) {
  formats[digits] ??= new Intl.NumberFormat("en-US", {minimumFractionDigits: digits, maximumFractionDigits: digits});
  return formats[digits].format(rounded(value, digits) || 0);
}

function textOf({text, value = null, most, digits, better}) {
  if (value === null) return text ?? "";
  const ends = [...new Set([value, most ?? value].map((one) => inFull(one, digits)))].join(" to ");
  return better !== undefined && rounded(value, digits) > 0 ? `+${ends}` : ends;
}

const toneOf = ({value, digits, better}) => (!better || !value || !rounded(value, digits) ? "" : value * better > 0 ? "better" : "worse");

// A spreadsheet would run a text that starts like a formula. After an apostrophe it is text.
function saveCsv(name, rows) {
  const cell = (one) => (typeof one === "number" ? +one.toPrecision(13) : one === null ? "" : `"${one.replace(/^[=+\-@\t\r]/, "'$&").replace(/"/g, '""')}"`);
  const text = `\ufeff${rows.map((row) => row.map(cell).join(",")).join("\r\n")}\r\n`;
  const link = Object.assign(document.createElement("a"), {download: `${name}.csv`, href: URL.createObjectURL(new Blob([text], {type: "text/csv"}))});
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60000);
}

// A range becomes two columns of numbers.
function asSaved(columns, rows) {
  const isRange = columns.map((_, at) => rows.some((row) => "most" in row[at]));
  const headings = columns.flatMap(({heading, saved = heading}, at) => (isRange[at] ? [`${saved}, lowest`, `${saved}, highest`] : [saved]));
  const cells = (cell, at) => (!columns[at].isFigure ? [cell.saved ?? cell.text ?? null] : isRange[at] ? [cell.value, cell.most ?? cell.value] : [cell.value]);
  return [headings, ...rows.map((row) => row.flatMap(cells))];
}

function addRow(parent, columns, cells, className = "") {
  const row = add(parent, "tr", "", className);
  cells.forEach((cell, at) => {
    const text = textOf(cell);
    const own = add(row, "td", text, columns[at].isFigure ? `number ${toneOf(cell)}` : text.length > LONG_NAME ? "long" : "");
    if (columns[at].isFigure) own.dataset.heading = columns[at].heading;
  });
}

// The first `count` rows. One more stands for the other rows, or for the rounding, so that a total is the sum of what is above it.
function addTable(parent, columns, rows, count) {
  const table = add(parent, "table");
  const head = add(add(table, "thead"), "tr");
  const hasLongWord = (heading) => heading.split(" ").some((word) => word.length > 14);
  columns.forEach(({heading, isFigure}) => add(head, "th", heading, `${isFigure ? "number" : ""} ${hasLongWord(heading) ? "long" : ""}`));
  const [body, shown] = [add(table, "tbody"), rows.slice(0, count)];
  shown.forEach((cells) => addRow(body, columns, cells));
  if (rows.length < 2 || !columns.some((column) => column.total)) return;
  const rest = columns.map(({total}, at) => {
    if (!total) return {};
    const value = shown.reduce((left, row) => left - rounded(row[at].value ?? 0, total.digits), rounded(total.value, total.digits));
    return {value: rounded(value, total.digits) || null, digits: total.digits};
  });
  const labelled = (text, cells) => (columns[0].isFigure ? cells : [{text}, ...cells.slice(1)]);
  const foot = add(table, "tfoot");
  if (count < rows.length) addRow(foot, columns, labelled("The other rows", rest), "rest");
  else if (rest.some((cell) => cell.value)) addRow(foot, columns, labelled("Rounding", rest), "rest");
  addRow(foot, columns, labelled("Total", columns.map(({total}) => total ?? {})), "total");
}

// The columns' numbers, in as many blocks as the paper's width needs. Each block has the names, and `together` figures are not parted.
function blocksOf(columns, rows, together) {
  const width = (at) => {
    const longest = rows.reduce((most, row) => Math.max(most, textOf(row[at]).length), textOf(columns[at].total ?? {}).length);
    return 2 + Math.max(columns[at].isFigure ? longest : Math.min(longest, 16), ...columns[at].heading.split(" ").map((word) => Math.min(word.length, 14)));
  };
  const widths = columns.map((_, at) => width(at));
  const [names, figures] = [false, true].map((kind) => [...columns.keys()].filter((at) => !!columns[at].isFigure === kind));
  const blocks = [[]];
  for (let start = 0; start < figures.length; start += together) {
    const next = figures.slice(start, start + together);
    if (blocks.at(-1).length && [...names, ...blocks.at(-1), ...next].reduce((sum, at) => sum + widths[at], 0) > PAPER_CHARACTERS) blocks.push([]);
    blocks.at(-1).push(...next);
  }
  return blocks.map((block) => [...names, ...block]);
}

// For each table on the screen, the function that lays it out for paper.
const onPaper = new WeakMap();

function showTable(parent, name, columns, rows, first = FIRST_ROWS, together = 1) {
  const [screen, paper] = [add(parent, "div", "", "screen"), add(parent, "div", "", "paper")];
  const [box, note] = [add(screen, "div", "", "wide"), add(screen, "p", "", "quiet")];
  const [more, save] = [["Show more", "more"], ["Save as CSV"]].map((parts) => Object.assign(add(screen, "button", ...parts), {type: "button"}));
  let count = rows.length <= first + 4 ? rows.length : first;
  function fill() {
    box.replaceChildren();
    addTable(box, columns, rows, count);
    note.hidden = more.hidden = count >= rows.length;
    note.textContent = `These are the first ${whole(count)} of ${whole(rows.length)} rows.`;
  }
  fill();
  more.addEventListener("click", () => {
    count *= 5;
    fill();
  });
  save.addEventListener("click", () => saveCsv(name, asSaved(columns, rows)));
  onPaper.set(screen, () => {
    paper.replaceChildren();
    for (const block of blocksOf(columns, rows, together)) {
      const part = (cells) => block.map((at) => cells[at]);
      addTable(paper, part(columns), rows.map(part), rows.length);
    }
  });
}
