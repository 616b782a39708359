// The panel that says why the chosen cell is as it is.

const RULE_LINES = 40;

function sourceOf(row, verdict) {
  if (verdict.setting) return "A setting of the server decides";
  if (!verdict.line) return "No entry applies";
  if (isExplicit(row, verdict)) return "Explicit";
  return data.is_trac ? "Inherited from another section" : "Inherited";
}

function partCard(row, column, [verdict, people], action) {
  const cell = cellOf(row, [verdict], action);
  const at = verdict.setting ?? { file: data.file, line: verdict.line };
  const lines = verdict.setting ? [[at.line, at.text]] : numbered([verdict.rule, verdict.line]);
  const members = () => names(people.map((person) => data.people[person]).sort());
  return element(
    "div",
    { class: "card part" },
    element("p", {}, chip(cell), " ", element("b", {}, cell.words)),
    quiet(sourceOf(row, verdict), at.line > 0 && [": ", element("span", { class: "origin" }, `${at.file}:${at.line}`)]),
    verdict.line > 0 && listing(lines, at.line),
    column.kind === "group" && element("p", {}, element("b", {}, `${counted(people.length, "member")}: `), members()),
  );
}

function ruleCard(header) {
  const { entries } = data.rules[header];
  const more = entries.length > RULE_LINES && quiet(`and ${entries.length - RULE_LINES} more`);
  return element("div", { class: "card" }, listing(numbered([header, ...entries.slice(0, RULE_LINES)])), more);
}

function groupsOf(column) {
  if (column.kind !== "user") return [];
  const [person] = column.people();
  const holds = setsHolding([person]);
  return groupColumns.filter((group) => holds(group.set)).map((group) => group.name);
}

function showDetails(row, column, action) {
  if (!row || !column) return fill(byId("details"), element("h2", {}, "Nothing matches"));
  const parts = row.is_wanted ? partsOf(row, column) : [];
  const section = (title, cards) => cards.length > 0 && [element("h3", {}, title), cards];
  const groups = groupsOf(column);
  fill(
    byId("details"),
    element("h2", {}, column.name),
    element("p", {}, "at ", element("code", {}, row.title)),
    row.example && quiet("These are the answers for ", element("code", {}, row.example)),
    row.needs_parts && quiet("Only a host that gives a resource in parts can ask for that."),
    row.is_wanted && !parts.length && quiet("The group has no members."),
    !row.is_wanted && quiet(data.is_trac ? "It matches no resource." : "The report leaves this folder out."),
    parts.map((part) => partCard(row, column, part, action)),
    section("Findings", findingsAt(row.written).map((finding) => findingCard(finding))),
    section("Changes", changesAt(row.written).slice(0, RULE_LINES).map(changeCard)),
    section("Rules here", row.rules.map(ruleCard)),
    section("Groups", groups.length ? [element("p", {}, names(groups))] : []),
  );
}
