// Links alone open and close the panels. This adds focus, Back, Escape and printing of folds.
const main = document.querySelector("main");
const openPanel = () => document.querySelector("aside:target");
const back = Object.assign(document.createElement("button"), { textContent: "Back" });
let lastLink = null;

function follow() {
  const panel = openPanel();
  main.inert = Boolean(panel);
  if (panel) {
    if (lastLink) panel.querySelector("header > a").before(back);
    panel.focus();
  } else if (lastLink) {
    lastLink.focus({ preventScroll: true });
    lastLink = null;
  }
}

back.addEventListener("click", () => history.back());
main.addEventListener("click", (event) => (lastLink = event.target.closest("a:not(nav a)")));
addEventListener("hashchange", follow);
addEventListener("load", follow);
addEventListener("keydown", (event) => {
  if (event.key === "Escape" && openPanel()) location.hash = "close";
});
addEventListener("beforeprint", () => {
  const folds = (openPanel() || main).querySelectorAll("details:not([open])");
  const show = (open) => folds.forEach((fold) => (fold.open = open));
  show(true);
  addEventListener("afterprint", () => show(false), { once: true });
});
