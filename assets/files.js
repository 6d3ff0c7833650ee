// Uploads, study files, chart images and the theme.
(() => {
  const PATHS = { "survey-file": "api/upload", "prices-file": "api/prices", "study-file": "api/open" };
  const byId = (id) => document.getElementById(id);
  const { route } = window.engel;

  // `progress` is a fraction, null while the server works, and left out for a failure.
  function tell(sentence, progress) {
    const toast = byId("toast");
    const bar = toast.querySelector("progress");
    toast.querySelector("p").textContent = sentence;
    toast.classList.toggle("failed", progress === undefined);
    if (typeof progress === "number") bar.value = progress;
    else bar.removeAttribute("value");
    toast.hidden = false;
  }

  // The server answers with the address to go to, or with a sentence.
  function post(url, file) {
    const request = new XMLHttpRequest();
    const name = file?.name ?? "the file";
    request.open("POST", url);
    request.setRequestHeader("X-Requested-With", "engel");
    request.responseType = "json";
    request.upload.onprogress = (e) => tell(`Sending ${name}`, e.loaded / (e.total || 1));
    request.upload.onload = () => tell(`Reading ${name}`, null);
    request.onloadend = () => {
      const { address, error } = request.response ?? {};
      if (address) {
        byId("toast").hidden = true;
        window.engel.go(address);
      } else {
        tell(error ?? `The server could not take ${name}. Check that it is running, and its log.`);
      }
    };
    tell(`${file ? "Sending" : "Reading"} ${name}`, file ? 0 : null);
    request.send(file);
  }

  function send(path, file) {
    const most = Number(document.body.dataset.uploadBytes);
    if (file.size <= most) post(route(path, { name: file.name }), file);
    else tell(`${file.name} is over the limit of ${most / 1e6} MB. Keep only the columns that you need.`);
  }

  const ask = (path, study) => post(route(path, {}, study));
  Object.assign(window.engel, { ask, tell });

  function download(href, name) {
    Object.assign(document.createElement("a"), { href, download: name }).click();
  }

  const actions = {
    upload: () => byId("survey-file").click(),
    prices: () => byId("prices-file").click(),
    answer: (button) => ask("api/reread", button.dataset.query),
    set: (button) => window.engel.apply(JSON.parse(button.dataset.edits)),
    earlier: () => window.engel.go(location.pathname.replace(/lab$/, "curves") + sessionStorage.earlier),
    open: () => byId("study-file").click(),
    cancel: () => window.engel.cancelJob(),
    dismiss: () => (byId("toast").hidden = true),
    async save() {
      const response = await fetch(route("download/study.toml"));
      if (!response.ok) return tell(`The study was not saved. ${(await response.json()).error}`);
      download(URL.createObjectURL(await response.blob()), "study.toml");
      const failing = response.headers.get("X-Failing");
      if (failing) tell(`Saved, but with these settings there is no result for: ${failing}.`);
    },
    async report() {
      tell("Writing the report", null);
      const response = await fetch(route("download/report.html"));
      if (!response.ok) return tell(`There is no report. ${(await response.json()).error}`);
      download(URL.createObjectURL(await response.blob()), "report.html");
      byId("toast").hidden = true;
    },
    // The clipboard is closed to pages that are not served securely; a selection is not.
    copy(button) {
      getSelection().selectAllChildren(button.closest("details").querySelector("pre"));
      navigator.clipboard?.writeText(getSelection().toString()).catch(() => {});
    },
    skip: (link) => byId(link.hash.slice(1)).focus(),
    async image(button) {
      const card = button.closest("[data-chart]");
      const { data, layout, clientWidth: width } = card.querySelector(".js-plotly-plot");
      const { format } = button.dataset;
      const height = card.querySelector(".dash-graph").clientHeight + 60;
      const text = card.querySelector("h2").innerHTML.replaceAll("$", "&#36;");
      const title = { text, x: 0.01, y: 1, yanchor: "top", pad: { t: 12 }, font: { size: 15 } };
      const margin = { ...layout.margin, t: layout.margin.t + 60 };
      const figure = { data, layout: { ...layout, title, margin, paper_bgcolor: "white" } };
      const scale = format === "png" ? 3 : 1;
      const image = await Plotly.toImage(figure, { format, width, height, scale });
      download(image, `${card.dataset.chart}.${format}`);
    },
    theme() {
      const root = document.documentElement.dataset;
      root.mantineColorScheme = root.mantineColorScheme === "dark" ? "light" : "dark";
      localStorage.setItem("mantine-color-scheme-value", root.mantineColorScheme);
    },
  };

  document.addEventListener("click", (event) => {
    const button = event.target.closest("[data-action]");
    if (!button) return;
    event.preventDefault();
    actions[button.dataset.action](button);
  });
  // A term's meaning is drawn by the style sheet; this keeps it inside the column.
  for (const kind of ["pointerover", "focusin"]) {
    document.addEventListener(kind, ({ target }) => {
      if (!target.matches?.(".term")) return;
      const room = byId("result").getBoundingClientRect().right - target.getClientRects()[0].left;
      target.style.setProperty("--shift", `${Math.min(0, room - 300)}px`);
    });
  }
  document.addEventListener("change", ({ target }) => {
    const path = PATHS[target.id];
    if (!path || !target.files.length) return;
    send(path, target.files[0]);
    target.value = "";
  });
  document.addEventListener("dragover", (event) => event.preventDefault());
  document.addEventListener("drop", (event) => {
    const [file] = event.dataTransfer.files;
    if (!file) return;
    event.preventDefault();
    send(file.name.endsWith(".toml") ? "api/open" : "api/upload", file);
  });
})();
