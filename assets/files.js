// Uploads and study files, and what each button with a `data-action` does.
(() => {
  const PATHS = {
    "survey-file": ["api/upload"],
    "more-file": ["api/upload", { add: 1 }],
    "prices-file": ["api/prices"],
    "study-file": ["api/open"],
  };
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

  // The server answers with an id, the address to go to, or a sentence.
  const request = (url, file, reading) =>
    new Promise((resolve) => {
      const sent = new XMLHttpRequest();
      const name = file?.name ?? "the file";
      sent.open("POST", url);
      sent.setRequestHeader("X-Requested-With", "engel");
      sent.responseType = "json";
      sent.upload.onprogress = (e) => tell(`Sending ${name}`, e.loaded / (e.total || 1));
      sent.upload.onload = reading;
      const error = `The server could not take ${name}. Check that it is running, and its log.`;
      sent.onloadend = () => resolve(sent.response ?? { error });
      if (file) tell(`Sending ${name}`, 0);
      sent.send(file);
    });

  function follow({ address, error }) {
    if (!address) return tell(error);
    byId("toast").hidden = true;
    window.engel.go(address);
  }

  // Shows how far the server has read, until the function that it returns is called.
  function watch(ticket, name) {
    const since = Date.now();
    let on = true;
    tell(`Reading ${name}`, null);
    const timer = setInterval(async () => {
      const asked = fetch(route("api/progress", { ticket }, "")).then((answer) => answer.json());
      const { text, fraction } = await asked.catch(() => ({}));
      const seconds = Math.round((Date.now() - since) / 1000);
      if (on) tell(`${text || `Reading ${name}`} (${seconds} s)`, fraction ?? null);
    }, 700);
    return () => ((on = false), clearInterval(timer));
  }

  async function send([path, extra], files) {
    const most = Number(document.body.dataset.uploadBytes);
    const large = files.find((file) => file.size > most);
    if (large) {
      return tell(`${large.name} is over the limit of ${most / 1e6} MB. Keep only the columns that you need.`);
    }
    const ids = [];
    for (const file of files.slice(0, -1)) {
      const { id, error } = await request(route("api/store", { name: file.name }, ""), file);
      if (!id) return tell(error);
      ids.push(id);
    }
    const file = files.at(-1);
    const ticket = crypto.getRandomValues(new Uint32Array(2)).join("-");
    let stop;
    const reading = () => (stop = watch(ticket, ids.length ? `${files.length} files` : file.name));
    const answer = await request(route(path, { name: file.name, with: ids, ticket, ...extra }), file, reading);
    stop?.();
    follow(answer);
  }

  async function ask(path, study) {
    const slow = setTimeout(() => tell("Reading the files", null), 500);
    const answer = await request(route(path, {}, study));
    clearTimeout(slow);
    follow(answer);
  }

  function download(blob, name) {
    Object.assign(document.createElement("a"), { href: URL.createObjectURL(blob), download: name }).click();
  }

  const actions = {
    upload: () => byId("survey-file").click(),
    more: () => byId("more-file").click(),
    role: (button) => window.engel.giveRole(button.dataset.role),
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
      download(await response.blob(), "study.toml");
      const failing = response.headers.get("X-Failing");
      if (failing) tell(`Saved, but with these settings there is no result for: ${failing}.`);
    },
    // The clipboard is closed to pages that are not served securely; a selection is not.
    copy(button) {
      getSelection().selectAllChildren(button.closest("details").querySelector("pre"));
      navigator.clipboard?.writeText(getSelection().toString()).catch(() => {});
    },
    theme() {
      const root = document.documentElement.dataset;
      root.mantineColorScheme = root.mantineColorScheme === "dark" ? "light" : "dark";
      localStorage.setItem("mantine-color-scheme-value", root.mantineColorScheme);
    },
  };
  Object.assign(window.engel, { actions, ask, download, tell });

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
    send(path, [...target.files]);
    target.value = "";
  });
  document.addEventListener("dragover", (event) => event.preventDefault());
  document.addEventListener("drop", async (event) => {
    const files = [...event.dataTransfer.files];
    if (!files.length) return;
    event.preventDefault();
    const study = files.find((file) => file.name.endsWith(".toml"));
    const data = files.filter((file) => file !== study);
    // A study that comes with its data is opened first, and so waits for them.
    if (study) await send(PATHS["study-file"], [study]);
    if (data.length) send(PATHS["survey-file"], data);
  });
})();
