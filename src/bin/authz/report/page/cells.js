// Looks up the evaluator's answers. src/analysis/report/mod.rs describes the data.

const data = JSON.parse(document.getElementById("data").textContent);

/** A larger set is searched, and not copied into the index of each table that has it. */
const NARROW = 64;

function remembered(compute) {
  const known = new Map();
  return (key) => {
    if (!known.has(key)) known.set(key, compute(key));
    return known.get(key);
  };
}

const membersOf = remembered(
  (set) => new Set(data.sets[set].ranges.flatMap(([start, end]) => data.members.slice(start, end))),
);

const indexOf = remembered((id) => {
  const { sets, answers } = data.tables[id];
  const wide = [];
  const narrow = new Map();
  for (const set of sets) {
    const members = membersOf(set);
    if (members.size > NARROW) wide.push([set, members]);
    else for (const person of members) narrow.set(person, [...(narrow.get(person) ?? []), set]);
  }
  return { wide, narrow, answers: new Map(answers.map(([within, id]) => [within.join(), id])) };
});

function answerIn(table, person) {
  if (person === data.anonymous) return data.tables[table].anonymous;
  const { wide, narrow, answers } = indexOf(table);
  const within = narrow.get(person)?.slice() ?? [];
  for (const [set, members] of wide) if (members.has(person)) within.push(set);
  return answers.get(within.length < 2 ? `${within[0] ?? ""}` : within.sort((a, b) => a - b).join());
}

/** The first answer that the row's tables have for the person. */
function verdictOf(row, person) {
  for (const table of row.tables) {
    const verdict = answerIn(table, person);
    if (verdict != null) return data.verdicts[verdict];
  }
  return data.verdicts[0];
}

/** For each verdict that some of a column's people get, those people; the most people first. */
function partsOf(row, column) {
  const parts = new Map();
  for (const person of column.people()) {
    const verdict = verdictOf(row, person);
    if (!parts.has(verdict)) parts.set(verdict, []);
    parts.get(verdict).push(person);
  }
  return [...parts].sort((a, b) => b[1].length - a[1].length);
}

const isExplicit = (row, verdict) => !verdict.setting && row.rules.includes(verdict.rule);

/** How rights are shown: for Trac those to one `action`, or to all if it is empty. */
function lookOf({ granted, denied, denies_all }, action) {
  const look = (tone, sign, words) => ({ tone, sign, words });
  if (!data.is_trac) {
    if (denies_all) return look("deny", "no", "no access");
    return denied.length ? look("read", "r", "read only") : look("write", "rw", "read and write");
  }
  if (denies_all) return look("deny", "no", action ? "denied" : "every action denied");
  if (action && granted.includes(action)) return look("write", "yes", "granted");
  if (action && denied.includes(action)) return look("deny", "no", "denied");
  if (action || !(granted.length + denied.length)) return look("none", "·", "left to the next policy");
  const lists = [["+", "granted", granted], ["−", "denied", denied]].filter((list) => list[2].length);
  return look(
    lists.length > 1 ? "both" : granted.length ? "write" : "deny",
    lists.map(([sign, , actions]) => sign + actions.length).join(""),
    lists.map(([, word, actions]) => `${word} ${actions.join(", ")}`).join("; "),
  );
}

/** A group's cell shows rights only if every member has just those. */
function cellOf(row, verdicts, action) {
  if (!verdicts.length) return { tone: "none", sign: "", words: "no members", source: "" };
  const looks = verdicts.map((verdict) => lookOf(data.rights[verdict.rights], action));
  const explicit = verdicts.filter((verdict) => isExplicit(row, verdict)).length;
  const kinds = [...new Set(looks.map((look) => look.words))];
  if (kinds.length > 1) {
    const words = `members differ (${kinds.join(" / ")})`;
    return { tone: "mixed", sign: "mix", words, source: explicit ? "" : "inherited" };
  }
  if (verdicts.every((verdict) => !verdict.line)) return { ...looks[0], tone: "none", source: "default" };
  const source = explicit === verdicts.length ? "explicit" : explicit ? "partly" : "inherited";
  return { ...looks[0], source };
}

const personColumn = (person, kind, name = data.people[person]) => ({ kind, name, people: () => [person] });
const anyone = [
  personColumn(data.anonymous, "anyone", "anonymous"),
  personColumn(data.stranger, "anyone", "any other user"),
];
const groupColumns = data.sets.flatMap(({ group }, set) =>
  group === null ? [] : [{ kind: "group", name: `@${group}`, set, people: () => membersOf(set) }],
);
const userColumns = data.people.slice(0, data.stranger).map((_, person) => personColumn(person, "user"));

/** The rows' places in the tree. Rows come parents first. */
const lastAtDepth = [];
for (const row of data.rows) {
  row.parent = lastAtDepth[row.depth - 1];
  row.children = 0;
  row.title = row.repository ? `${row.repository}:${row.path}` : row.path;
  if (row.parent) row.parent.children += 1;
  lastAtDepth[row.depth] = row;
}

function groupedBy(items, keyOf) {
  const groups = new Map();
  for (const item of items) {
    if (!groups.has(keyOf(item))) groups.set(keyOf(item), []);
    groups.get(keyOf(item)).push(item);
  }
  return (keys) => keys.flatMap((key) => groups.get(key) ?? []);
}

const findingsAt = groupedBy(data.findings, (finding) => finding.rule);
const changesAt = groupedBy(data.diff?.changes ?? [], (change) => change.new.section?.line);
