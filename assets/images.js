// A chart as a file that can stand alone: its title above, and its data and reading below.
(() => {
  const [WIDTH, EDGE] = [800, 16];
  const SVG = "http://www.w3.org/2000/svg";

  function element(name, attributes, text = "") {
    const made = document.createElementNS(SVG, name);
    Object.entries(attributes).forEach(([key, value]) => made.setAttribute(key, value));
    made.textContent = text;
    return made;
  }

  async function drawing({ figure, about }) {
    const { data, layout } = window.engel.arranged(figure, WIDTH - 2 * EDGE);
    const address = await Plotly.toImage({ data, layout }, { format: "svg", width: layout.width, height: layout.height });
    const chart = new DOMParser().parseFromString(await (await fetch(address)).text(), "image/svg+xml").documentElement;
    const sheet = element("svg", { width: WIDTH, "font-family": layout.font.family });
    sheet.append(element("rect", { width: "100%", height: "100%", fill: "white" }));
    let y = EDGE - 6;
    function write(words, size, weight, fill) {
      for (const line of window.engel.wrap(words, WIDTH - 2 * EDGE, `${weight} ${size}px`)) {
        y += Math.round(1.4 * size);
        sheet.append(element("text", { x: EDGE, y, fill, "font-size": size, "font-weight": weight }, line));
      }
    }
    write(about.title, 17, 600, "#1c2430");
    write(about.sample, 13, 400, "#566070");
    Object.entries({ x: EDGE, y: y + 10 }).forEach(([key, value]) => chart.setAttribute(key, value));
    sheet.append(chart);
    y += 10 + layout.height;
    about.notes.forEach((words) => write(words, 11, 400, "#566070"));
    sheet.setAttribute("height", y + EDGE);
    return new Blob([new XMLSerializer().serializeToString(sheet)], { type: "image/svg+xml" });
  }

  async function pixels(svg, scale = 3) {
    const image = Object.assign(new Image(), { src: URL.createObjectURL(svg) });
    await image.decode();
    const canvas = Object.assign(document.createElement("canvas"), { width: image.width * scale, height: image.height * scale });
    canvas.getContext("2d").drawImage(image, 0, 0, canvas.width, canvas.height);
    return new Promise((resolve) => canvas.toBlob(resolve));
  }

  window.engel.actions.image = async (button) => {
    const { chart } = button.closest("[data-chart]").querySelector(".chart");
    const { format } = button.dataset;
    const svg = await drawing(chart);
    window.engel.download(format === "png" ? await pixels(svg) : svg, `${chart.about.file}.${format}`);
  };
})();
