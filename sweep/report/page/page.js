"use strict";
// The two interactive views. Plotly draws them; views.py gives their numbers.
(() => {
  const TYPES = { f8: Float64Array, f4: Float32Array, i4: Int32Array, u1: Uint8Array };
  const COLOURS = ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000", "#777"];
  const SYMBOLS = ["circle", "square", "diamond", "triangle-up", "cross"];
  const RED_TO_BLUE = ["#a50026", "#f46d43", "#fee090", "#e0f3f8", "#74add1", "#313695"];
  const MOST_LINES = 40;
  const OPTIONS = { responsive: true, displaylogo: false, showSendToCloud: false };

  const range = (n) => Array.from({ length: n }, (_, k) => k);
  const unpacked = ({ type, data }) =>
    new TYPES[type](Uint8Array.from(atob(data), (c) => c.charCodeAt(0)).buffer);
  // Plotly reads tags in every label.
  const plain = (text) => text.replace(/[&<>]/g, (c) => `&#${c.charCodeAt(0)};`);

  function written(x, missing) {
    if (!Number.isFinite(x)) return Number.isNaN(x) ? missing : "infinite";
    const isWhole = Math.abs(x) >= 1000 && Math.abs(x) < 1e9;
    return isWhole ? Math.round(x).toLocaleString("en-US") : Number(x.toPrecision(4)).toString();
  }

  function chooser(section, name, title, texts, start, changed) {
    const label = document.createElement("label");
    const select = Object.assign(document.createElement("select"), { name, onchange: changed });
    select.append(...texts.map((text) => new Option(text)));
    select.selectedIndex = start;
    label.append(title, select);
    section.querySelector(".controls").append(label);
    return select;
  }

  const slicers = (section, axes, changed) =>
    axes.map((axis) => chooser(section, axis.name, axis.title, axis.labels, axis.start, changed));
  const flat = (axes, at) => axes.reduce((sum, axis, k) => sum * axis.labels.length + at[k], 0);

  function plot(section, figure, { axes, quantities, masks, ...view }) {
    const flags = unpacked(view.flags);
    const all = quantities.map((one) => unpacked(one.values));
    const few = axes.filter((axis) => axis.labels.length <= MOST_LINES);
    const choose = (name, title, texts, start) => chooser(section, name, title, texts, start, draw);
    const named = (some, name) => some.findIndex((axis) => axis.name === name);
    const quantity = choose("quantity", "Show", quantities.map((one) => one.label), 0);
    const across = choose("x", "against", axes.map((axis) => axis.name), named(axes, view.x));
    const names = ["(one line)", ...few.map((axis) => axis.name)];
    const apart = choose("lines", "with a line for each", names, named(few, view.lines) + 1);
    const held = slicers(section, axes, draw);

    function draw() {
      const { label, isLog } = quantities[quantity.selectedIndex];
      const values = all[quantity.selectedIndex];
      const x = axes[across.selectedIndex];
      const by = few[apart.selectedIndex - 1] === x ? undefined : few[apart.selectedIndex - 1];
      held.forEach((select, k) => (select.parentNode.hidden = [x, by].includes(axes[k])));
      const places = x.places ?? range(x.labels.length);
      const traces = (by?.labels ?? [""]).flatMap((name, j) => {
        const cells = places.map((_, i) =>
          flat(axes, axes.map((axis, k) => (axis === x ? i : axis === by ? j : held[k].selectedIndex))),
        );
        const y = cells.map((cell) => values[cell]);
        const marks = cells.map((cell) => Object.keys(masks).filter((key) => flags[cell] & masks[key]));
        const hovertext = y.map((value, i) =>
          [by && `${by.title} = ${name}`, `${x.title} = ${x.labels[i]}`]
            .concat(`${label}: ${written(value, "no value")}`, marks[i].join(", "))
            .filter(Boolean).map(plain).join("<br>"),
        );
        const color = COLOURS[j % COLOURS.length];
        const shape = SYMBOLS[Math.floor(j / COLOURS.length)];
        const common = { x: places, hovertext, hoverinfo: "text", legendgroup: `${j}`, name: plain(name) };
        const line = {
          ...common, y: y.map((value) => (Number.isFinite(value) ? value : null)),
          mode: x.places ? "lines+markers" : "markers", line: { color, width: 1.5 },
          marker: { color, size: 7, symbol: marks.map((own) => shape + (own.length ? "-open" : "")) },
        };
        // What a log axis cannot show stands on its edges.
        const isLost = (value, i) => marks[i].includes("no_solution") && !(value > 0);
        const edges = y.map((value, i) => (value === Infinity ? 1 : isLost(value, i) ? 0 : null));
        const beyond = {
          ...common, y: edges, yaxis: "y2", mode: "markers", showlegend: false, cliponaxis: false,
          marker: { color, size: 9, symbol: edges.map((edge) => (edge ? "triangle-up" : "x")) },
        };
        return edges.every((edge) => edge === null) ? [line] : [line, beyond];
      });
      const isWide = places[0] > 0 && places.at(-1) / places[0] >= 100;
      const every = Math.ceil(places.length / 30);
      const some = places.filter((k) => k % every === 0);
      const scale = x.places
        ? { type: isWide ? "log" : "linear" }
        : { tickvals: some, ticktext: some.map((k) => plain(x.labels[k].slice(0, 30))), zeroline: false, range: [-0.5, places.length - 0.5] };
      const drawn = traces.flatMap((trace) => (trace.yaxis ? [] : trace.y)).filter((y) => y > 0);
      const decades = Math.log10(Math.max(...drawn) / Math.min(...drawn));
      const dtick = isLog && decades > 0.8 && decades < 3 ? "D2" : undefined; // 1, 2, 5: more would overprint.
      const isNarrow = figure.clientWidth < 600;
      Plotly.react(figure, traces, {
        xaxis: { title: { text: plain(x.title) }, automargin: true, exponentformat: "power", ...scale },
        yaxis: { title: { text: plain(label), standoff: 12 }, type: isLog ? "log" : "linear", automargin: true, exponentformat: "power", minorloglabels: "complete", dtick },
        yaxis2: { overlaying: "y", range: [0, 1], visible: false, fixedrange: true },
        legend: { title: { text: plain(by?.title ?? "") }, ...(isNarrow && { orientation: "h", y: 1.03, yanchor: "bottom" }) },
        showlegend: Boolean(by), hovermode: "closest", margin: { t: 30, r: 20, l: 50, b: 40 },
      }, { ...OPTIONS, displayModeBar: isNarrow ? false : "hover" }); // It would cover the legend.
    }
    draw();
  }

  function mesh(section, figure, { axes, quantities, ...view }) {
    const canvas = document.createElement("canvas");
    if (!(canvas.getContext("webgl2") ?? canvas.getContext("webgl"))) throw new Error("no WebGL");
    const [points, corners, sources, nodes] = [view.points, view.triangles, view.sources, view.nodes].map(unpacked);
    const all = quantities.map((one) => unpacked(one.values));
    const column = (array, k) => array.filter((_, at) => at % 3 === k);
    const xyz = range(3).map((k) => column(points, k));
    const ijk = range(3).map((k) => column(corners, k));
    const vertices = sources.length - view.spots;
    const spots = range(view.spots).map((k) => vertices + k);
    const least = (array) => array.reduce((a, b) => Math.min(a, b), Infinity);
    const most = (array) => array.reduce((a, b) => Math.max(a, b), -Infinity);
    const reach = most(xyz.map((own) => Math.max(most(own), -least(own)))) || 1;
    const vector = ([x, y, z]) => ({ x, y, z });
    const at = (rows) => vector(xyz.map((own) => rows.map((row) => own[row])));
    const quantity = chooser(section, "quantity", "Show", quantities.map((one) => one.label), 0, draw);
    const held = slicers(section, axes, draw);
    const goals = ["the whole part", ...spots.map((row, k) =>
      `${k < view.ofTheWorst ? `hot spot ${k + 1}` : "critical in another case"}: node ${nodes[sources[row]]}`)];
    const goal = chooser(section, "spot", "Go to", goals, 0, draw);

    // The scene is a cube of side 1, about the origin.
    function camera(row) {
      const centre = xyz.map((own) => (row === undefined ? 0 : own[row] / (2 * reach)));
      const distance = row === undefined ? (figure.clientWidth < 500 ? 2 : 1.45) : 0.3;
      const eye = centre.map((x, k) => x + distance * view.view[2][k]);
      return { center: vector(centre), eye: vector(eye), up: vector(view.view[1]) };
    }

    function draw() {
      const { label, decades, nanIsWorst } = quantities[quantity.selectedIndex];
      const stored = all[quantity.selectedIndex];
      const layer = stored.length > nodes.length ? flat(axes, held.map((x) => x.selectedIndex)) : 0;
      const values = Array.from(sources, (k) => (k < 0 ? null : stored[layer * nodes.length + k]))
        .map((x) => (Number.isNaN(x) && !nanIsWorst ? null : x));
      const levels = values.map((x) => (decades && x !== null ? Math.log10(x) : x));
      const finite = levels.filter(Number.isFinite);
      // Above a vanishing life, blue would mark places that break at once.
      const low = finite.length ? Math.max(least(finite), decades ? -2 : -Infinity) : 0;
      const span = Math.max(Math.min(most(finite) - low, decades || Infinity), decades / 3, 1e-9);
      // Past the top of the bar is the grey of no result.
      const shades = levels.map((x) => (x === null ? 1.1 : Math.min(Math.max((x - low) / span, 0) || 0, 1)));
      const texts = values.map((x, row) =>
        x === null ? "no finite value" : `${view.isThinned && row < vertices ? "near " : ""}node ${nodes[sources[row]]}: ${written(x, "no solution")}`,
      );
      const order = decades ? RED_TO_BLUE : [...RED_TO_BLUE].reverse();
      const ticks = range(7).map((k) => k / 6);
      const colouring = {
        cmin: 0, cmax: 1.1,
        colorscale: [...order.map((x, k) => [k / 5 / 1.1, x]), [0.95, order[5]], [0.95, "#ccc"], [1, "#ccc"]],
        colorbar: {
          title: { text: plain(label), side: "right" }, thickness: 14, len: 0.85, tickvals: [...ticks, 1.08],
          ticktext: ticks.map((t) => low + t * span).map((x) => Number((decades ? 10 ** x : x).toPrecision(2)))
            .map((x) => (Math.abs(x) < 1e6 ? `${x}` : x.toExponential())).concat("none"),
        },
      };
      const common = { ...at(range(vertices)), hovertext: texts.slice(0, vertices), hoverinfo: "text" };
      const part = corners.length
        ? { type: "mesh3d", i: ijk[0], j: ijk[1], k: ijk[2], intensity: shades.slice(0, vertices), flatshading: true, ...colouring,
            lighting: { ambient: 0.8, diffuse: 0.3, specular: 0, facenormalsepsilon: 0 }, lightposition: { x: 3e4, y: 6e4, z: 1e5 } }
        : { type: "scatter3d", mode: "markers", marker: { size: 3, color: shades.slice(0, vertices), ...colouring } };
      const marked = {
        type: "scatter3d", mode: "markers", ...at(spots), hovertext: texts.slice(vertices), hoverinfo: "text",
        marker: { size: 5, color: "black", symbol: "circle-open" },
      };
      const row = spots[goal.selectedIndex - 1];
      const shown = row ?? spots[0];
      const axis = { visible: false, range: [-reach, reach], showspikes: false };
      Plotly.react(figure, [{ ...common, ...part }, marked], {
        scene: {
          xaxis: axis, yaxis: { ...axis }, zaxis: { ...axis }, aspectmode: "cube", dragmode: "orbit",
          camera: camera(row), uirevision: goal.selectedIndex + 1,
          annotations: [{ ...vector(xyz.map((own) => own[shown])), text: texts[shown], bgcolor: "white" }],
        },
        showlegend: false, margin: { t: 0, r: 0, l: 0, b: 0 },
      }, OPTIONS);
    }
    draw();
  }

  for (const [name, show] of Object.entries({ mesh, plot })) {
    const section = document.getElementById(name);
    if (!section) continue;
    try {
      section.classList.add("live");
      show(section, section.querySelector(".figure"), JSON.parse(section.querySelector("script").text));
    } catch (error) {
      section.classList.remove("live"); // The static figures stand in.
      console.info(error);
    }
  }
})();
