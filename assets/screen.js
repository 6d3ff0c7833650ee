// Drawers on a small screen, presenting, and a chart at full screen.
(() => {
  const root = document.documentElement;
  const narrow = matchMedia("(max-width: 1000px)");
  const refit = () => requestAnimationFrame(() => dispatchEvent(new Event("refit")));

  function drawer(name) {
    const before = root.dataset.drawer;
    if (name) root.dataset.drawer = name;
    else delete root.dataset.drawer;
    for (const button of document.querySelectorAll("#dock [data-drawer]")) {
      button.setAttribute("aria-expanded", button.dataset.drawer === name);
      if (!name && button.dataset.drawer === before) button.focus();
    }
    if (name) document.getElementById(name).focus();
  }

  function settle() {
    root.toggleAttribute("data-presenting", "presenting" in sessionStorage);
    root.toggleAttribute("data-compact", narrow.matches || "presenting" in sessionStorage);
    drawer();
    refit();
  }
  narrow.addEventListener("change", settle);
  settle();

  // Not every browser has a full screen, and none gives it without a click.
  function present(on) {
    if (on) sessionStorage.presenting = 1;
    else sessionStorage.removeItem("presenting");
    if (on) root.requestFullscreen?.().catch(() => {});
    else if (document.fullscreenElement) document.exitFullscreen();
    settle();
  }

  function enlarge(card) {
    card.querySelector("[data-action=enlarge]").setAttribute("aria-pressed", card.classList.toggle("enlarged"));
    refit();
  }

  Object.assign(window.engel.actions, {
    drawer: ({ dataset }) => drawer(root.dataset.drawer === dataset.drawer ? undefined : dataset.drawer),
    present: () => present(!root.hasAttribute("data-presenting")),
    enlarge: (button) => enlarge(button.closest(".card")),
    skip({ hash }) {
      if (hash === "#options" && root.hasAttribute("data-compact")) drawer("options");
      else document.querySelector(hash).focus();
    },
  });

  document.addEventListener("click", ({ target }) => {
    if (target.closest?.("#pages a, #learn a")) drawer();
    target.closest?.(".notes li")?.classList.add("whole");
  });
  document.addEventListener("keydown", ({ key, target }) => {
    if (key !== "Escape" || target.closest("dialog, [aria-expanded=true]:not(button), [data-expanded]")) return;
    const enlarged = document.querySelector(".enlarged");
    if (root.dataset.drawer) drawer();
    else if (enlarged) enlarge(enlarged);
    else if (root.hasAttribute("data-presenting")) present(false);
  });
  document.addEventListener("toggle", ({ target }) => target.closest("#lesson") && root.hasAttribute("data-presenting") && refit(), true);
  document.addEventListener("fullscreenchange", () => (document.fullscreenElement ? refit() : present(false)));
  addEventListener("resize", () => matchMedia("(pointer: fine)").matches && refit());
})();
