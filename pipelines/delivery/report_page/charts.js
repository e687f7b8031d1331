// Draws each kind of chart that a model can declare, and the report's own.
"use strict";

// Okabe and Ito's colours, which readers with any common colour blindness can tell apart. Hatching extends them.
const COLOURS = ["#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00", "#F0E442", "#666666"];
const SCALE = [[0, "#f1f6fa"], [1, "#56a5d8"]];
const SYMBOLS = ["square", "diamond", "triangle-up", "star", "cross", "pentagon"];

// Plotly reads a little HTML in its labels, so names are escaped to stay text.
const plain = (text) => String(text).replace(/&/g, "&amp;").replace(/</g, "&lt;").replace(/>/g, "&gt;");
const words = (name) => plain(name).replace(/_/g, " ");
const figure = (value) =>
  value === null ? "" : (value + 0).toLocaleString("en-US", Math.abs(value) >= 1000 ? {maximumFractionDigits: 0} : {maximumSignificantDigits: 4});
const brief = (value) => value.toLocaleString("en-US", {notation: "compact", maximumSignificantDigits: 3, signDisplay: "exceptZero"});
const axis = (title, more) => ({title: {text: plain(title), standoff: 10}, automargin: true, gridcolor: "#e6eae8", ...more});

function plot(parent, traces, layout, height = 380) {
  const box = parent.appendChild(document.createElement("div"));
  box.className = "chart";
  const common = {height, margin: {t: 16, r: 24, b: 40, l: 40}, font: {family: "system-ui, sans-serif", size: 13}, colorway: COLOURS};
  Plotly.newPlot(box, traces, {...common, ...layout}, {displayModeBar: false, responsive: true});
}

// A series keeps its look in every chart and scenario of the page.
const seen = [];
function markerOf(name) {
  const at = seen.includes(name) ? seen.indexOf(name) : seen.push(name) - 1;
  return {color: COLOURS[at % 8], pattern: {shape: ["", "/", "."][Math.floor(at / 8) % 3]}};
}

const draw = {
  Bars(parent, chart) {
    const x = chart.categories.map(plain);
    const bars = Object.entries(chart.series).map(([name, y]) => ({type: "bar", name: words(name), x, y, marker: markerOf(name)}));
    const lines = Object.entries(chart.lines).map(([name, y]) => ({name: words(name), x, y, mode: "lines+markers", line: {color: "#000"}}));
    const layout = {barmode: "relative", xaxis: axis(chart.along, {type: "category"}), yaxis: axis(chart.unit), legend: {traceorder: "reversed"}};
    plot(parent, [...bars, ...lines], layout);
  },

  Matrix(parent, chart) {
    const rows = [...new Set(chart.cells.map((cell) => cell[0]))];
    const cells = new Map(chart.cells.map((cell) => [JSON.stringify(cell.slice(0, 2)), cell]));
    const grid = (part) => rows.map((row) => chart.columns.map((column) => cells.get(JSON.stringify([row, column]))?.[part] ?? null));
    const trace = {
      type: "heatmap", x: chart.columns.map(plain), y: rows.map(plain), z: grid(2), text: grid(3).map((row) => row.map((text) => plain(text ?? ""))),
      texttemplate: "%{text}", textfont: {color: "#000"}, colorscale: SCALE, zmin: 0, zmax: Math.max(1, ...chart.cells.map((cell) => cell[2] ?? 0)),
      xgap: 3, ygap: 3, hoverongaps: false, hovertemplate: "%{y}, %{x}: %{z:,.0f}<extra></extra>",
      colorbar: {title: {text: plain(chart.unit), side: "right"}, thickness: 14},
    };
    const kind = {type: "category", showgrid: false};
    plot(parent, [trace], {xaxis: axis(chart.along, kind), yaxis: axis(chart.down, {...kind, autorange: "reversed"})}, 110 + 42 * Math.max(rows.length, 3));
  },

  Sankey(parent, chart) {
    const links = chart.links.filter((link) => link[2] > 1e-6);
    const names = [...new Set(links.flatMap((link) => link.slice(0, 2)))];
    // What goes into a process and what comes out may be in different units, so both are named where they differ.
    const label = (name) => {
      const [out, into] = [0, 1].map((end) => brief(links.reduce((sum, link) => sum + (link[end] === name ? link[2] : 0), 0)).replace("+", ""));
      return `${words(name)}: ${into === "0" || into === out ? out : out === "0" ? into : `${into} in, ${out} out`}`;
    };
    const trace = {
      type: "sankey", valueformat: ",.0f", valuesuffix: ` ${plain(chart.unit)}`, textfont: {color: "#000", shadow: "none"},
      node: {label: names.map(label), pad: 16, color: names.map((_, at) => COLOURS[at % 8])},
      link: {
        source: links.map((link) => names.indexOf(link[0])), target: links.map((link) => names.indexOf(link[1])), value: links.map((link) => link[2]),
        color: links.map((link) => `${COLOURS[names.indexOf(link[0]) % 8]}44`),
      },
    };
    plot(parent, [trace], {margin: {t: 16, r: 16, b: 24, l: 16}}, 460);
  },

  Map(parent, chart) {
    const at = new Map(chart.places.map((place) => [place[0], place]));
    const links = chart.links.filter((link) => at.has(link[0]) && at.has(link[1]));
    const most = Math.max(...links.map((link) => link[2]));
    const bands = [[0, 0.1, 0.6], [0.1, 0.35, 2], [0.35, 1, 4.5]].map(([from, to, width]) => {
      const band = links.filter((link) => link[2] > from * most && link[2] <= to * most);
      const path = (part) => band.flatMap((link) => [at.get(link[0])[part], at.get(link[1])[part], null]);
      return {name: `up to ${figure(to * most)} ${plain(chart.link_unit)}`, x: path(3), y: path(2), mode: "lines", line: {width, color: "#8b959088"}, hoverinfo: "skip"};
    });
    const reach = Math.max(1, ...chart.places.map((place) => Math.abs(place[4] ?? 0)));
    const points = [...new Set(chart.places.map((place) => place[1]))].map((kind, index) => {
      const own = chart.places.filter((place) => place[1] === kind);
      const coloured = {
        color: own.map((place) => place[4] ?? 0), colorscale: [[0, "#0072B2"], [0.5, "#f7f7f7"], [1, "#D55E00"]], cmin: -reach, cmax: reach, size: 11,
        line: {width: 1, color: "#444"}, colorbar: {title: {text: plain(chart.unit), side: "right"}, thickness: 14, len: 0.5, y: 0.25},
      };
      const marker = own.some((place) => place[4] !== null) ? coloured : {symbol: SYMBOLS[index % 6], size: 11, color: "#111", line: {width: 1, color: "#fff"}};
      const text = own.map((place) => plain(place[0]) + (place[4] === null ? "" : `: ${figure(place[4])} ${plain(chart.unit)}`));
      return {name: words(kind), x: own.map((place) => place[3]), y: own.map((place) => place[2]), mode: "markers", marker, text, hoverinfo: "text"};
    });
    const north = chart.places.reduce((sum, place) => sum + place[2], 0) / chart.places.length;
    const yaxis = axis("Latitude [degrees]", {scaleanchor: "x", scaleratio: 1 / Math.cos((north * Math.PI) / 180), constrain: "domain"});
    plot(parent, [...bands, ...points], {xaxis: axis("Longitude [degrees]"), yaxis}, 700);
  },

  overview(parent, rows, unit) {
    const trace = {
      type: "bar", orientation: "h", y: rows.map((row) => plain(row[0])), x: rows.map((row) => row[2]), cliponaxis: false, textposition: "outside",
      text: rows.map((row) => (row[3] === false ? "not significant" : brief(row[2]))), hovertemplate: "%{y}: %{x:+,.0f}<extra></extra>",
      marker: {color: rows.map((row) => COLOURS[row[2] < 0 ? 1 : 0])},
    };
    const [low, high] = [Math.min(0, ...trace.x), Math.max(0, ...trace.x)];
    const room = 0.12 * (high - low) || 1;
    plot(parent, [trace], {xaxis: axis(unit, {range: [low - room, high + room]}), yaxis: axis("", {type: "category", autorange: "reversed"})}, 90 + 22 * rows.length);
  },

  bridge(parent, rows, from, unit) {
    const steps = rows.flatMap(([term, before, price, plan, after]) =>
      price === null ? [[words(term), after - before]] : [[`${words(term)}: price`, price], [`${words(term)}: plan`, plan]]);
    const largest = Math.max(...steps.map((step) => Math.abs(step[1])));
    const shown = steps.filter((step) => Math.abs(step[1]) > 1e-7 * largest);
    const total = steps.reduce((sum, step) => sum + step[1], 0);
    const trace = {
      type: "waterfall", x: [...shown.map((step) => step[0]), "difference"], y: [...shown.map((step) => step[1]), 0],
      measure: [...shown.map(() => "relative"), "total"], text: [...shown.map((step) => step[1]), total].map(brief), textposition: "outside", cliponaxis: false,
      increasing: {marker: {color: COLOURS[0]}}, decreasing: {marker: {color: COLOURS[1]}}, totals: {marker: {color: "#333"}}, hoverinfo: "x+text",
    };
    plot(parent, [trace], {xaxis: axis("", {type: "category"}), yaxis: axis(`${unit} against ${from}`), margin: {t: 28, r: 60, b: 40, l: 40}}, 420);
  },

  sweep(parent, sweep, metric, label) {
    const x = new Map(sweep.points.map(([name, value]) => [name, typeof value === "number" ? value : plain(value)]));
    const curves = [...new Set(sweep.points.map((point) => point[2]))].map((held, at) => {
      const own = sweep.points.filter((point) => point[2] === held);
      const y = own.map((point) => metric.values[point[0]] ?? null);
      return {name: plain(held), x: own.map((point) => x.get(point[0])), y, mode: "lines+markers", marker: {symbol: at}};
    });
    const shapes = sweep.switches.filter(([, , kind, subject]) => kind === "commitment" || subject === metric.name).map(([before, after, kind]) => ({
      type: "rect", x0: x.get(before), x1: x.get(after), yref: "paper", y0: 0, y1: 1, layer: "below",
      ...(kind === "commitment" ? {fillcolor: "#fbe6bd", line: {width: 0}} : {line: {width: 1, dash: "dot", color: "#333"}}),
    }));
    plot(parent, curves, {xaxis: axis(sweep.axis), yaxis: axis(label), shapes}, 300);
  },
};
