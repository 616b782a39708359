// The table. It holds only the cells in view, and is drawn again as its frame scrolls.

const SIZE = { row: 28, column: 44, head: 132, labels: 300, indent: 14 };
/** A folder with more rows straight in it starts folded, unless it is a root. */
const MANY_CHILDREN = 200;

const grid = {
  /** What the search left, and those of its rows that no fold hides. */
  found: [],
  rows: [],
  columns: [],
  folded: new Set(),
  action: "",
  /** The chosen cell. */
  y: 0,
  x: 0,
};

const hasRepositories = data.rows.some((row) => row.repository);
const verdictsIn = remembered((column) =>
  // Rows with the same tables have the same verdicts.
  remembered((tables) => partsOf({ tables: JSON.parse(tables) }, column).map(([verdict]) => verdict)),
);

/** Goes to the row that was `sought`, if any, and else keeps the chosen cell where it can. */
function setGrid(rows, columns, sought) {
  const [row, column] = [sought ?? grid.rows[grid.y], grid.columns[grid.x]];
  if (sought) byId("scroller").scrollTo(0, 0);
  const isCrowded = (row) => !sought && row.depth > 0 && row.children > MANY_CHILDREN;
  Object.assign(grid, { found: rows, columns, folded: new Set(rows.filter(isCrowded)) });
  unfoldRows();
  choose(Math.max(grid.rows.indexOf(row), 0), Math.max(columns.indexOf(column), 0));
}

function unfoldRows() {
  let hiddenBelow = Infinity;
  grid.rows = grid.found.filter((row) => {
    if (row.depth > hiddenBelow) return false;
    hiddenBelow = grid.folded.has(row) ? row.depth : Infinity;
    return true;
  });
}

const isOpen = (y) => grid.rows[y + 1]?.depth > grid.rows[y].depth;

function toggleFold(y) {
  const row = grid.rows[y];
  if (!grid.folded.delete(row) && isOpen(y)) grid.folded.add(row);
  unfoldRows();
}

/** The width of the rows' labels, and how many whole rows and columns fit. */
function room() {
  const { clientWidth, clientHeight } = byId("scroller");
  const labels = Math.min(SIZE.labels, Math.floor(clientWidth * 0.45));
  return {
    labels,
    rows: Math.max(1, Math.floor((clientHeight - SIZE.head) / SIZE.row)),
    columns: Math.max(1, Math.floor((clientWidth - labels) / SIZE.column)),
  };
}

function choose(y, x) {
  const clamp = (value, low, high) => Math.max(low, Math.min(value, high));
  grid.y = clamp(y, 0, grid.rows.length - 1);
  grid.x = clamp(x, 0, grid.columns.length - 1);
  const [scroller, fits] = [byId("scroller"), setExtent()];
  scroller.scrollTop = clamp(scroller.scrollTop, (grid.y - fits.rows + 1) * SIZE.row, grid.y * SIZE.row);
  scroller.scrollLeft = clamp(scroller.scrollLeft, (grid.x - fits.columns + 1) * SIZE.column, grid.x * SIZE.column);
  draw();
  showDetails(grid.rows[grid.y], grid.columns[grid.x], grid.action);
}

/** Lets the frame scroll by one step for each row and column that does not fit. */
function setExtent() {
  const [fits, { style }] = [room(), byId("extent")];
  style.height = `calc(100% + ${Math.max(0, grid.rows.length - fits.rows) * SIZE.row}px)`;
  style.width = `calc(100% + ${Math.max(0, grid.columns.length - fits.columns) * SIZE.column}px)`;
  return fits;
}

function labelOf(row) {
  if (data.is_trac) return row.path;
  if (row.depth > 0) return row.path.slice(row.path.lastIndexOf("/") + 1);
  return row.repository || !hasRepositories ? row.title : "/ in any other repository";
}

function rowHeader(row, y, isFirst) {
  const isFolded = grid.folded.has(row);
  const [findings, changes] = [findingsAt(row.written), changesAt(row.written)];
  const severity = findings.some((finding) => finding.severity === "serious") ? "serious" : "minor";
  const style = row.depth === 0 && !data.is_trac ? "top" : row.rules.length ? "" : "quiet";
  const label = element(
    "div",
    {},
    !data.is_trac && element("span", { class: "fold", "aria-hidden": true }, isFolded ? "▸" : isOpen(y) && "▾"),
    // The first row in view has no parents to stand under.
    element("span", { class: `name ${style}` }, isFirst && row.depth > 0 ? row.title : labelOf(row)),
    findings.length > 0 && badge(severity, `! ${findings.length}`),
    changes.some((change) => change.gain) && badge("gain", "gain"),
    changes.some((change) => !change.gain) && badge("loss", "loss"),
  );
  label.style.paddingLeft = `${(data.is_trac ? 16 : 10) + Math.min(row.depth, 10) * SIZE.indent}px`;
  const attributes = {
    role: "rowheader",
    title: row.title,
    class: y === grid.y ? "chosen" : null,
    "aria-expanded": isFolded || isOpen(y) ? !isFolded : null,
  };
  return element("th", attributes, label);
}

function gridCell(row, y, column, x) {
  const cell = row.is_wanted && cellOf(row, verdictsIn(column)(JSON.stringify(row.tables)), grid.action);
  const isHere = y === grid.y && x === grid.x;
  const source = { partly: "explicit for some", default: "as no entry applies" }[cell.source] ?? cell.source;
  const attributes = {
    role: "gridcell",
    id: `cell-${y}-${x}`,
    class: isHere ? "here" : null,
    title: cell ? `${column.name} at ${row.title}: ${present([cell.words, source]).join(", ")}` : null,
    "aria-selected": isHere,
    "aria-colindex": x + 2,
  };
  return element("td", attributes, cell && chip(cell));
}

function draw() {
  const [scroller, table, fits] = [byId("scroller"), byId("grid"), setExtent()];
  const top = Math.round(scroller.scrollTop / SIZE.row);
  const left = Math.round(scroller.scrollLeft / SIZE.column);
  const columns = grid.columns.slice(left, left + fits.columns);
  const heading = ({ name, kind }, index) => {
    const [x, label] = [left + index, element("span", { class: kind }, name)];
    return element("th", { title: name, class: x === grid.x ? "chosen" : null, "aria-colindex": x + 2 }, label);
  };
  const line = (row, index) =>
    element(
      "tr",
      { "aria-rowindex": top + index + 2 },
      rowHeader(row, top + index, index === 0),
      columns.map((column, across) => gridCell(row, top + index, column, left + across)),
    );
  const corner = element("th", {}, data.is_trac ? "Section" : "Path");
  fill(
    table,
    element("thead", {}, element("tr", { "aria-rowindex": 1 }, corner, columns.map(heading))),
    element("tbody", {}, grid.rows.slice(top, top + fits.rows).map(line)),
  );
  table.style.setProperty("--labels", `${fits.labels}px`);
  table.style.width = `${fits.labels + columns.length * SIZE.column}px`;
  table.setAttribute("aria-rowcount", grid.rows.length + 1);
  table.setAttribute("aria-colcount", grid.columns.length + 1);
  table.setAttribute("aria-activedescendant", `cell-${grid.y}-${grid.x}`);
}

function onGridClick({ target }) {
  const cell = target.closest("td, th");
  if (!cell) return;
  const [y, x] = [cell.parentNode.ariaRowIndex - 2, (cell.ariaColIndex ?? 1) - 2];
  if (y >= 0 && target.closest(".fold")) toggleFold(y);
  choose(y < 0 ? grid.y : y, x < 0 ? grid.x : x);
}

function onGridKey(event) {
  const { y, x } = grid;
  const moves = {
    ArrowUp: [y - 1, x],
    ArrowDown: [y + 1, x],
    ArrowLeft: [y, x - 1],
    ArrowRight: [y, x + 1],
    PageUp: [y - room().rows, x],
    PageDown: [y + room().rows, x],
    Home: [event.ctrlKey ? 0 : y, 0],
    End: event.ctrlKey ? [Infinity, x] : [y, Infinity],
    Enter: [y, x],
  };
  if (!moves[event.key] || event.altKey || event.metaKey || !grid.rows.length) return;
  event.preventDefault();
  if (event.key === "Enter") toggleFold(y);
  choose(...moves[event.key]);
}
