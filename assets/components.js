// Dash components of our own. See components/widgets/browser.py.
(() => {
  const { createElement: h, useEffect, useLayoutEffect, useRef, useState } = React;
  const CONFIG = { displayModeBar: false, showSendToCloud: false, doubleClick: "reset" };
  const root = document.documentElement;
  const scripts = new Map();

  // The page's head lists the scripts that are fetched only when needed.
  function load(name) {
    const fetched = (resolve, reject) => {
      const src = document.querySelector(`meta[name=script-${name}]`).content;
      document.body.append(Object.assign(document.createElement("script"), { src, onload: resolve, onerror: reject }));
    };
    const failed = (error) => {
      scripts.delete(name);
      window.engel.tell("A part of the page did not load. Check that the server is running, and reload.");
      throw error;
    };
    if (!scripts.has(name)) scripts.set(name, new Promise(fetched).catch(failed));
    return scripts.get(name);
  }
  load("plotly");

  // Charts below the fold are drawn one by one, once the page has been still for a moment.
  const waiting = new Map();
  let timer;
  function drawLater(delay = 500) {
    clearTimeout(timer);
    timer = setTimeout(() => {
      const [next] = waiting.values();
      next?.().then(() => drawLater(50));
    }, delay);
  }
  const scrolledTo = new IntersectionObserver(
    (entries) => entries.forEach(({ target, isIntersecting }) => isIntersecting && waiting.get(target)?.()),
    { rootMargin: "0px 0px -40px" },
  );

  // The first chart of a page ends within the first screen. Presenting and full screen enlarge it.
  function roomOf(frame, figure) {
    const enlarged = frame.closest(".enlarged");
    const first = frame.closest("[data-chart]") === document.querySelector("#result [data-chart]");
    const presenting = root.hasAttribute("data-presenting");
    const large = (enlarged || presenting) && frame.clientWidth > 900 ? 1.4 : 1;
    const scale = Math.min(large, frame.clientWidth / (figure.layout.meta?.least_width ?? 1));
    const top = frame.getBoundingClientRect().top + (enlarged ? enlarged.scrollTop : scrollY);
    const taken = enlarged ? 56 : 14 + document.getElementById("dock").offsetHeight;
    const height = Math.floor((innerHeight - top - taken) / scale);
    const fills = enlarged || (presenting && first && !frame.closest(".glance"));
    return { scale, width: Math.floor(frame.clientWidth / scale), room: fills ? { exact: height } : first ? { most: height } : {} };
  }

  function Chart({ figure, picks, about }) {
    const frame = useRef();
    useLayoutEffect(() => {
      const [outer, plot] = [frame.current, frame.current.firstChild];
      let fitted, was;
      async function draw() {
        waiting.delete(outer);
        await load("plotly");
        if (!plot.isConnected) return;
        await Plotly.react(plot, fitted.data, fitted.layout, CONFIG);
        plot.removeAllListeners("plotly_click");
        plot.on("plotly_click", ({ points: [{ customdata }] }) => picks && customdata && window.engel.apply({ [picks]: customdata }));
        outer.removeAttribute("aria-busy");
      }
      function fit() {
        const { scale, width, room } = roomOf(outer, figure);
        if (!width || was === (was = JSON.stringify([scale, width, room]))) return;
        fitted = window.engel.arranged(figure, width, room);
        outer.style.height = `${fitted.layout.height * scale}px`;
        Object.assign(plot.style, { width: `${width}px`, transform: scale === 1 ? "" : `scale(${scale})` });
        outer.setAttribute("aria-busy", true);
        if (outer.getBoundingClientRect().top < innerHeight - 40) return draw();
        waiting.set(outer, draw);
        drawLater();
      }
      // A phone's address bar changes the height while one scrolls, so that does not count.
      // The lists above the result are another request's, and may come after it.
      const above = [...document.querySelectorAll("#pages, #tabs")];
      const sizes = () => [outer.clientWidth, ...above.map((list) => list.offsetHeight)].join();
      let measured = sizes();
      const resized = new ResizeObserver(() => measured !== (measured = sizes()) && requestAnimationFrame(fit));
      Object.assign(outer, { chart: { figure, about } });
      fit();
      [outer, ...above].forEach((part) => resized.observe(part));
      scrolledTo.observe(outer);
      addEventListener("refit", fit);
      return () => {
        resized.disconnect();
        scrolledTo.unobserve(outer);
        waiting.delete(outer);
        removeEventListener("refit", fit);
      };
    }, [figure, picks, about]);
    useEffect(() => {
      const plot = frame.current.firstChild;
      return () => window.Plotly?.purge(plot);
    }, []);
    return h("div", { ref: frame, className: "chart", role: "img", "aria-label": about.title }, h("div"));
  }

  function Deferred({ children }) {
    const frame = useRef();
    const [opened, setOpened] = useState(false);
    useEffect(() => {
      const [fold, show] = [frame.current.closest("details"), () => setOpened(true)];
      if (fold.open) return show();
      fold.addEventListener("toggle", show, { once: true });
      return () => fold.removeEventListener("toggle", show);
    }, []);
    return h("div", { ref: frame }, opened ? children : null);
  }

  // Dash fails on a component whose script has not loaded, so the grid comes as plain data.
  function Grid({ grid }) {
    const [ready, setReady] = useState(false);
    useEffect(() => void load("grid").then(() => setReady(true)), []);
    return h("div", { style: grid.style }, ready ? h(dash_ag_grid.AgGrid, { ...grid, setProps() {} }) : null);
  }

  window.engel_components = { Chart, Deferred, Grid };
})();
