// Draws a map, with the places' names on it, since paper has no pointer to hover with.
"use strict";

const SYMBOLS = ["square", "diamond", "triangle-up", "star", "cross", "pentagon", "triangle-down", "x", "hourglass", "bowtie"];
const NAME_SIZE = 10;
// A kind with no more places than this has all of them named, however crowded they are.
const FEW_PLACES = 15;

// Places on the same spot, such as the plants of one site, are set in a row. `scale` is in pixels for a degree east and north.
function spread(places, scale, size) {
  const spots = new Map();
  for (const [name, kind, north, east, value] of places) {
    const key = `${north} ${east}`;
    if (!spots.has(key)) spots.set(key, {north, east, marks: []});
    spots.get(key).marks.push({name, kind, north, value});
  }
  for (const spot of spots.values()) {
    spot.marks.forEach((mark, at) => (mark.east = spot.east + ((at - (spot.marks.length - 1) / 2) * (size + 2)) / scale[0]));
  }
  return [...spots.values()];
}

// Each name goes to the first side of its spot that is free. The rarest kinds choose first, as they are the mills and plants.
function namesOn(spots, scale, size, around) {
  const counts = new Map();
  spots.flatMap((spot) => spot.marks).forEach(({kind}) => counts.set(kind, (counts.get(kind) ?? 0) + 1));
  const rarity = (spot) => Math.min(...spot.marks.map(({kind}) => counts.get(kind)));
  const centre = (spot) => [spot.east * scale[0], spot.north * scale[1]];
  const reach = (spot) => [(spot.marks.length * (size + 2)) / 2, size / 2];
  // A box is its centre, and half its width and height.
  const taken = spots.map((spot) => [...centre(spot), ...reach(spot)]);
  const overlaps = (box) => taken.filter((other) => [0, 1].every((way) => Math.abs(box[way] - other[way]) < box[way + 2] + other[way + 2] - 1)).length;
  const isInside = (box) => [around.east, around.north].every(([low, high], way) => box[way] - box[way + 2] >= low * scale[way] && box[way] + box[way + 2] <= high * scale[way]);
  return [...spots].sort((one, other) => rarity(one) - rarity(other)).slice(0, 400).flatMap((spot) => {
    const lines = linesOf([...new Set(spot.marks.map((mark) => mark.name))].join(", "), 22);
    const half = [0.3 * NAME_SIZE * Math.max(...lines.map((line) => line.length)) + 1, 0.62 * NAME_SIZE * lines.length];
    const [[crowd, shift, box]] = [[1, 0], [-1, 0], [0, 1], [0, -1], [1, 1], [-1, 1], [1, -1], [-1, -1]].map((side) => {
      const shift = side.map((sign, way) => sign * (reach(spot)[way] + half[way]));
      const box = [...centre(spot).map((at, way) => at + shift[way]), ...half];
      return [overlaps(box) + (isInside(box) ? 0 : 2), shift, box];
    }).sort((one, other) => one[0] - other[0]);
    if (crowd && rarity(spot) > FEW_PLACES) return [];
    taken.push(box);
    const text = lines.map(plain).join("<br>");
    return [{x: spot.east, y: spot.north, xshift: shift[0], yshift: shift[1], text, showarrow: false, borderpad: 0, bgcolor: "#ffffffaa", font: {size: NAME_SIZE, color: "#000"}}];
  });
}

// A layer has values of its own, which are coloured around their middle, and no links.
draw.Map = (parent, chart, around) => {
  const layers = Object.entries(chart.layers);
  choosing(parent, "Show", ["The overview", ...layers.map(([name]) => `${name}, ${chart.layer_unit}`)], (box, at) => {
    if (!at) return drawMap(box, chart, around, 0);
    const values = layers[at - 1][1], given = values.filter((value) => value !== null);
    const valued = new Set(chart.places.filter((_, place) => values[place] !== null).map((place) => place[1]));
    const places = chart.places.map((place, index) => [...place.slice(0, 4), values[index]]).filter((place) => place[4] !== null || !valued.has(place[1]));
    drawMap(box, {unit: chart.layer_unit, places, links: [], link_unit: ""}, around, (Math.min(...given) + Math.max(...given)) / 2);
  });
};

function drawMap(parent, chart, around, middle) {
  const at = new Map(chart.places.map((place) => [place[0], place]));
  const links = chart.links.filter((link) => at.has(link[0]) && at.has(link[1]));
  const most = Math.max(0, ...links.map((link) => link[2]));
  const bands = [[0, 0.1, 0.6], [0.1, 0.35, 2], [0.35, 1, 4.5]].map(([from, to, width]) => {
    const band = links.filter((link) => link[2] > from * most && link[2] <= to * most);
    const path = (part) => band.flatMap((link) => [at.get(link[0])[part], at.get(link[1])[part], null]);
    return {name: `up to ${brief(to * most)} ${plain(chart.link_unit)}`, x: path(3), y: path(2), mode: "lines", line: {width, color: "#55605a88"}, hoverinfo: "skip"};
  });

  // Names are set out for the narrower of screen and paper, and so have room on both.
  const height = isNarrow() ? 520 : 700;
  const squeeze = Math.max(Math.cos(((around.north[0] + around.north[1]) * Math.PI) / 360), 0.1);
  const [wide, high] = [around.east, around.north].map(([low, top]) => top - low);
  const upward = Math.min((height - 130) / high, (Math.min(parent.clientWidth, PAPER_WIDTH) - 10) / (wide * squeeze));
  const scale = [upward * squeeze, upward];
  const size = isNarrow() || chart.places.length > 200 ? 8 : 11;
  const spots = spread(chart.places, scale, size);
  const marks = spots.flatMap((spot) => spot.marks);
  const annotations = namesOn(spots, scale, size, around);

  const reach = Math.max(1, ...marks.map((mark) => Math.abs((mark.value ?? middle) - middle)));
  const colorbar = {title: {text: plain(chart.unit), side: "top"}, thickness: 12, len: isNarrow() ? 1 : 0.6, orientation: "h", y: 1, yanchor: "bottom"};
  const points = [...new Set(chart.places.map((place) => place[1]))].map((kind, index) => {
    const own = marks.filter((mark) => mark.kind === kind);
    const coloured = {
      color: own.map((mark) => mark.value ?? middle), colorscale: [[0, BETTER], [0.5, "#f7f7f7"], [1, WORSE]], cmin: middle - reach, cmax: middle + reach, size,
      line: {width: 1, color: "#444"}, colorbar,
    };
    const marker = own.some((mark) => mark.value !== null) ? coloured : {symbol: SYMBOLS[index % SYMBOLS.length], size, color: "#111", line: {width: 1, color: "#fff"}};
    const text = own.map((mark) => `${plain(mark.name)}: ${mark.value === null ? plain(kind) : `${brief(mark.value)} ${plain(chart.unit)}`}`);
    return {name: wrapped(kind), x: own.map((mark) => mark.east), y: own.map((mark) => mark.north), mode: "markers", marker, text, hoverinfo: "text"};
  });
  const shore = {width: 0.7, color: "#8fb0c4"};
  const outline = ([x, y], more) => ({x, y, mode: "lines", hoverinfo: "skip", showlegend: false, ...more});
  const ground = [
    outline(around.land, {name: "land", fill: "toself", fillcolor: "#f6f4ec", line: shore}),
    outline(around.lakes, {name: "lakes", fill: "toself", fillcolor: "#dcebf4", line: shore}),
    outline(around.borders, {name: "borders", line: {width: 1.2, color: "#8a7f94", dash: "dash"}}),
  ];
  const bare = {visible: false, fixedrange: true, constrain: "domain"};
  plot(parent, [...ground, ...(links.length ? bands : []), ...points], {
    xaxis: {...bare, range: around.east}, yaxis: {...bare, range: around.north, scaleanchor: "x", scaleratio: 1 / squeeze}, annotations,
    legend: {orientation: "h", yref: "container", y: 0, yanchor: "bottom", x: 0.5, xanchor: "center"}, plot_bgcolor: "#dcebf4", margin: {t: 8, r: 0, b: 8, l: 0},
  }, height);
  const unnamed = spots.length - annotations.length;
  const crowded = unnamed ? `There is no room for the names of ${whole(unnamed)} of the ${whole(spots.length)} places. ` : "";
  add(parent, "p", `${crowded}Coasts, lakes and borders are from the GSHHG data of Wessel and Smith.`, "quiet");
}
