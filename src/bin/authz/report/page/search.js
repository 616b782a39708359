// Narrows the rows and columns to what is typed.

const fold = (text) => text.normalize("NFC").toLowerCase();
const query = (id) => fold(byId(id).value.trim());
const allColumns = [...anyone, ...groupColumns, ...userColumns];
for (const column of allColumns) column.key = fold(column.name);
for (const row of data.rows) row.key = fold(row.title);

/** A test of whether a set has any of these people. */
function setsHolding(people) {
  const isWanted = new Set(people);
  const before = new Uint32Array(data.members.length + 1);
  data.members.forEach((person, slot) => (before[slot + 1] = before[slot] + isWanted.has(person)));
  return (set) => data.sets[set].ranges.some(([start, end]) => before[end] > before[start]);
}

/** If some name is typed in full it comes first, and a group is followed by its members. */
function columnsCalled(name) {
  const isExact = (column) => column.key === name || column.key === `@${name}`;
  const matching = allColumns.filter((column) => column.key.includes(name));
  const exact = matching.filter(isExact);
  const members = exact.flatMap((column) => [...column.people()].map((person) => userColumns[person]));
  return { meant: exact.length ? exact : matching, shown: [...new Set(present([exact, matching, members]))] };
}

/** Those whom the rows' rules name come first, the nearest rules' before the others. */
function columnsFor(rows) {
  const tables = new Set([...rows.map((row) => row.own), ...rows.flatMap((row) => row.tables)]);
  const sets = new Set([...tables].flatMap((table) => data.tables[table]?.sets ?? []));
  const columnOf = (set) => groupColumns[set] ?? userColumns[[...membersOf(set)][0]];
  return [...new Set(present([anyone, [...sets].map(columnOf), allColumns]))];
}

function namesAny(columns) {
  const holds = setsHolding(columns.flatMap((column) => (column.kind === "group" ? [] : column.people())));
  const groups = new Set(columns.map((column) => column.set));
  return (row) => data.tables[row.own]?.sets.some((set) => groups.has(set) || holds(set));
}

function withParents(rows) {
  const kept = new Set();
  for (let row of rows) for (; row && !kept.has(row); row = row.parent) kept.add(row);
  return data.rows.filter((row) => kept.has(row));
}

/** For a path that has no row, the nearest rows above it. */
function rowsAbove(path) {
  const isAbove = (start) => path.startsWith(start.endsWith("/") ? start : `${start}/`);
  const found = data.rows.filter((row) => row.depth > 0 && (isAbove(row.key) || isAbove(fold(row.path))));
  return found.length ? found : data.rows.filter((row) => isAbove(row.key));
}

function searchGrid() {
  const [who, where] = [query("who"), query("where")];
  let rows = data.rows.filter((row) => row.key.includes(where));
  const isUnlisted = !rows.length && !data.is_trac;
  if (isUnlisted) rows = rowsAbove(where);
  const called = who ? columnsCalled(who) : null;
  const isStranger = called?.shown.length === 0;
  let columns = called?.shown ?? (where || data.only.length ? columnsFor(rows) : allColumns);
  if (isStranger) columns = [anyone[1]];
  byId("named-label").hidden = !called || isStranger;
  if (called && !isStranger && byId("named").checked) rows = rows.filter(namesAny(called.meant));
  const count = (kind) => counted(columns.filter((column) => column.kind === kind).length, kind);
  byId("count").textContent = present([
    isUnlisted && rows.length
      ? "No such row: these are above it, and a pattern may also apply"
      : counted(rows.length, data.is_trac ? "section" : "path"),
    isStranger ? "the file has no such name" : [count("group"), count("user")],
  ]).join(" · ");
  const sought = isUnlisted ? rows.at(-1) : (rows.find((row) => row.key.endsWith(where)) ?? rows[0]);
  setGrid(withParents(rows), columns, where ? sought : undefined);
}
