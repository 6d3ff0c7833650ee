// Uploads, study files, chart images and the theme.
(() => {
  const MAX_BYTES = 500e6;
  const byId = (id) => document.getElementById(id);
  const prefix = () => JSON.parse(byId("_dash-config").textContent).requests_pathname_prefix;

  function route(path, extra = {}) {
    const query = new URLSearchParams(location.search);
    const page = location.pathname.slice(prefix().length);
    Object.entries({ page, ...extra }).forEach(([key, value]) => query.set(key, value));
    return `${prefix()}${path}?${query}`;
  }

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

  function send(path, file) {
    if (file.size > MAX_BYTES) {
      tell(`${file.name} is over the limit of 500 MB. Keep only the columns and periods you need.`);
      return;
    }
    const request = new XMLHttpRequest();
    request.open("POST", route(path, { name: file.name }));
    request.setRequestHeader("X-Requested-With", "engel");
    request.responseType = "json";
    request.upload.onprogress = (e) => tell(`Sending ${file.name}`, e.loaded / (e.total || 1));
    request.upload.onload = () => tell(`Reading ${file.name}`, null);
    request.onloadend = () => {
      const { address, error } = request.response ?? {};
      if (address) {
        byId("toast").hidden = true;
        window.engel.go(address);
      } else {
        tell(error ?? `${file.name} did not arrive. Check that the server is running.`);
      }
    };
    tell(`Sending ${file.name}`, 0);
    request.send(file);
  }

  function download(href, name) {
    Object.assign(document.createElement("a"), { href, download: name }).click();
  }

  const actions = {
    upload: () => byId("survey-file").click(),
    open: () => byId("study-file").click(),
    dismiss: () => (byId("toast").hidden = true),
    async save() {
      const response = await fetch(route("download/study.toml"));
      if (response.ok) download(URL.createObjectURL(await response.blob()), "study.toml");
      else tell(`The study was not saved. ${(await response.json()).error}`);
    },
    async image(button) {
      const card = button.closest("[data-chart]");
      const { data, layout, clientWidth: width } = card.querySelector(".js-plotly-plot");
      const { format } = button.dataset;
      const height = card.querySelector(".dash-graph").clientHeight;
      const figure = { data, layout: { ...layout, paper_bgcolor: "white" } };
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
    if (button) actions[button.dataset.action](button);
  });
  document.addEventListener("change", ({ target }) => {
    const path = { "survey-file": "api/upload", "study-file": "api/open" }[target.id];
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
