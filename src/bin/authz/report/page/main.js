// Fills in the page's frame, and connects its controls.

const VIEWS = { changes: searchChanges, access: searchGrid, findings: searchFindings };
let view;

function show(name) {
  view = name;
  for (const other of Object.keys(VIEWS)) {
    byId(other).hidden = other !== name;
    byId(`show-${other}`).setAttribute("aria-current", other === name);
  }
  byId("action-label").hidden = !data.is_trac || name !== "access";
  byId("named-label").hidden = true;
  grid.action = byId("action").value;
  drawLegend();
  VIEWS[name]();
}

function drawLegend() {
  const [tone, sign] = !data.is_trac ? ["read", "r"] : ["write", grid.action ? "yes" : "+2"];
  const items = [
    [tone, sign, "explicit", "explicit"],
    [tone, sign, "inherited", "inherited"],
    [tone, sign, "partly", "explicit for some members"],
    ["mixed", "mix", "", "members differ"],
    ["none", data.is_trac ? "·" : "no", "", data.is_trac ? "left to the next policy" : "no entry applies"],
  ];
  const item = (...children) => element("li", {}, children);
  fill(
    byId("legend"),
    items.map(([tone, sign, source, words]) => item(chip({ tone, sign, source }), ` ${words}`)),
    data.is_trac && !grid.action && item("+ and − count the actions granted and denied"),
    item(data.is_trac ? "Arrows move, / searches" : "Arrows move, Enter folds, / searches"),
  );
}

document.title = `Who can reach what: ${data.file}`;
const files = data.diff ? `${data.diff.old} → ${data.file}` : data.file;
byId("about").textContent = present([files, data.only.length && `only ${data.only.join(", ")}`]).join(" · ");
byId("show-findings").textContent = `Findings (${data.findings.length})`;
fill(byId("notes"), data.notes.map((note) => element("p", {}, withCode(note))));
if (data.diff) {
  byId("show-changes").hidden = false;
  byId("show-changes").textContent = `Changes (${data.diff.changes.length})`;
  byId("show-access").textContent = "Access afterwards";
}
if (data.is_trac) {
  const actions = new Set(data.rights.flatMap(({ granted, denied }) => [...granted, ...denied]));
  for (const action of [...actions].sort()) byId("action").append(new Option(action, action));
  byId("where-label").textContent = "Section";
}

for (const name of Object.keys(VIEWS)) byId(`show-${name}`).addEventListener("click", () => show(name));
byId("search").addEventListener("input", () => show(view));
byId("search").addEventListener("submit", (event) => event.preventDefault());
byId("search").addEventListener("keydown", (event) => {
  if (event.key === "Enter" && view === "access") byId("grid").focus();
});
byId("grid").addEventListener("click", onGridClick);
byId("grid").addEventListener("keydown", onGridKey);
byId("scroller").addEventListener("scroll", draw);
new ResizeObserver(draw).observe(byId("scroller"));
document.addEventListener("keydown", (event) => {
  if (event.key !== "/" || event.target.matches("input[type=search]")) return;
  event.preventDefault();
  byId("who").focus();
  byId("who").select();
});
show(data.diff ? "changes" : "access");
