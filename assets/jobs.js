// Asks for the long job that the page waits for, again and again: the server ends a job that
// nobody asks for. See components/shell/long_jobs.py.
(() => {
  const EVERY = 300;
  const UNREACHABLE_FOR = 60_000;
  const { post, route } = window.engel;
  const byId = (id) => document.getElementById(id);
  // Handed on over a reload, so that Cancel need not wait for the earlier page to lapse. While the
  // page lives it is not stored, or a copy of the tab would share it.
  const viewer = sessionStorage.viewer ?? crypto.getRandomValues(new Uint32Array(2)).join("-");
  addEventListener("pageshow", () => sessionStorage.removeItem("viewer"));
  addEventListener("pagehide", () => (sessionStorage.viewer = viewer));
  let job, ended, busy, lastHeard, since;

  async function ask({ analysis, study }, extra = {}) {
    const response = await post(route(`api/job/${analysis}`, { viewer, ...extra }, study));
    if (response.status >= 500) throw new Error("The server is away.");
    return response.json();
  }

  function show(text, fraction) {
    const [label, bar] = byId("job").children;
    if (label.textContent !== text) label.textContent = text;
    if (typeof fraction === "number") bar.value = fraction;
    else bar.removeAttribute("value");
    byId("job").hidden = false;
  }

  function end(sentence) {
    if (sentence) dash_clientside.set_props("job-note", { children: sentence });
    ended = job.drawing;
    job = undefined;
    byId("job").hidden = true;
  }

  const leave = (left) => ask(left, { leave: 1 }).catch(() => {});

  async function step() {
    const wanted = JSON.parse(byId("job-note")?.dataset.job ?? "null");
    if (job && job.drawing !== wanted?.drawing) {
      const left = job;
      end();
      if (left.name !== wanted?.name) await leave(left);
    }
    if (!wanted || wanted.drawing === ended) return;
    if (!job) since = lastHeard = Date.now();
    job = wanted;
    const status = await ask(wanted).catch(() => null);
    if (!job) return leave(wanted); // Cancelled meanwhile.
    if (status) lastHeard = Date.now();
    if (status?.done) {
      end();
      dash_clientside.set_props("job-done", { data: wanted.drawing });
    } else if (status?.error) {
      end(`The long job failed. ${status.error}`);
    } else if (Date.now() - lastHeard > UNREACHABLE_FOR) {
      end("The server cannot be reached. Reload the page when it is back.");
    } else {
      const seconds = Math.round((Date.now() - since) / 5000) * 5;
      const waited = seconds && typeof status?.fraction !== "number" ? ` (${seconds} s)` : "";
      show((status?.text ?? "Waiting for the server") + waited, status?.fraction);
    }
  }

  function cancelJob() {
    if (!job) return;
    const left = job;
    end("Cancelled. Change the settings, or reload the page to start again.");
    leave(left);
    window.engel.apply(left.without);
  }
  Object.assign(window.engel, { cancelJob });

  // A hidden tab's own timers are slowed to one a minute, but not a worker's.
  const clock = new Blob([`setInterval(() => postMessage(0), ${EVERY})`], { type: "text/javascript" });
  new Worker(URL.createObjectURL(clock)).onmessage = () => {
    busy ??= step().finally(() => (busy = undefined));
  };
})();
