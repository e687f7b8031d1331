// Draws each kind of chart that a model can declare, and the report's own.
"use strict";

// Okabe and Ito's colours, which readers with any common colour blindness can tell apart. Hatching extends them.
const COLOURS = ["#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00", "#F0E442", "#666666"];
const [BETTER, WORSE] = [COLOURS[0], COLOURS[5]];
const MONTHS = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"];
const PAPER_WIDTH = 690;
const isNarrow = () => innerWidth < 640;

// Plotly reads a little HTML in its labels, so names are escaped to stay text.
const plain = (text) => String(text).replace(/&/g, "&amp;").replace(/</g, "&lt;").replace(/>/g, "&gt;");
const month = (period) => String(period).replace(/^(\d{4})-(0[1-9]|1[0-2])$/, (_, year, number) => `${MONTHS[number - 1]} ${year}`);
const written = (value, options) => value.toLocaleString("en-US", options).replace(/^-(?=[0.]*$)/, "");
const whole = (value) => written(value, {maximumFractionDigits: 0});
const brief = (value, signDisplay = "auto") => written(value, {notation: "compact", maximumSignificantDigits: 3, signDisplay});
const axis = (title, more) => ({title: {text: wrapped(title, 44), standoff: 10}, automargin: true, gridcolor: "#e6eae8", fixedrange: true, ...more});

// A long name is broken into lines, so that it leaves room for the picture. A very long one loses its middle.
function linesOf(name, width = isNarrow() ? 18 : 26) {
  const lines = [""];
  for (const word of String(name).match(new RegExp(`[^ _-]{1,${width}}[ _-]?|[ _-]`, "gu")) ?? []) {
    if (lines.at(-1) && (lines.at(-1) + word).trimEnd().length > width) lines.push("");
    lines[lines.length - 1] += word;
  }
  return (lines.length > 4 ? [...lines.slice(0, 2), `… ${lines.at(-2)}`, lines.at(-1)] : lines).map((line) => line.trimEnd());
}
const wrapped = (name, width) => linesOf(name, width).map(plain).join("<br>");
const mostLines = (names) => Math.max(1, ...names.map((name) => linesOf(name).length));
// An axis of names. Where they are all short, Plotly may leave some out.
const ticks = (names) => ({type: "category", ...(mostLines(names) > 1 ? {tickvals: names.map(plain), ticktext: names.map((name) => wrapped(name))} : {})});
// The height that names along the bottom take when they have to stand on end.
const slant = (names) => 6 * Math.max(0, ...names.flatMap((name) => linesOf(name)).map((line) => line.length - 8));

function plot(parent, traces, layout, height = 360) {
  const box = parent.appendChild(document.createElement("div"));
  box.className = "chart";
  const legend = isNarrow() ? {orientation: "h", yref: "container", y: 0, yanchor: "bottom", x: 0} : {};
  const common = {height, margin: {t: 16, r: 16, b: 40, l: 16}, font: {family: "system-ui, sans-serif", size: isNarrow() ? 11 : 13}, colorway: COLOURS, dragmode: false};
  Plotly.newPlot(box, traces, {...common, ...layout, legend: {...legend, ...layout.legend}}, {displayModeBar: false, responsive: true});
}

// A series keeps its look in every chart and scenario of the page.
const seen = [];
function markerOf(name) {
  const at = seen.includes(name) ? seen.indexOf(name) : seen.push(name) - 1;
  return {color: COLOURS[at % 8], pattern: {shape: ["", "/", "."][Math.floor(at / 8) % 3]}};
}

// Changes, one below the other, in the colour of what they mean and not of their sign.
function changes(parent, names, values, texts, colours, unit) {
  const trace = {type: "bar", orientation: "h", y: names.map(plain), x: values, text: texts, cliponaxis: false, textposition: "outside", marker: {color: colours}, hoverinfo: "y+text"};
  const [low, high] = [Math.min(0, ...values), Math.max(0, ...values)];
  const room = (isNarrow() ? 0.4 : 0.14) * (high - low) || 1;
  const range = [low - room * (low < 0 ? 1 : 0.05), high + room];
  plot(parent, [trace], {xaxis: axis(unit, {range}), yaxis: axis("", {...ticks(names), autorange: "reversed"})}, 90 + (6 + 16 * mostLines(names)) * names.length);
}

// A list above a picture, which is drawn anew for the name that is chosen.
function choosing(parent, label, names, show) {
  const form = names.length > 1 && add(parent, "form", "", "controls");
  const box = add(parent, "div", "");
  show(box, 0);
  if (!form) return;
  const select = add(add(form, "label", `${label} `), "select", "");
  names.forEach((name) => select.add(new Option(name)));
  select.addEventListener("change", () => {
    clear(box);
    show(box, select.selectedIndex);
  });
}

const draw = {
  Bands(parent, chart) {
    const x = chart.categories.map((one) => plain(month(one))), names = Object.keys(chart.bands);
    choosing(parent, "Show", names, (box, at) => {
      const {unit, low, high, lines} = chart.bands[names[at]];
      const range = {
        type: "bar", name: wrapped(chart.unit), x, base: low, y: high.map((most, place) => most - low[place]), marker: {color: "#cfe0ea", line: {width: 1, color: "#7fa6bd"}},
        hovertext: low.map((least, place) => `${whole(least)} to ${whole(high[place])}`), hoverinfo: "x+text",
      };
      const over = Object.entries(lines).map(([name, y], place) => ({name: wrapped(name), x, y, mode: "lines+markers", line: place ? {color: BETTER} : {color: "#000", dash: "dash"}}));
      plot(box, [range, ...over], {xaxis: axis("", ticks(chart.categories.map(month))), yaxis: axis(`${names[at]}, ${unit}`, {hoverformat: ",.0f", rangemode: "tozero"})}, slant(chart.categories) + 380);
    });
  },

  Bars(parent, chart) {
    const x = chart.categories.map((one) => plain(month(one)));
    const bars = Object.entries(chart.series).map(([name, y]) => ({type: "bar", name: wrapped(name), x, y, marker: markerOf(name)}));
    const lines = Object.entries(chart.lines).map(([name, y]) => ({name: wrapped(name), x, y, mode: "lines+markers", line: {color: "#000"}}));
    const along = axis(chart.along === "Period" ? "" : chart.along, ticks(chart.categories.map(month)));
    const layout = {barmode: "relative", xaxis: along, yaxis: axis(chart.unit, {hoverformat: ",.0f"}), legend: {traceorder: "reversed"}};
    const legend = Object.keys(chart.series).reduce((sum, name) => sum + linesOf(name).length, 0);
    plot(parent, [...bars, ...lines], layout, slant(chart.categories) + (isNarrow() ? 340 + 14 * legend : Math.max(360, Math.min(100 + 20 * legend, 600))));
  },

  Matrix(parent, chart) {
    const rows = [...new Set(chart.cells.map((cell) => cell[0]))];
    const cells = new Map(chart.cells.map((cell) => [JSON.stringify(cell.slice(0, 2)), cell]));
    const grid = (part) => rows.map((row) => chart.columns.map((column) => cells.get(JSON.stringify([row, column]))?.[part] ?? null));
    const trace = {
      type: "heatmap", x: chart.columns.map(plain), y: rows.map(plain), z: grid(2), text: grid(3).map((row) => row.map((text) => wrapped(text ?? ""))),
      texttemplate: "%{text}", textfont: {color: "#000"}, colorscale: [[0, "#f5f7f8"], [1, chart.worse ? "#f0a070" : "#56a5d8"]], showscale: !isNarrow(), zmin: 0, zmax: Math.max(1, ...chart.cells.map((cell) => cell[2] ?? 0)),
      xgap: 3, ygap: 3, hoverongaps: false, hovertemplate: "%{y}, %{x}: %{z:,.0f}<extra></extra>",
      colorbar: {title: {text: plain(chart.unit), side: "right"}, thickness: 14},
    };
    const box = chart.columns.length > 2 && chart.cells.some((cell) => cell[3].length > 5 || cell[1].length > 8) ? add(parent, "div", "", "wide roomy") : parent;
    const layout = {xaxis: axis(chart.along, {...ticks(chart.columns), showgrid: false}), yaxis: axis(chart.down, {...ticks(rows), showgrid: false, autorange: "reversed"})};
    plot(box, [trace], layout, 110 + slant(chart.columns) + Math.max(42, 18 * mostLines(rows)) * Math.max(rows.length, 3));
  },

  Sankey(parent, chart) {
    const links = chart.links.filter((link) => link[2] > 1e-6);
    const names = [...new Set(links.flatMap((link) => link.slice(0, 2)))];
    // What goes into a process and what comes out may be in different units, so both are named where they differ.
    const label = (name) => {
      const [out, into] = [0, 1].map((end) => brief(links.reduce((sum, link) => sum + (link[end] === name ? link[2] : 0), 0)));
      return `${wrapped(name, 30)}: ${into === "0" || into === out ? out : out === "0" ? into : `${into} in, ${out} out`}`;
    };
    const trace = {
      type: "sankey", valueformat: ",.0f", valuesuffix: ` ${plain(chart.unit)}`, textfont: {color: "#000", shadow: "none"},
      node: {label: names.map(label), pad: 16, color: names.map((_, at) => COLOURS[at % 8])},
      link: {
        source: links.map((link) => names.indexOf(link[0])), target: links.map((link) => names.indexOf(link[1])), value: links.map((link) => link[2]),
        color: links.map((link) => `${COLOURS[names.indexOf(link[0]) % 8]}44`),
      },
    };
    plot(add(parent, "div", "", "wide roomy"), [trace], {margin: {t: 16, r: 16, b: 24, l: 16}}, 460);
  },

  overview(parent, rows, unit, better) {
    const texts = rows.map(([, value, significant]) => (significant === false ? "too small to tell" : brief(value, "exceptZero")));
    const colours = rows.map(([, value, significant]) => (significant === false ? "#999" : value * better > 0 ? BETTER : WORSE));
    changes(parent, rows.map((row) => row[0]), rows.map((row) => row[1]), texts, colours, unit);
  },

  bridge(parent, rows, unit, better) {
    const steps = rows.flatMap(([term, before, price, plan, after]) =>
      price === null ? [[term, after - before]] : [[`${term}: prices`, price], [`${term}: plan`, plan]]);
    const largest = Math.max(...steps.map((step) => Math.abs(step[1])));
    const shown = steps.filter((step) => Math.abs(step[1]) > 1e-7 * largest);
    const values = [...shown.map((step) => step[1]), steps.reduce((sum, step) => sum + step[1], 0)];
    const colours = values.map((value) => (value * better > 0 ? BETTER : WORSE));
    changes(parent, [...shown.map((step) => step[0]), "In all"], values, values.map((value) => brief(value, "exceptZero")), colours, unit);
  },

  // The steps are small beside the budget, so the axis does not start at 0, and the two ends are marks and not bars.
  waterfall(parent, {steps, better}, unit) {
    const names = steps.map((step) => step[0]), moves = steps.slice(1, -1).map((step) => step[1]);
    const starts = moves.map((_, at) => moves.slice(0, at).reduce((sum, move) => sum + move, steps[0][1]));
    const ends = [steps[0], steps.at(-1)];
    const bars = {
      type: "bar", orientation: "h", y: names.slice(1, -1).map(plain), x: moves, base: starts, text: moves.map((move) => brief(move, "exceptZero")),
      cliponaxis: false, textposition: "outside", marker: {color: moves.map((move) => (move * better > 0 ? BETTER : WORSE))}, hoverinfo: "y+text",
    };
    const marks = {
      y: ends.map((end) => end[0]), x: ends.map((end) => end[1]), text: ends.map((end) => brief(end[1])), mode: "markers+text", cliponaxis: false,
      textposition: "middle right", marker: {symbol: "line-ns", size: 22, line: {width: 4, color: "#333"}}, hovertemplate: "%{y}: %{x:,.0f}<extra></extra>",
    };
    const levels = [...starts, ...marks.x], [low, high] = [Math.min(...levels), Math.max(...levels)];
    const room = (isNarrow() ? 0.5 : 0.18) * (high - low) || 1;
    const yaxis = axis("", {...ticks(names), categoryorder: "array", categoryarray: names.map(plain), autorange: "reversed"});
    plot(parent, [bars, marks], {xaxis: axis(unit, {range: [low - room, high + room]}), yaxis, showlegend: false}, 90 + (14 + 16 * mostLines(names)) * names.length);
  },

  accuracy(parent, {periods, actual, forecasts}, unit) {
    const x = periods.map((one) => plain(month(one)));
    const lines = forecasts.map(([name, y], at) => ({name: wrapped(`Edition ${name}`), x, y, mode: "lines+markers", line: {color: COLOURS[at % 8]}, marker: {symbol: at, size: 9}}));
    const bars = {type: "bar", name: "What happened", x, y: actual, marker: {color: "#d5dadd"}};
    plot(parent, [bars, ...lines], {xaxis: axis("", ticks(periods.map(month))), yaxis: axis(unit, {hoverformat: ",.0f"})}, slant(periods) + 360 + (isNarrow() ? 20 * lines.length : 0));
  },

  // The futures by their result. Those that are worse than the plan have the colour for that.
  spread(parent, {bars, width, marks, unit}) {
    const sides = [["No worse than the plan", BETTER, false], ["Worse than the plan", WORSE, true]].map(([name, color, isWorse]) => {
      const [x, y] = [0, 1].map((part) => bars.filter((bar) => bar[2] === isWorse).map((bar) => bar[part]));
      return {type: "bar", name, x, y, width: 0.96 * width, marker: {color}, hovertemplate: "%{y} futures near %{x:,.0f}<extra></extra>"};
    });
    const lines = marks.map(([name, value], at) => ({
      name: `${name}: ${brief(value)}`, x: [value, value], y: [0, 1.1 * Math.max(...bars.map((bar) => bar[1]))], mode: "lines", hoverinfo: "name", line: {color: "#222", dash: ["solid", "dash", "dot"][at]},
    }));
    plot(parent, [...sides, ...lines], {barmode: "overlay", xaxis: axis(unit), yaxis: axis("Futures"), showlegend: true}, isNarrow() ? 440 : 340);
  },

  drivers(parent, {drivers, unit}) {
    const [names, values, texts] = [0, 1, 2].map((part) => drivers.map((one) => one[part]));
    changes(parent, names, values, texts, COLOURS[7], `How far it moves: ${unit}`);
  },

  // The curve falls, so these sides keep each point's name off it and inside the chart.
  safety(parent, {points, axes}) {
    const [x, y, text] = [0, 1, 2].map((part) => points.map((point) => point[part]));
    const textposition = x.map((one) => (2 * one < Math.min(...x) + Math.max(...x) ? "top right" : "bottom left"));
    plot(parent, [{x, y, text, textposition, cliponaxis: false, mode: "lines+markers+text"}], {xaxis: axis(axes[0]), yaxis: axis(axes[1])}, 380);
  },

  tradeOff(parent, curve) {
    const [x, y, text] = [0, 1, 2].map((part) => curve.points.map((point) => point[part]));
    plot(parent, [{x, y, text: text.map(plain), mode: "lines+markers"}], {xaxis: axis(curve.axes[0]), yaxis: axis(curve.axes[1])}, 380);
  },

  sweep(parent, sweep, metric) {
    const x = new Map(sweep.points.map(([name, value]) => [name, typeof value === "number" ? value : plain(value)]));
    const curves = [...new Set(sweep.points.map((point) => point[2]))].map((held, at) => {
      const own = sweep.points.filter((point) => point[2] === held);
      const y = own.map((point) => metric.values[point[0]] ?? null);
      return {name: wrapped(held), x: own.map((point) => x.get(point[0])), y, mode: "lines+markers", marker: {symbol: at}};
    });
    const shapes = sweep.switches.filter(([, , kind, subject]) => kind === "commitment" || subject === metric.name).map(([before, after, kind]) => ({
      type: "rect", x0: x.get(before), x1: x.get(after), yref: "paper", y0: 0, y1: 1, layer: "below",
      ...(kind === "commitment" ? {fillcolor: "#fbe6bd", line: {width: 0}} : {line: {width: 1, dash: "dot", color: "#333"}}),
    }));
    plot(parent, curves, {xaxis: axis(sweep.axis), yaxis: axis(`${metric.name}, ${metric.unit}`), shapes}, 300);
  },
};
