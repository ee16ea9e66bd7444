// The map and its Shepard diagram. A user's text reaches the page as textContent only, and plotly
// through `inert` only.
"use strict";
(() => {
  const $ = (id) => document.getElementById(id);
  const ARRAYS = { f8: Float64Array, f4: Float32Array, u4: Uint32Array };
  const data = JSON.parse($("data").textContent, (_, value) => (value?.packed ? unpacked(value) : value));
  const { labels, sets, columns, coordinates, pairs } = data;
  const size = labels.length, ndim = coordinates.length;
  const map = $("map"), shepard = $("shepard"), tip = $("tip");

  const INK = "#1c2530", BLUE = "#0072B2", RED = "#D55E00", GREY = "#b4bbc4", GRID = "#eef0f3";
  const COLOURS = [BLUE, RED, "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#332288", "#8c6d31", "#882255", "#99b933"];
  const SYMBOLS = ["circle", "square", "cross"];
  const FONT = { family: getComputedStyle(document.body).fontFamily, size: 12, color: INK };
  const MOST = { svg: 2500, named: 80, roomy: 500, namedSolid: 40, listed: 8, rings: 2000, segments: 300, facts: 14 };
  const large = Math.max(size, pairs?.drawn ?? 0) > MOST.svg;
  const WEBGL = (large || ndim > 2) && Boolean(document.createElement("canvas").getContext("webgl"));
  const TOUCH = matchMedia("(pointer: coarse)").matches;

  const state = {
    axes: [0, 1, 2].slice(0, ndim), colour: data.opening.colour, solid: ndim === 3 && WEBGL,
    picked: null, matches: [], points: [],
  };

  // ---- Small tools

  function unpacked({ packed, scale, base64 }) {
    const text = atob(base64), bytes = new Uint8Array(text.length);
    for (let k = 0; k < text.length; k++) bytes[k] = text.charCodeAt(k);
    const values = new ARRAYS[packed](bytes.buffer);
    return packed === "f4" ? Float64Array.from(values).map((value) => value * scale) : values;
  }

  function element(tag, properties = {}, ...children) {
    const made = Object.assign(document.createElement(tag), properties);
    made.append(...children);
    return made;
  }

  function shortened(text, most = 26) {
    const letters = [...text.replace(/\s+/g, " ")];
    if (letters.length > most) letters.splice(most / 2, letters.length - most + 1, "…");
    return letters.join("");
  }

  // plotly reads tags, entities, %{templates} and $TeX$ in every text.
  const inert = (text) => shortened(text).replace(/[&<>%$]/g, (mark) => `&#${mark.charCodeAt(0)};`);
  const range = (count, start = 0) => Array.from({ length: count }, (_, k) => start + k);
  const figure = (value, digits = 4) => String(Number(value.toPrecision(digits)));
  const counted = (count) => count.toLocaleString("en");
  const taken = (values, places) => places.map((k) => values[k]);
  const setOf = (point) => sets.findLast((set) => set.start <= point);
  const typeFor = (count) => (WEBGL && count > MOST.svg ? "scattergl" : "scatter");
  const time = (value) => new Date(value).toISOString().replace(/T00:00:00.000Z|(\.000)?Z/, "").replace("T", " ");

  function extent(values) {
    let low = Infinity, high = -Infinity;
    for (const value of values) {
      if (Number.isFinite(value)) [low, high] = [Math.min(low, value), Math.max(high, value)];
    }
    return [low, high];
  }

  function spelled(column, value) {
    if (column.levels) return column.levels[value];
    if (column.kind === "time") return time(value);
    return Number.isInteger(value) ? String(value) : figure(value, column.given ? 7 : 3);
  }

  // ---- The map

  // On a line the names would pile up, so each point gets a row of its own.
  const ranks = new Float64Array(ndim === 1 ? size : 0);
  range(ranks.length).sort((a, b) => coordinates[0][a] - coordinates[0][b]).forEach((point, k) => (ranks[point] = k + 1));

  const shownAxes = () => state.axes.slice(0, state.solid ? 3 : 2);
  const view = () => (ndim === 1 ? [coordinates[0], ranks] : taken(coordinates, shownAxes()));
  const extents = coordinates.map(extent);
  const span = Math.max(...extents.map(([low, high]) => high - low)) || 1;
  const centre = coordinates.map((axis) => (data.fromOrigin ? 0 : axis.reduce((a, b) => a + b) / size));
  const usualDot = Math.max(2.2, Math.min(10, 26 / size ** 0.22));
  let dot = usualDot;
  const tipOf = (vector) => shownAxes().map((k) => centre[k] + 0.45 * span * vector[k]);

  function trace(places, more) {
    const [x, y, z] = places;
    return { type: state.solid ? "scatter3d" : typeFor(size), x, y, z, hoverinfo: "skip", showlegend: false, ...more };
  }

  function dots(points, marker, more) {
    const sized = { ...marker, size: marker.size * (state.solid ? 0.42 : 1) };
    return trace(view().map((axis) => taken(axis, points)), { mode: "markers", marker: sized, ...more });
  }

  // `paths` are lists of places. One trace draws them all, with gaps between.
  function lines(paths, line) {
    const places = view().map((_, k) => paths.flatMap((path) => [...path.map((place) => place[k]), null]));
    return trace(places, { mode: "lines", line });
  }

  function groupsOf(column) {
    const counts = new Map();
    for (const value of column.values) if (!Number.isNaN(value)) counts.set(value, (counts.get(value) ?? 0) + 1);
    const room = COLOURS.length * SYMBOLS.length;
    const largest = [...counts.keys()].sort((a, b) => counts.get(b) - counts.get(a)).slice(0, room);
    const groups = new Map(largest.sort((a, b) => a - b).map((value, k) => [value, {
      name: spelled(column, value), rank: k,
      color: COLOURS[k % COLOURS.length], symbol: SYMBOLS[Math.floor(k / COLOURS.length)],
    }]));
    const rest = { name: `(${counted(counts.size - room)} others)`, rank: room, color: "#7d8793", symbol: "circle" };
    return (value) => groups.get(value) ?? rest;
  }

  function colourBar(column) {
    const narrow = map.clientWidth < 520, [low, high] = extent(column.values);
    const bar = { title: { text: inert(column.name), side: narrow ? "top" : "right" }, thickness: 10, outlinewidth: 0 };
    if (column.kind === "time") Object.assign(bar, { tickvals: [low, high], ticktext: [low, high].map(time) });
    Object.assign(bar, narrow ? { orientation: "h", y: 1, yanchor: "bottom" } : { len: 0.6, y: 0, yanchor: "bottom" });
    return { colorscale: "Viridis", reversescale: !column.given, cmin: low, cmax: high, colorbar: bar };
  }

  function pointTraces() {
    const column = columns[state.colour], groupOf = column?.groups && groupsOf(column);
    const missing = { name: "(missing)", rank: 900, color: GREY, symbol: "circle" }, scaled = { symbol: "circle" };
    const inLegend = new Set();
    return sets.flatMap((set, k) => {
      const points = range(set.count, set.start), members = new Map();
      const known = (point) => column && (groupOf ? !Number.isNaN(column.values[point]) : Number.isFinite(column.values[point]));
      const own = sets.length > 1 ? set.name : undefined, described = points.some(known);
      const plain = { name: own, rank: 901 + k, color: column ? (k ? INK : GREY) : COLOURS[k], symbol: "circle" };
      for (const point of points) {
        let group = described ? missing : plain;
        if (known(point)) group = groupOf ? groupOf(column.values[point]) : scaled;
        if (!members.has(group)) members.set(group, []);
        members.get(group).push(point);
      }
      // No group may bury another: small ones come last, and in a crowd they take turns in layers.
      const layers = set.count > MOST.svg && members.size > 1 ? Math.min(8, Math.ceil(64 / members.size)) : 1;
      const bySize = [...members].sort((a, b) => b[1].length - a[1].length);
      const parts = range(layers).flatMap((layer) =>
        bySize.map(([group, all]) => [group, all.filter((_, j) => j % layers === layer), layer]));
      return parts.filter(([, chosen]) => chosen.length).map(([group, chosen, layer]) => {
        const marker = {
          color: group.color, symbol: k ? "diamond" : group.symbol, size: k && set.count < 200 ? 11 : dot,
          opacity: set.count > MOST.svg ? 0.6 : 0.9, line: { color: "#fff", width: set.count > 500 || state.solid ? 0 : 0.8 },
        };
        if (group === scaled) Object.assign(marker, { color: taken(column.values, chosen), coloraxis: "coloraxis" });
        const showlegend = group.name !== undefined && !inLegend.has(group);
        inLegend.add(group);
        return dots(chosen, marker, {
          customdata: chosen, hoverinfo: "none", name: inert(group.name ?? ""), showlegend,
          legendgroup: `group ${group.rank}`, legendrank: group.rank, uid: `c${state.colour}s${k}g${group.rank}l${layer}`,
        });
      });
    });
  }

  // The outline of a region's shadow on the plane of two shown axes.
  function outline(point, a, b) {
    const axes = shownAxes(), cell = (i, j) => data.regions[(point * ndim + axes[i]) * ndim + axes[j]];
    const across = Math.sqrt(cell(a, a)), slant = across ? cell(a, b) / across : 0;
    const up = Math.sqrt(Math.max(cell(b, b) - slant ** 2, 0));
    return range(41).map((step) => {
      const place = axes.map((k) => coordinates[k][point]), angle = (step * Math.PI) / 20;
      place[a] += data.unit * across * Math.cos(angle);
      place[b] += data.unit * (slant * Math.cos(angle) + up * Math.sin(angle));
      return place;
    });
  }

  function regionPaths() {
    if (!$("regions").checked) return [];
    return range(size).flatMap((point) => {
      if (ndim === 1) {
        return [[-1, 1].map((side) => [coordinates[0][point] + side * data.unit * Math.sqrt(data.regions[point]), ranks[point]])];
      }
      return (state.solid ? [[0, 1], [0, 2], [1, 2]] : [[0, 1]]).map(([a, b]) => outline(point, a, b));
    });
  }

  const arrows = () => ($("arrows").checked ? data.arrows.vectors.map((v, k) => [data.arrows.names[k], tipOf(v)]) : []);

  function mapTraces() {
    const traces = [], regions = regionPaths(), origin = taken(centre, shownAxes());
    if (data.radius && ndim === 2) {
      const circle = range(121).map((k) => [Math.cos, Math.sin].map((f) => data.radius * f((k * Math.PI) / 60)));
      traces.push(lines([circle], { color: GREY, width: 1 }));
    }
    if (regions.length) traces.push({ ...lines(regions, { color: "rgba(86,98,112,.6)", width: state.solid ? 2 : 1 }), uid: "regions" });
    traces.push(...state.points);
    if (arrows().length) {
      traces.push({ ...lines(arrows().map(([, end]) => [origin, end]), { color: INK, width: state.solid ? 4 : 1.2 }), uid: "arrows" });
    }
    for (const [points, across, width] of state.solid ? ringed() : []) {
      traces.push(dots(points, { symbol: "circle-open", color: INK, size: across, line: { width, color: INK } }));
    }
    return traces;
  }

  // The points in rings, with the rings' size and weight.
  function ringed() {
    const found = state.matches.slice(0, MOST.rings).filter((point) => point !== state.picked);
    return [[found, dot + 7, 1.2], [state.picked === null ? [] : [state.picked], dot + 12, 2.5]].filter(([points]) => points.length);
  }

  // As shapes, since one more trace would make plotly work through all the points again.
  function flatRings() {
    const { xaxis, yaxis } = map._fullLayout, [xs, ys] = view();
    const [xanchor, yanchor] = [xaxis, yaxis].map(({ range: [low, high] }) => (low + high) / 2);
    return ringed().map(([points, across, width]) => {
      const path = points.map((point) => {
        const x = xaxis.l2p(xs[point]) - xaxis.l2p(xanchor), y = yaxis.l2p(yanchor) - yaxis.l2p(ys[point]);
        const corner = (k) => [x + (across / 2) * Math.cos((k * Math.PI) / 8), y + (across / 2) * Math.sin((k * Math.PI) / 8)];
        return `M${range(16).map((k) => corner(k).map((pixel) => pixel.toFixed(1))).join("L")}Z`;
      }).join("");
      return { type: "path", path, xsizemode: "pixel", ysizemode: "pixel", xanchor, yanchor, line: { color: INK, width } };
    });
  }

  // Room for the points, and for whatever is switched on.
  function wholeRanges() {
    const more = [...regionPaths().flat(), ...arrows().map(([, end]) => end)];
    if (data.fromOrigin) more.push([0, 0, 0]);
    if (data.radius && ndim === 2) more.push([data.radius, data.radius], [-data.radius, -data.radius]);
    return view().map((axis, k) => {
      const [low, high] = extent([...extent(axis), ...more.map((place) => place[k])]);
      const margin = ndim === 1 ? [0.18 * span, 0.04 * size + 0.6][k] : 0.08 * span;
      return [low - margin, high + margin];
    });
  }

  const axisStyle = (text) => ({
    title: { text, standoff: 6 }, gridcolor: GRID, zerolinecolor: "#d5dae0", automargin: true,
    tickfont: { size: 11, color: "#566270" }, exponentformat: "e",
  });

  function mapLayout(ranges) {
    const column = columns[state.colour], narrow = map.clientWidth < 520;
    const titles = ndim === 1 ? ["D1", "Rank on D1"] : taken(data.axes, shownAxes());
    const [xaxis, yaxis, zaxis] = ranges.map((limits, k) => ({ ...axisStyle(titles[k]), range: limits }));
    const layout = {
      font: FONT, margin: { l: 44, r: 8, t: 30, b: 40 }, hovermode: "closest", uirevision: "kept", showlegend: true,
      modebar: { bgcolor: "rgba(255,255,255,0)", color: "#8892a0", activecolor: BLUE },
      legend: {
        title: { text: column?.groups ? inert(column.name) : "", side: "top" }, itemsizing: "constant", tracegroupgap: 0,
        ...(narrow ? { orientation: "h", y: state.solid ? 0 : -0.14, yanchor: "top" } : {}),
      },
    };
    if (column && !column.groups) layout.coloraxis = colourBar(column);
    if (!state.solid) {
      if (ndim > 1) Object.assign(yaxis, { scaleanchor: "x", scaleratio: 1 });
      // On a phone a drag must scroll the page, until the user chooses a tool.
      return { ...layout, xaxis, yaxis, dragmode: map.layout?.dragmode ?? (TOUCH ? false : "zoom") };
    }
    const lengths = ranges.map(([low, high]) => high - low), longest = Math.max(...lengths);
    const [x, y, z] = lengths.map((length) => ((narrow ? 1.25 : 1.6) * length) / longest);
    for (const axis of [xaxis, yaxis, zaxis]) Object.assign(axis, { showspikes: false, gridcolor: "#dfe3e8", nticks: 6 });
    const camera = { projection: { type: "orthographic" }, eye: { x: 0.8, y: -1.6, z: 0.9 } };
    const scene = { xaxis, yaxis, zaxis, camera, aspectmode: "manual", aspectratio: { x, y, z }, annotations: solidNames() };
    return { ...layout, margin: { l: 0, r: 0, t: 30, b: 0 }, scene };
  }

  const note = (text, [x, y, z], more) => ({ text: inert(text), x, y, z, showarrow: false, borderpad: 0, font: { size: 11.5 }, ...more });
  const STRONG = { font: { size: 12, weight: 700 }, bgcolor: "rgba(255,255,255,.8)" };

  // The points to name, the most wanted first: each set's only if it has few in sight.
  function wanted(inSight, most) {
    const drawn = (map.data ?? state.points).filter((one) => one.customdata && one.visible !== "legendonly");
    const seen = $("names").checked ? drawn.flatMap((one) => one.customdata.filter(inSight)) : [];
    const bySet = sets.map((set) => seen.filter((point) => setOf(point) === set)).reverse();
    const first = [state.picked === null ? [] : [state.picked], state.matches].map((some) => some.filter(inSight));
    return [...new Set([...first, ...bySet].filter((some) => some.length <= most).flat())];
  }

  function solidNames() {
    const places = view(), above = { yanchor: "bottom", yshift: 5 };
    return [
      ...wanted(() => true, MOST.namedSolid).map((point) => note(labels[point], places.map((axis) => axis[point]), above)),
      ...arrows().slice(0, MOST.namedSolid).map(([name, end]) => note(name, end, { ...above, ...STRONG })),
    ];
  }

  // Each name takes the first free side of its point. One that finds no room is left out.
  const ruler = Object.assign(document.createElement("canvas").getContext("2d"), { font: `12px ${FONT.family}` });
  function flatNames() {
    const { xaxis, yaxis } = map._fullLayout, [xs, ys] = view(), notes = [], boxes = [];
    const within = ([left, top, right, bottom]) => left >= 0 && top >= 0 && right <= xaxis._length && bottom <= yaxis._length;
    const around = (x, y, r) => [xaxis.l2p(x) - r, yaxis.l2p(y) - r, xaxis.l2p(x) + r, yaxis.l2p(y) + r];
    const meet = (a, b) => a[0] < b[2] && b[0] < a[2] && a[1] < b[3] && b[1] < a[3];
    const free = (box) => within(box) && !boxes.some((other) => meet(box, other));
    function place(text, x, y, strong) {
      const width = ruler.measureText(shortened(text)).width * (strong ? 1.1 : 1), gap = strong ? 12 : dot / 2 + 2.5;
      const [px, py] = around(x, y, 0), sides = [[0, 1], [1, 0], [-1, 0], [0, -1], [0.8, 0.8], [-0.8, 0.8], [0.8, -0.8], [-0.8, -0.8]];
      const spots = (ndim === 1 ? sides.slice(1) : sides).map(([right, up]) => {
        const xshift = right * gap + (Math.sign(right) * width) / 2, yshift = up * gap + Math.sign(up) * 6.5;
        return { xshift, yshift, box: [px + xshift - width / 2, py - yshift - 6.5, px + xshift + width / 2, py - yshift + 6.5] };
      });
      // Better still is a side where the name cannot be taken for a neighbour's.
      const plain = (box) => !points.some((k) => (xs[k] !== x || ys[k] !== y) && meet(box, around(xs[k], ys[k], dot / 2 + 7)));
      const { box, ...shifts } = spots.find((spot) => free(spot.box) && plain(spot.box))
        ?? spots.find((spot) => free(spot.box)) ?? (strong && spots.find((spot) => within(spot.box))) ?? {};
      if (!box) return;
      boxes.push(box);
      notes.push(note(text, [x, y], { xanchor: "center", yanchor: "middle", ...shifts, ...(strong ? STRONG : state.matches.length ? { bgcolor: STRONG.bgcolor } : {}) }));
    }
    const points = wanted((point) => within(around(xs[point], ys[point], 0)), MOST.named);
    for (const point of points) boxes.push(around(xs[point], ys[point], dot / 2 + 1));
    for (const [name, [x, y]] of arrows().slice(0, MOST.namedSolid)) {
      const [dx, dy] = shownAxes().map((k, j) => [x, y][j] - centre[k]), length = Math.hypot(dx, dy);
      if (!length || !within(around(x, y, 0))) continue;
      notes.push({ text: "", x, y, ax: (-14 * dx) / length, ay: (14 * dy) / length, arrowhead: 2, arrowwidth: 1.2, arrowsize: 1.3, arrowcolor: INK });
      place(name, x, y, true);
    }
    for (const point of points) place(labels[point], xs[point], ys[point], point === state.picked);
    return notes;
  }

  function config(name, ...buttons) {
    return {
      responsive: true, displaylogo: false, displayModeBar: true, showTips: false, doubleClick: false,
      modeBarButtons: [[...buttons, "toImage"]], toImageButtonOptions: { filename: name, scale: 3 },
    };
  }

  function mapConfig() {
    const home = { name: "home", title: "Show the whole map", icon: Plotly.Icons.home, click: () => drawMap({ anew: true }) };
    const tools = state.solid ? ["tableRotation", "zoom3d", "pan3d"] : ["zoom2d", "pan2d", "zoomIn2d", "zoomOut2d"];
    return { ...config("map", ...tools, home), scrollZoom: true };
  }

  // Drawings wait for each other, and never start inside one of plotly's events.
  let queue = Promise.resolve(), waiting = 0;
  function later(work) {
    document.body.setAttribute("aria-busy", ++waiting > 0);
    queue = queue.then(() => new Promise((go) => setTimeout(go))).then(work).catch(console.error)
      .then(() => document.body.setAttribute("aria-busy", --waiting > 0));
  }

  // The specks of a crowd grow once the view holds few of them.
  function dotForView() {
    if (size <= MOST.svg) return usualDot;
    const [xs, ys] = view(), [[left, right], [low, high]] = [map.layout.xaxis.range, map.layout.yaxis.range];
    const seen = xs.filter((x, k) => left <= x && x <= right && low <= ys[k] && ys[k] <= high).length;
    return seen <= MOST.roomy ? 8 : usualDot;
  }

  let namesDue = false;
  function drawNames() {
    if (namesDue) return;
    namesDue = true;
    later(() => {
      namesDue = false;
      if (state.solid) return null;
      if (dot === dotForView()) return Plotly.relayout(map, { annotations: flatNames(), shapes: flatRings() });
      dot = dotForView();
      return drawMap({ recoloured: true });
    });
  }

  // After a search or a pick. The view moves only if it must, to show the `point`.
  function drawMarks(point = null) {
    if (state.solid) return drawMap();
    later(() => {
      if (point === null) return drawNames();
      const ranges = [map.layout.xaxis.range, map.layout.yaxis.range], place = view().map((axis) => axis[point]);
      if (place.every((value, k) => ranges[k][0] <= value && value <= ranges[k][1])) return drawNames();
      const [x, y] = ranges.map(([low, high], k) => [place[k] - (high - low) / 2, place[k] + (high - low) / 2]);
      return Plotly.relayout(map, { "xaxis.range": x, "yaxis.range": y });
    });
  }

  // `anew` shows the whole map. Otherwise the view stays.
  function drawMap({ anew = false, recoloured = false } = {}) {
    later(async () => {
      if (anew) dot = usualDot;
      if (anew || recoloured) state.points = pointTraces();
      if (anew) {
        Plotly.purge(map);
        await Plotly.newPlot(map, mapTraces(), mapLayout(wholeRanges()), mapConfig());
        listen(map, (point) => describe(point, MOST.facts), pick);
        map.on("plotly_relayout", (change) => "annotations" in change || drawNames());
        map.on("plotly_restyle", drawNames);
        map.on("plotly_doubleclick", () => drawMap({ anew: true }));
      } else {
        let ranges = state.solid ? wholeRanges() : [map.layout.xaxis.range, map.layout.yaxis.range];
        // Another legend leaves other room, and a map that was whole must stay so.
        const whole = recoloured && !state.solid && wholeRanges();
        if (whole && whole.every(([low, high], k) => ranges[k][0] <= low + 1e-6 * span && ranges[k][1] >= high - 1e-6 * span)) ranges = whole;
        await Plotly.react(map, mapTraces(), mapLayout(ranges), mapConfig());
      }
      drawNames();
      const shown = shownAxes().length;
      $("view").textContent = ndim === 1 ? "Only D1 is fitted. The height is the rank, to give each point room."
        : `All axes have the same scale.${shown < ndim ? ` This shows ${shown} of ${ndim} dimensions, so points may lie farther apart than they seem.` : ""}`;
    });
  }

  // ---- The Shepard diagram

  function pairDots(chosen, y, marker, more) {
    return {
      type: typeFor(pairs.drawn), mode: "markers", x: taken(pairs.delta, chosen), y: taken(y, chosen),
      marker, hoverinfo: "skip", showlegend: false, ...more,
    };
  }

  function shepardBackground() {
    const { delta, dhat, distance } = pairs, drawn = range(pairs.drawn);
    const small = Math.max(2.5, Math.min(6, 16 / pairs.drawn ** 0.2));
    const order = [...drawn].sort((a, b) => delta[a] - delta[b] || dhat[a] - dhat[b]), slack = 1e-5 * extent(dhat)[1];
    // Rows or sources with transformations of their own have no one curve.
    const curve = order.every((pair, k) => !k || dhat[pair] >= dhat[order[k - 1]] - slack);
    const fitted = curve ? { mode: "lines", line: { color: INK, width: 1.5, shape: pairs.steps ? "hv" : "linear" } } : {};
    const traces = [
      pairDots(drawn, distance, { color: "#6aa5cf", size: small, opacity: pairs.drawn > MOST.svg ? 0.35 : 0.75 },
        { name: "Pairs", showlegend: true, customdata: drawn, hoverinfo: "none" }),
      pairDots(order, dhat, { color: INK, size: small / 2, opacity: 0.6 }, { name: "Disparities", showlegend: true, ...fitted }),
    ];
    if (!pairs.outlying) return traces;
    return [...traces, pairDots(drawn.filter((k) => pairs.outlying[k]), distance, { symbol: "circle-open", color: INK, size: small + 6 })];
  }

  function pairsOf(point) {
    const own = [];
    for (let k = 0; pairs && k < pairs.first.length; k++) if (pairs.first[k] === point || pairs.second[k] === point) own.push(k);
    return own;
  }

  const background = pairs && shepardBackground();
  function drawShepard(lit) {
    // In a dense cloud the pointer must find the lit pairs.
    const traces = background.map((one) => (lit.length ? { ...one, hoverinfo: "skip" } : one));
    const few = lit.length <= MOST.segments, fresh = !shepard.data;
    if (lit.length && few) {
      const x = lit.flatMap((k) => [pairs.delta[k], pairs.delta[k], null]), y = lit.flatMap((k) => [pairs.distance[k], pairs.dhat[k], null]);
      traces.push(pairDots([], [], {}, { x, y, mode: "lines", line: { color: "rgba(213,94,0,.45)", width: 1 } }));
    }
    if (lit.length) {
      const more = { name: inert(shortened(labels[state.picked], 14)), showlegend: true, customdata: lit, hoverinfo: "none", uid: "lit" };
      traces.push(pairDots(lit, pairs.distance, { color: RED, size: few ? 7 : 4 }, more));
    }
    const layout = {
      font: FONT, margin: { l: 44, r: 4, t: 52, b: 40 }, hovermode: "closest", dragmode: TOUCH ? false : "zoom", uirevision: "kept",
      xaxis: axisStyle("Dissimilarity"), yaxis: axisStyle("Distance in the map"),
      legend: { orientation: "h", x: 0, y: 1, yanchor: "bottom", itemsizing: "constant", font: { size: 11 } },
      modebar: { bgcolor: "rgba(255,255,255,0)", color: "#8892a0", activecolor: BLUE },
    };
    later(async () => {
      await Plotly.react(shepard, traces, layout, { ...config("shepard", "zoom2d", "autoScale2d"), doubleClick: "autosize" });
      if (fresh) listen(shepard, describePair);
    });
  }

  // ---- Words about a point or a pair

  function card(title, facts) {
    const rows = facts.map(([name, value]) => element("tr", {}, element("th", {}, name), element("td", {}, value)));
    return [element("h3", {}, title), element("table", {}, ...rows)];
  }

  function describe(point, most = Infinity) {
    const known = columns.filter((column) => !Number.isNaN(column.values[point]));
    const first = (column) => !column.given || column === columns[state.colour];
    const facts = [...known.filter(first), ...known.filter((column) => !first(column))]
      .map((column) => [column.name, spelled(column, column.values[point])]);
    if (sets.length > 1) facts.unshift(["Kind of point", setOf(point).name.toLowerCase().slice(0, -1)]);
    if (most === Infinity) return card(labels[point], [...facts, ...shownAxes().map((k) => [`D${k + 1}`, figure(coordinates[k][point])])]);
    const shown = facts.slice(0, most).map((fact) => fact.map((text) => shortened(text, 90)));
    if (facts.length > most) shown.push([`${facts.length - most} more`, "Click to see all"]);
    return card(shortened(labels[point], 200), shown);
  }

  function describePair(k) {
    const facts = [["Dissimilarity", pairs.delta], ["Disparity", pairs.dhat], ["Distance", pairs.distance]].map(([name, values]) => [name, figure(values[k])]);
    if (pairs.source) facts.unshift(["Source", pairs.sources[pairs.source[k]]]);
    return card(`${labels[pairs.first[k]]} – ${labels[pairs.second[k]]}`, facts);
  }

  let pointer = [0, 0];
  function moveTip() {
    const [x, y] = pointer, { offsetWidth: width, offsetHeight: height } = tip, page = document.documentElement;
    tip.style.left = `${Math.max(4, x + 16 + width < page.clientWidth ? x + 16 : x - 16 - width)}px`;
    tip.style.top = `${Math.max(4, Math.min(y + 12, innerHeight - height - 4))}px`;
  }

  // Our own hover box: plotly's would read labels as markup.
  function listen(plot, words, clicked) {
    const number = ({ points: [found] }) => found.data.customdata?.[found.pointNumber];
    plot.on("plotly_hover", (event) => {
      if (number(event) === undefined) return;
      tip.replaceChildren(...words(number(event)));
      tip.hidden = false;
      moveTip();
    });
    plot.on("plotly_unhover", () => (tip.hidden = true));
    if (clicked) plot.on("plotly_click", (event) => number(event) === undefined || clicked(number(event)));
  }

  function showPicked() {
    const point = state.picked, lit = point === null ? [] : pairsOf(point);
    if (point === null) {
      const hint = `Click a point, or search for one, to read about it here${pairs ? " and to light up its pairs" : ""}.`;
      $("picked").replaceChildren(element("p", { className: "small" }, hint));
    } else {
      const [title, facts] = describe(point), clear = element("button", { onclick: () => pick(null) }, "Clear");
      $("picked").replaceChildren(clear, title, element("div", { className: "scroll" }, facts));
    }
    if (!pairs) return;
    const which = pairs.complete ? `All ${counted(lit.length)} pairs` : `A sample of ${counted(lit.length)} pairs`;
    $("lit").textContent = lit.length ? `${which} of ${shortened(labels[point])} ${pairs.complete ? "are" : "is"} lit.` : "";
    drawShepard(lit);
  }

  function pick(point) {
    if (point === state.picked) return;
    state.picked = point;
    drawMarks(point);
    showPicked();
  }

  // ---- Controls

  const folded = (text) => text.normalize("NFD").replace(/[\u0300-\u036f]/g, "").toLowerCase();
  let searchable, typing;
  function search() {
    clearTimeout(typing);
    searchable ??= labels.map(folded);
    const typed = $("search").value.trim(), query = folded(typed);
    const matches = query ? range(size).filter((point) => searchable[point].includes(query)) : [];
    const closeness = (point) => (labels[point] === typed) + (searchable[point] === query) + searchable[point].startsWith(query);
    state.matches = matches.sort((a, b) => closeness(b) - closeness(a));
    const buttons = matches.slice(0, MOST.listed).map((point) =>
      element("button", { onclick: () => choose(point) }, labels[point] + (sets.length > 1 ? ` (${setOf(point).name.toLowerCase()})` : "")));
    const some = matches.length > MOST.rings ? `; the first ${counted(MOST.rings)} are ringed` : "";
    const count = matches.length ? `${counted(matches.length)} found${some}` : "No name contains this";
    $("found").replaceChildren(...buttons, element("p", { className: "small" }, count));
    $("found").hidden = !query;
    drawMarks();
  }

  function choose(point) {
    $("found").hidden = true;
    pick(point);
  }

  function axisChoosers() {
    $("axes").replaceChildren(...(ndim < 3 ? [] : shownAxes()).map((own, k) => {
      const options = range(ndim).map((axis) => new Option(`D${axis + 1}`, axis, false, axis === own));
      const chooser = element("select", { ariaLabel: `Axis ${k + 1}` }, ...options);
      chooser.onchange = () => later(() => {
        const axis = Number(chooser.value), other = state.axes.indexOf(axis);
        if (other >= 0) state.axes[other] = state.axes[k];
        state.axes[k] = axis;
        axisChoosers();
        drawMap({ anew: true });
      });
      return chooser;
    }));
  }

  $("colour").append(new Option("None", ""), ...columns.map((column, k) => new Option(column.name, k, false, k === state.colour)));
  $("colour").onchange = () => {
    state.colour = $("colour").value === "" ? null : Number($("colour").value);
    drawMap({ recoloured: true });
  };
  $("search").oninput = () => {
    clearTimeout(typing);
    typing = setTimeout(search, size > MOST.svg ? 300 : 0);
  };
  $("search").onkeydown = ({ key }) => {
    if (key !== "Enter") return;
    search();
    if (state.matches.length) choose(state.matches[0]);
  };
  $("names").onchange = () => drawMarks();
  for (const name of ["regions", "arrows"]) {
    $(name).checked = Boolean(data[name] && data.opening[name]);
    $(`${name}-note`).hidden = !$(name).checked;
    $(name).onchange = () => {
      $(`${name}-note`).hidden = !$(name).checked;
      drawMap({ anew: true });
    };
  }
  $("solid-switch").hidden = ndim < 3;
  Object.assign($("solid"), { checked: state.solid, disabled: !WEBGL, title: WEBGL ? "" : "This browser has no WebGL." });
  $("solid").onchange = () => later(() => {
    state.solid = $("solid").checked;
    axisChoosers();
    drawMap({ anew: true });
  });
  for (const row of document.querySelectorAll("[data-point]")) {
    row.className = "pickable";
    row.onclick = () => {
      pick(Number(row.dataset.point));
      map.scrollIntoView({ block: "center" });
    };
  }
  const plots = [map, shepard].filter(Boolean);
  for (const plot of plots) plot.addEventListener("mouseleave", () => (tip.hidden = true));
  for (const kind of ["pointermove", "pointerdown"]) {
    addEventListener(kind, (event) => {
      pointer = [event.clientX, event.clientY];
      if (!tip.hidden) moveTip();
    }, true);
  }
  addEventListener("pointerdown", ({ target }) => target.closest(".finder") || ($("found").hidden = true), true);
  addEventListener("scroll", () => {
    tip.hidden = true;
    for (const plot of plots) if (plot.data && !(plot === map && state.solid)) Plotly.Fx.unhover(plot);
  });
  // The bare wheel must go on scrolling the page.
  map.addEventListener("wheel", (event) => event.ctrlKey || event.metaKey || event.stopPropagation(), true);

  axisChoosers();
  drawMap({ anew: true });
  showPicked();
})();
