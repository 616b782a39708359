// The views of findings and of changes.

const CARDS_AT_ONCE = 100;

function appendCards(list, items, card) {
  const cards = items.slice(0, CARDS_AT_ONCE).map(card);
  list.append(...cards);
  const rest = items.slice(CARDS_AT_ONCE);
  const showMore = (node) => {
    node.remove();
    const first = appendCards(list, rest, card);
    first.tabIndex = -1;
    first.focus();
  };
  if (rest.length) list.append(button(`Show more (${rest.length.toLocaleString("en")})`, showMore));
  return cards[0];
}

const rowsOfRule = groupedBy(
  data.rows.flatMap((row) => row.written.map((rule) => ({ rule, row }))),
  ({ rule }) => rule,
);

function goTo(row) {
  byId("search").reset();
  show("access");
  for (let above = row.parent; above; above = above.parent) grid.folded.delete(above);
  unfoldRows();
  choose(grid.rows.indexOf(row), grid.x);
  byId("grid").focus();
}

function searchFindings() {
  const words = [query("who"), query("where")];
  const found = data.findings.filter(({ code, message, line, rule }) => {
    const text = fold(present([code, message, rule && [data.lines[rule], data.lines[line]]]).join("\n"));
    return words.every((word) => text.includes(word));
  });
  found.sort((a, b) => (b.severity === "serious") - (a.severity === "serious"));
  const card = (finding) => {
    const { rule, line } = finding;
    const [place] = rowsOfRule([rule]);
    const lines = [...new Set([rule, line])].filter((line) => line in data.lines);
    const link = place && element("p", {}, button("Show in the table", () => goTo(place.row)));
    return findingCard(finding, rule && listing(numbered(lines), line), link);
  };
  fill(byId("findings"), !found.length && quiet("No findings."));
  appendCards(byId("findings"), found, card);
  byId("count").textContent = counted(found.length, "finding");
}

function changeCard(change) {
  const side = (title, { answer, section, entry }) =>
    element(
      "div",
      {},
      element("h3", {}, `${title}: ${answer}`),
      entry
        ? listing(present([section, entry]).map(({ line, text }) => [line, text]), entry.line)
        : quiet("No entry applies"),
    );
  const [users, except] = [change.users, change.except].map((list) => data.diff.lists[list]);
  const kind = change.gain ? "gain" : "loss";
  return element(
    "div",
    { class: `card change ${kind}` },
    element(
      "p",
      {},
      badge(kind, change.gain ? "+ gain" : "− loss"),
      " ",
      element("b", {}, names(change.actions)),
      ", for example at ",
      element("code", {}, change.example),
    ),
    element("p", { class: "users" }, names(users)),
    except.length > 0 && quiet("but not ", names(except)),
    element("div", { class: "sides" }, side("Before", change.old), side("After", change.new)),
  );
}

function searchChanges() {
  const { changes, lists, complete } = data.diff;
  const [who, where] = [query("who"), query("where")];
  const hasName = remembered((list) => lists[list].some((name) => fold(name).includes(who)));
  // A change for any other user is one for all who are not excepted.
  const isFor = ({ users, except }) =>
    hasName(users) ||
    (lists[users].includes(data.people[data.stranger]) && !lists[except].some((name) => fold(name) === who));
  const isAt = (change) =>
    present([change.example, change.old.section?.text, change.new.section?.text]).some((text) =>
      fold(text).includes(where),
    );
  const found = changes.filter((change) => (!who || isFor(change)) && isAt(change));
  const warning = "The search reached its limit, so there may be further changes.";
  const nothing = changes.length ? "No change matches." : "No request is answered differently.";
  fill(
    byId("changes"),
    !complete && element("p", { class: "card serious" }, warning),
    complete && !found.length && quiet(nothing),
  );
  appendCards(byId("changes"), found, changeCard);
  const gains = found.filter((change) => change.gain).length;
  byId("count").textContent = `${gains} gained · ${found.length - gains} lost`;
}
