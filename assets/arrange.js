// Fits a figure to the room that it has: the page, a phone, a download or the report.
// It reads the hints that components/figures leaves in `layout.meta`, and in annotations' names.
(() => {
  const LINE = 15;
  const NARROW = 540;
  const pen = document.createElement("canvas").getContext("2d");
  const clamp = (value, low, high) => Math.max(low, Math.min(high, value));
  const known = (values) => (values ?? []).filter(Number.isFinite);

  // Text is escaped already, so an entity is one letter.
  const letters = (text) => text.match(/&[#\w]+;|./gsu) ?? [];
  function widthOf(text, font = "12px") {
    pen.font = `${font} Inter, system-ui, sans-serif`;
    return pen.measureText(text.replace(/&[#\w]+;/g, "n")).width;
  }

  function cut(text, room, font) {
    const kept = letters(text);
    if (widthOf(text, font) <= room) return text;
    while (kept.length > 1 && widthOf(`${kept.join("")}…`, font) > room) kept.pop();
    return `${kept.join("")}…`;
  }

  function wrap(text, room, font) {
    const lines = [];
    for (const word of text.split(" ")) {
      const longer = `${lines.at(-1)} ${word}`;
      if (lines.length && widthOf(longer, font) <= room) lines[lines.length - 1] = longer;
      else lines.push(word);
    }
    return lines;
  }

  const hasNames = (axis) => axis.ticktext && axis.type !== "log";

  // Returns the height of the labels. Names are wrapped or stood on end; numbers are thinned.
  function fitAcross(axis, width, font) {
    axis.tickangle = 0;
    if (hasNames(axis)) {
      const slot = width / axis.ticktext.length - 6;
      const wrapped = axis.ticktext.map((name) => wrap(name, slot, font));
      const lines = Math.max(...wrapped.map((own) => own.length));
      if (lines <= 3 && wrapped.flat().every((line) => widthOf(line, font) <= slot)) {
        axis.ticktext = wrapped.map((own) => own.join("<br>"));
        return lines * LINE;
      }
      thin(axis, Math.ceil(14 / (slot + 6)));
      Object.assign(axis, { tickangle: -90, ticktext: axis.ticktext.map((name) => cut(name, 90, font)) });
      return Math.max(...axis.ticktext.map((name) => widthOf(name, font)));
    }
    if (axis.tickvals) {
      const places = axis.tickvals.map(axis.type === "log" ? Math.log10 : Number);
      const [low, high] = axis.range ?? [places[0], places.at(-1)];
      const label = Math.max(...(axis.ticktext ?? axis.tickvals).map((text) => widthOf(`${text}`, font)));
      const apart = (step) => places.slice(step).every((at, i) => ((at - places[i]) / (high - low)) * width > label + 5);
      thin(axis, [1, 2, 3, 4].find(apart) ?? 5);
    } else if (!axis.dtick) {
      axis.nticks = Math.min(axis.nticks ?? 10, axis.type === "category" ? Math.max(2, Math.floor(width / 75)) : Math.max(3, Math.floor(width / 52)));
    }
    return LINE;
  }

  function thin(axis, step) {
    for (const key of ["tickvals", "ticktext"]) axis[key] &&= axis[key].filter((_, i) => i % step === 0);
  }

  const inLegend = (figure) =>
    figure.layout.showlegend ? figure.data.filter((trace) => trace.showlegend !== false) : [];

  function legendHeight(figure, width) {
    const widths = inLegend(figure).map((trace) => widthOf(trace.name ?? "") + 46);
    if (widths.reduce((sum, own) => sum + own, 0) <= width) return widths.length ? 29 : 0;
    const rows = Math.ceil(widths.length / Math.max(1, Math.floor(width / Math.max(...widths))));
    return Math.min(10 + 19 * rows, figure.layout.legend.maxheight);
  }

  const note = (text, x, y, more) => ({ text, x, y, xref: "paper", yref: "paper", showarrow: false, ...more });
  const stampOf = (layout) => layout.annotations.find((own) => own.name === "stamp");

  // Small multiples: as many columns as fit, in even rows.
  function grid(figure, width, room) {
    const { layout } = figure;
    const { columns: most, height: usual, titles, across, up } = layout.meta.grid;
    const [left, right, gap] = [up ? 62 : 44, 14, 46];
    const inner = width - left - right;
    const axes = (side, i) => layout[`${side}axis${i ? i + 1 : ""}`];
    const least = hasNames(axes("x", 0)) ? 240 : 100;
    const rows = Math.ceil(titles.length / clamp(Math.floor((inner + gap) / (least + gap)), 1, most));
    const columns = Math.ceil(titles.length / rows);
    const each = (inner - gap * (columns - 1)) / columns;
    const ticks = Math.max(...titles.map((_, i) => fitAcross(axes("x", i), each, "10.5px"))) + 6;
    const below = wrap(across, width - 2 * right - (left - right));
    const stamp = stampOf(layout);
    const crowded = stamp && widthOf(across) + 2 * widthOf(stamp.text, "10px") + 20 > inner;
    const wide = (i) => each + (i % columns === columns - 1 ? right : gap) - 10;
    const heads = titles.map((title, i) => {
      const [first, ...rest] = wrap(title, wide(i), "bold 12px");
      return [first, rest.join(" ")].filter(Boolean).map((line) => cut(line, wide(i), "bold 12px"));
    });
    const head = 9 + LINE * Math.max(...heads.map((lines) => lines.length));
    const top = head + legendHeight(figure, inner);
    const bottom = ticks + 10 + LINE * (below.length + Boolean(crowded));
    const heightWith = (between) => ((room.exact ?? room.most ?? Infinity) - top - bottom - between * (rows - 1)) / rows;
    // Where room is short, panels with the same axis show it only in the last row.
    const shared = axes("x", 0).range && heightWith(ticks + head + 8) < Math.min(usual, 110);
    const between = shared ? head + 6 : ticks + head + 8;
    const high = Math.floor(clamp(heightWith(between), 52, room.exact ? Infinity : usual));
    const whole = rows * high + (rows - 1) * between;
    heads.forEach((lines, i) => {
      const [x, y] = [((i % columns) * (each + gap)) / inner, 1 - (Math.floor(i / columns) * (high + between)) / whole];
      axes("x", i).domain = [x, Math.min(x + each / inner, 1)];
      if (shared && i + columns < titles.length) axes("x", i).showticklabels = false;
      Object.assign(axes("y", i), { domain: [Math.max(y - high / whole, 0), y], nticks: clamp(Math.floor(high / 20), 3, 6) });
      const place = { xanchor: "left", yanchor: "bottom", align: "left", yshift: 3 };
      layout.annotations.push(note(`<b>${lines.join("<br>")}</b>`, x, y, place));
    });
    layout.annotations.push(
      note(below.join("<br>"), 0.5, 0, { yanchor: "top", yshift: -ticks - 4 }),
      note(cut(up, whole + 50), 0, 0.5, { xanchor: "right", xshift: -42, textangle: -90 }),
    );
    if (stamp) stamp.yshift = -ticks - 6 - (crowded ? LINE * below.length : 0);
    Object.assign(layout.legend, { y: 1 + head / whole });
    Object.assign(layout, { height: whole + top + bottom, margin: { l: left, r: right, t: top, b: bottom, autoexpand: false } });
  }

  // A heat map too wide for its numbers goes on in further blocks of columns, one below another.
  function heat(figure, width) {
    const { layout, data: [whole] } = figure;
    const { xaxis, yaxis } = layout;
    const left = Math.max(...yaxis.ticktext.map((name) => widthOf(name))) + 14;
    const [count, rows, inner] = [xaxis.ticktext.length, yaxis.ticktext.length, width - left - 8];
    const blocks = Math.ceil(count / Math.max(1, Math.floor(inner / 40)));
    const size = Math.ceil(count / blocks);
    const parts = Array.from({ length: blocks }, (_, i) => {
      const part = (values) => values.slice(i * size, (i + 1) * size);
      const names = part(xaxis.ticktext);
      const across = { ...xaxis, title: {}, automargin: false, ticktext: [...names, ...Array(size - names.length).fill("")] };
      Object.assign(across, { tickvals: xaxis.tickvals.slice(0, size), range: [-0.5, size - 0.5] });
      return { across, above: fitAcross(across, inner) + 14, z: whole.z.map(part), text: whole.text.map(part) };
    });
    const title = xaxis.title.text ? 22 : 0;
    const body = 24 * rows;
    const high = parts.reduce((sum, { above }) => sum + above + body, -parts[0].above);
    let used = -parts[0].above;
    figure.data = parts.map(({ across, above, z, text }, i) => {
      const n = i ? i + 1 : "";
      used += above + body;
      const domain = [Math.max(1 - used / high, 0), Math.min(1 - (used - body) / high, 1)];
      layout[`xaxis${n}`] = { ...across, anchor: `y${n}` };
      layout[`yaxis${n}`] = { ...yaxis, automargin: false, anchor: `x${n}`, domain };
      const textfont = { ...whole.textfont, size: inner / size < 52 ? 10 : 12 };
      return { ...whole, z, text, textfont, xaxis: `x${n}`, yaxis: `y${n}` };
    });
    layout.annotations.push(note(xaxis.title.text, 1, 1, { xanchor: "right", yanchor: "bottom", yshift: parts[0].above - 4 }));
    const stamp = stampOf(layout);
    if (stamp) stamp.yshift = -2;
    layout.margin = { l: left, r: 8, t: parts[0].above + title, b: stamp ? 20 : 6, autoexpand: false };
    layout.height = high + layout.margin.t + layout.margin.b;
  }

  // A few lines are named at their ends, in place of a legend.
  function labelLines(figure, height) {
    const { layout } = figure;
    const lines = inLegend(figure).filter((trace) => known(trace.y).length);
    const plain = (trace) => trace.mode?.includes("lines") && trace.x.length > 1;
    if (!lines.length || lines.length > 7 || !lines.every(plain) || layout.yaxis.type === "log") return;
    const values = figure.data.flatMap((trace) => known(trace.y));
    if (layout.yaxis.rangemode === "tozero") values.push(0);
    const [low, high] = layout.yaxis.range ?? [Math.min(...values), Math.max(...values)];
    const unit = (1.12 * (high - low)) / (height - 70);
    const labels = lines
      .map((trace) => {
        const last = trace.y.findLastIndex(Number.isFinite);
        const words = wrap(trace.name, 125).map((line) => cut(line, 125));
        return { trace, words, x: trace.x[last], y: clamp(trace.y[last], low, high), half: (words.length * LINE + 3) * unit / 2 };
      })
      .sort((a, b) => a.y - b.y);
    labels.reduce((floor, own) => (own.y = Math.max(own.y, floor + own.half)) + own.half, low);
    labels.reduceRight((roof, own) => (own.y = Math.min(own.y, roof - own.half)) - own.half, high);
    if (labels[0].y < low) return;
    const [start, stop] = layout.xaxis.range ?? [];
    for (const { trace, words, x, y } of labels) {
      // Only a line that stops well short has its name inside the plot.
      const at = layout.xaxis.type === "log" ? Math.log10(x) : x;
      const end = (at - start) / (stop - start) < 0.8 ? { xref: "x", x: at } : {};
      const text = `<span style="color:${trace.line.color}">${(trace.line.dash ?? "solid") === "solid" ? "▬" : "╍"}</span> ${words.join("<br>    ")}`;
      layout.annotations.push(note(text, 1, y, { yref: "y", xanchor: "left", align: "left", xshift: 3, name: "line", ...end }));
      trace.showlegend = false;
    }
    layout.margin.r = Math.max(...labels.flatMap(({ words }) => words.map((line) => widthOf(line)))) + 28;
    layout.showlegend = inLegend(figure).length > 0;
  }

  function single(figure, width, room) {
    const { layout } = figure;
    const usual = layout.height;
    layout.height = room.exact ?? Math.min(usual, room.most ?? usual);
    layout.height = Math.max(layout.height, Math.min(usual, layout.meta?.least_height ?? 210));
    if (width >= NARROW) labelLines(figure, layout.height);
    const inner = width - 60 - layout.margin.r;
    const names = layout.yaxis2 ?? layout.yaxis;
    const side = hasNames(names) ? Math.max(...names.ticktext.map((name) => widthOf(name))) - 45 : 0;
    const ticks = fitAcross(layout.xaxis, inner - side);
    const high = (layout.height - ticks - 45 - legendHeight(figure, inner)) * (1 - (layout.yaxis.domain?.[0] ?? 0));
    for (const [{ title }, length] of [[layout.xaxis, inner - side + 20], [layout.yaxis, high + 20]]) {
      if (title?.text) title.text = wrap(title.text, length).join("<br>");
    }
    const stamp = stampOf(layout);
    if (stamp && layout.xaxis.showticklabels === false) stamp.yshift = -6;
    if (stamp && widthOf(layout.xaxis.title?.text ?? "") + 2 * widthOf(stamp.text, "10px") + 30 > inner - side) {
      // There is no room beside the axis's title, so it takes a line of its own at the top.
      layout.title = { text: stamp.text, font: stamp.font, x: 1, y: 1, xanchor: "right", yanchor: "top", pad: { t: 3, r: 8 }, automargin: true };
      layout.annotations = layout.annotations.filter((own) => own !== stamp);
      layout.margin.t += 10;
    }
  }

  // `room` may have `most`, a height not to pass, or `exact`, one to fill.
  function arranged(given, width, room = {}) {
    const figure = structuredClone(given);
    for (const [key, axis] of Object.entries(figure.layout)) {
      if (key.startsWith("yaxis") && hasNames(axis)) axis.ticktext = axis.ticktext.map((name) => cut(name, 0.36 * width));
    }
    const arrange = figure.layout.meta?.grid ? grid : figure.data[0]?.type === "heatmap" ? heat : single;
    arrange(figure, width, room);
    figure.layout.width = width;
    // On a touch screen a swipe has to scroll the page.
    if (matchMedia("(pointer: coarse)").matches) figure.layout.dragmode = false;
    return figure;
  }

  window.engel = Object.assign(window.engel ?? {}, { arranged, wrap });
})();
