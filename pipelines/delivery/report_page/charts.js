// Draws each kind of chart that a model can declare, and the report's own.
"use strict";

// Okabe and Ito's colours, which readers with any common colour blindness can tell apart. Hatching extends them.
const COLOURS = ["#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00", "#F0E442", "#666666"];
const [BETTER, WORSE] = [COLOURS[0], COLOURS[5]];
const SYMBOLS = ["square", "diamond", "triangle-up", "star", "cross", "pentagon"];
const MONTHS = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"];
const PAPER_WIDTH = 690;
const isNarrow = () => innerWidth < 640;

// Plotly reads a little HTML in its labels, so names are escaped to stay text.
const plain = (text) => String(text).replace(/&/g, "&amp;").replace(/</g, "&lt;").replace(/>/g, "&gt;");
const spaced = (name) => plain(name).replace(/_/g, " ");
const month = (period) => String(period).replace(/^(\d{4})-(0[1-9]|1[0-2])$/, (_, year, number) => `${MONTHS[number - 1]} ${year}`);
const written = (value, options) => value.toLocaleString("en-US", options).replace(/^-(?=[0.]*$)/, "");
const whole = (value) => written(value, {maximumFractionDigits: 0});
const brief = (value, signDisplay = "auto") => written(value, {notation: "compact", maximumSignificantDigits: 3, signDisplay});
const axis = (title, more) => ({title: {text: plain(title), standoff: 10}, automargin: true, gridcolor: "#e6eae8", fixedrange: true, ...more});

// As a person would say it: 207.9 million, 12,300, 412 or 8.57. A price can ask for its decimals.
function said(value, digits) {
  if (value === null || value === undefined) return "";
  const size = Math.abs(value);
  for (const [word, unit] of [["billion", 1e9], ["million", 1e6]]) {
    if (size >= 0.9995 * unit) return `${written(value / unit, {maximumFractionDigits: size >= 10 * unit ? 1 : 2})} ${word}`;
  }
  if (size >= 1e4) return written(value, {maximumSignificantDigits: 3});
  if (digits) return written(value, {minimumFractionDigits: digits, maximumFractionDigits: digits + (size < 10)});
  return size >= 100 || (digits === 0 && size >= 10) ? whole(value) : written(value, {maximumFractionDigits: size >= 10 ? 1 : 2});
}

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
  const trace = {type: "bar", orientation: "h", y: names, x: values, text: texts, cliponaxis: false, textposition: "outside", marker: {color: colours}, hoverinfo: "y+text"};
  const [low, high] = [Math.min(0, ...values), Math.max(0, ...values)];
  const room = (isNarrow() ? 0.4 : 0.14) * (high - low) || 1;
  const range = [low - room * (low < 0 ? 1 : 0.05), high + room];
  plot(parent, [trace], {xaxis: axis(unit, {range}), yaxis: axis("", {type: "category", autorange: "reversed"})}, 90 + 22 * names.length);
}

const draw = {
  Bars(parent, chart) {
    const x = chart.categories.map((one) => plain(month(one)));
    const bars = Object.entries(chart.series).map(([name, y]) => ({type: "bar", name: spaced(name), x, y, marker: markerOf(name)}));
    const lines = Object.entries(chart.lines).map(([name, y]) => ({name: spaced(name), x, y, mode: "lines+markers", line: {color: "#000"}}));
    const along = axis(chart.along === "Period" ? "" : chart.along, {type: "category"});
    const layout = {barmode: "relative", xaxis: along, yaxis: axis(chart.unit, {hoverformat: ",.0f"}), legend: {traceorder: "reversed"}};
    plot(parent, [...bars, ...lines], layout, isNarrow() ? 340 + 10 * bars.length : 360);
  },

  Matrix(parent, chart) {
    const rows = [...new Set(chart.cells.map((cell) => cell[0]))];
    const cells = new Map(chart.cells.map((cell) => [JSON.stringify(cell.slice(0, 2)), cell]));
    const grid = (part) => rows.map((row) => chart.columns.map((column) => cells.get(JSON.stringify([row, column]))?.[part] ?? null));
    const trace = {
      type: "heatmap", x: chart.columns.map(plain), y: rows.map(plain), z: grid(2), text: grid(3).map((row) => row.map((text) => plain(text ?? ""))),
      texttemplate: "%{text}", textfont: {color: "#000"}, colorscale: [[0, "#f5f7f8"], [1, chart.worse ? "#f0a070" : "#56a5d8"]], showscale: !isNarrow(), zmin: 0, zmax: Math.max(1, ...chart.cells.map((cell) => cell[2] ?? 0)),
      xgap: 3, ygap: 3, hoverongaps: false, hovertemplate: "%{y}, %{x}: %{z:,.0f}<extra></extra>",
      colorbar: {title: {text: plain(chart.unit), side: "right"}, thickness: 14},
    };
    const kind = {type: "category", showgrid: false};
    const box = chart.cells.some((cell) => cell[3].length > 5) ? add(parent, "div", "", "wide roomy") : parent;
    plot(box, [trace], {xaxis: axis(chart.along, kind), yaxis: axis(chart.down, {...kind, autorange: "reversed"})}, 110 + 42 * Math.max(rows.length, 3));
  },

  Sankey(parent, chart) {
    const links = chart.links.filter((link) => link[2] > 1e-6);
    const names = [...new Set(links.flatMap((link) => link.slice(0, 2)))];
    // What goes into a process and what comes out may be in different units, so both are named where they differ.
    const label = (name) => {
      const [out, into] = [0, 1].map((end) => brief(links.reduce((sum, link) => sum + (link[end] === name ? link[2] : 0), 0)));
      return `${spaced(name)}: ${into === "0" || into === out ? out : out === "0" ? into : `${into} in, ${out} out`}`;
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

  Map(parent, chart, around) {
    const at = new Map(chart.places.map((place) => [place[0], place]));
    const links = chart.links.filter((link) => at.has(link[0]) && at.has(link[1]));
    const most = Math.max(...links.map((link) => link[2]));
    const bands = [[0, 0.1, 0.6], [0.1, 0.35, 2], [0.35, 1, 4.5]].map(([from, to, width]) => {
      const band = links.filter((link) => link[2] > from * most && link[2] <= to * most);
      const path = (part) => band.flatMap((link) => [at.get(link[0])[part], at.get(link[1])[part], null]);
      return {name: `up to ${brief(to * most)} ${plain(chart.link_unit)}`, x: path(3), y: path(2), mode: "lines", line: {width, color: "#55605a88"}, hoverinfo: "skip"};
    });
    const reach = Math.max(1, ...chart.places.map((place) => Math.abs(place[4] ?? 0)));
    const size = isNarrow() || chart.places.length > 200 ? 8 : 11;
    const title = {text: plain(chart.unit), side: isNarrow() ? "top" : "right"};
    const colorbar = {title, thickness: 12, ...(isNarrow() ? {orientation: "h", y: 1, yanchor: "bottom"} : {len: 0.5, y: 0.25})};
    const points = [...new Set(chart.places.map((place) => place[1]))].map((kind, index) => {
      const own = chart.places.filter((place) => place[1] === kind);
      const coloured = {
        color: own.map((place) => place[4] ?? 0), colorscale: [[0, BETTER], [0.5, "#f7f7f7"], [1, WORSE]], cmin: -reach, cmax: reach, size,
        line: {width: 1, color: "#444"}, colorbar,
      };
      const marker = own.some((place) => place[4] !== null) ? coloured : {symbol: SYMBOLS[index % 6], size, color: "#111", line: {width: 1, color: "#fff"}};
      const text = own.map((place) => plain(place[0]) + (place[4] === null ? "" : `: ${said(place[4])} ${plain(chart.unit)}`));
      return {name: spaced(kind), x: own.map((place) => place[3]), y: own.map((place) => place[2]), mode: "markers", marker, text, hoverinfo: "text"};
    });
    const shore = {width: 0.7, color: "#8fb0c4"};
    const outline = ([x, y], more) => ({x, y, mode: "lines", hoverinfo: "skip", showlegend: false, ...more});
    const ground = [
      outline(around.land, {name: "land", fill: "toself", fillcolor: "#f6f4ec", line: shore}),
      outline(around.lakes, {name: "lakes", fill: "toself", fillcolor: "#dcebf4", line: shore}),
      outline(around.borders, {name: "borders", line: {width: 1.2, color: "#8a7f94", dash: "dash"}}),
    ];
    const squeeze = Math.max(Math.cos(((around.north[0] + around.north[1]) * Math.PI) / 360), 0.1);
    const bare = {visible: false, fixedrange: true, constrain: "domain"};
    const layout = {xaxis: {...bare, range: around.east}, yaxis: {...bare, range: around.north, scaleanchor: "x", scaleratio: 1 / squeeze}};
    plot(parent, [...ground, ...bands, ...points], {...layout, plot_bgcolor: "#dcebf4", margin: {t: 8, r: 0, b: 8, l: 0}}, isNarrow() ? 480 : 620);
    add(parent, "p", "Coasts, lakes and borders are from the GSHHG data of Wessel and Smith.", "quiet");
  },

  overview(parent, rows, unit, better) {
    const texts = rows.map(([, value, significant]) => (significant === false ? "too small to tell" : brief(value, "exceptZero")));
    const colours = rows.map(([, value, significant]) => (significant === false ? "#999" : value * better > 0 ? BETTER : WORSE));
    changes(parent, rows.map((row) => plain(row[0])), rows.map((row) => row[1]), texts, colours, unit);
  },

  bridge(parent, rows, unit, better) {
    const steps = rows.flatMap(([term, before, price, plan, after]) =>
      price === null ? [[plain(term), after - before]] : [[`${plain(term)}: prices`, price], [`${plain(term)}: plan`, plan]]);
    const largest = Math.max(...steps.map((step) => Math.abs(step[1])));
    const shown = steps.filter((step) => Math.abs(step[1]) > 1e-7 * largest);
    const values = [...shown.map((step) => step[1]), steps.reduce((sum, step) => sum + step[1], 0)];
    const colours = values.map((value) => (value * better > 0 ? BETTER : WORSE));
    changes(parent, [...shown.map((step) => step[0]), "In all"], values, values.map((value) => brief(value, "exceptZero")), colours, unit);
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
      return {name: plain(held), x: own.map((point) => x.get(point[0])), y, mode: "lines+markers", marker: {symbol: at}};
    });
    const shapes = sweep.switches.filter(([, , kind, subject]) => kind === "commitment" || subject === metric.name).map(([before, after, kind]) => ({
      type: "rect", x0: x.get(before), x1: x.get(after), yref: "paper", y0: 0, y1: 1, layer: "below",
      ...(kind === "commitment" ? {fillcolor: "#fbe6bd", line: {width: 0}} : {line: {width: 1, dash: "dot", color: "#333"}}),
    }));
    plot(parent, curves, {xaxis: axis(sweep.axis), yaxis: axis(`${metric.name}, ${metric.unit}`), shapes}, 300);
  },
};
