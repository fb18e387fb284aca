// A sortable table that holds only the rows in sight, so that its length costs nothing.

const ROW_PX = 24;
const ROWS_AT_ONCE = 80;
const collator = new Intl.Collator("en", { numeric: true });

/** `show` turns a value into text or an element. The title's first word is its name in filters. */
const textColumn = (title, value, show = String) => ({ title, value, show });
const timeColumn = (title, value, length) => textColumn(title, value, (v) => dateTime(v, length));
const numberColumn = (title, value, digits, format = fixed) => ({
  ...textColumn(title, value, (v) => format(v, digits)),
  numeric: true,
});
const cell = (column) => (row) => column[row];

class Table {
  /** `choose` is called with a row that is clicked, and `look` gives a row's class, if any. */
  constructor(columns, rows, { choose, look } = {}) {
    Object.assign(this, { columns, choose, look, body: box("tbody") });
    this.heads = columns.map((column) => {
      const button = element("button", { onclick: () => this.sortBy(column) }, column.title);
      return box(column.numeric ? "th.number" : "th", button);
    });
    this.element = element(
      choose ? "div.scroll.choose" : "div.scroll",
      {
        tabindex: 0,
        onscroll: () => this.first !== this.firstWanted() && this.draw(),
        onkeydown: (key) => this.step(key),
      },
      box("table", box("thead", box("tr", this.heads)), this.body),
    );
    this.show(rows);
  }

  show(rows) {
    this.rows = [...rows];
    if (this.sorted) {
      const values = new Map(rows.map((row) => [row, this.sorted.value(row)]));
      this.rows.sort((a, b) => this.compare(values.get(a), values.get(b)));
    }
    this.element.scrollTop = 0;
    this.draw();
  }

  /** Blanks come last in either direction. */
  compare(a, b) {
    const blank = (value) => value === "" || Number.isNaN(value);
    if (blank(a) || blank(b)) return blank(a) - blank(b);
    return this.direction * (typeof a === "string" ? collator.compare(a, b) : a - b);
  }

  sortBy(column) {
    this.direction = this.sorted === column ? -this.direction : 1;
    this.sorted = column;
    const order = this.direction > 0 ? "ascending" : "descending";
    this.heads.forEach((head, i) => (head.ariaSort = this.columns[i] === column ? order : null));
    this.show(this.rows);
  }

  select(row) {
    this.selected = row;
    const { element: view } = this;
    const top = this.rows.indexOf(row) * ROW_PX;
    const least = top + 2 * ROW_PX - view.clientHeight;
    if (top >= 0) view.scrollTop = Math.min(Math.max(view.scrollTop, least), top);
    this.draw();
  }

  step(key) {
    const move = { ArrowUp: -1, ArrowDown: 1 }[key.key];
    if (!move || !this.choose) return;
    key.preventDefault();
    const next = this.rows[this.rows.indexOf(this.selected) + move];
    if (next !== undefined) this.choose(next);
  }

  firstWanted() {
    return Math.max(10 * Math.floor(this.element.scrollTop / ROW_PX / 10) - 10, 0);
  }

  draw() {
    const first = (this.first = this.firstWanted());
    const shown = this.rows.slice(first, first + ROWS_AT_ONCE);
    const gap = (rows) => element("tr", { style: `height:${Math.max(rows, 0) * ROW_PX}px` });
    const below = this.rows.length - first - shown.length;
    this.body.replaceChildren(gap(first), ...shown.map((row) => this.line(row)), gap(below));
  }

  line(row) {
    const cells = this.columns.map((column) => {
      const shown = column.show(column.value(row));
      const title = shown.length > 22 ? { title: shown } : {};
      return element(column.numeric ? "td.number" : "td", title, shown);
    });
    const attributes = {
      class: this.look?.(row) || "",
      "data-row": row,
      "aria-selected": row === this.selected,
      onclick: () => this.choose?.(row),
    };
    return element("tr", attributes, cells);
  }
}

/** Whether a row fits one word of a filter: `depth>15`, `time<2020-06`, `edge` or `!edge`. */
function matcher(word, columns) {
  const [, name, relation, limit] = word.match(/^([a-z-]+)([<>]=?|=)(.+)$/) ?? [];
  const column = columns.find(({ title }) => title.toLowerCase().split(" ")[0] === name);
  const text = ({ show, value }, row) => show(value(row)).toLowerCase();
  if (column) {
    const bound = column.numeric ? Number(limit) : limit;
    return (row) => {
      const value = column.numeric ? column.value(row) : text(column, row);
      const found = value < bound ? "<" : value > bound ? ">" : value === bound && "=";
      return value !== "" && relation.includes(found);
    };
  }
  const unwanted = word.startsWith("!") && word.length > 1;
  const worded = columns.filter(({ numeric }) => !numeric);
  return (row) => worded.some((c) => text(c, row).includes(word.slice(+unwanted))) !== unwanted;
}

/** A card with the table and a box that filters it. `changed` hears of the rows that are left. */
function filteredCard(table, hint, changed) {
  const every = table.rows;
  const tally = box("span.note", count(every.length));
  const oninput = () => {
    const words =
      input.value
        .toLowerCase()
        .replace(/\s*([<>]=?|=)\s*/g, "$1")
        .match(/\S+/g) ?? [];
    const tests = words.map((word) => matcher(word, table.columns));
    table.show(every.filter((row) => tests.every((test) => test(row))));
    tally.textContent = `${count(table.rows.length)} of ${count(every.length)}`;
    changed(table.rows);
  };
  const attributes = { type: "search", placeholder: hint, "aria-label": "Filter", oninput };
  const input = element("input", attributes);
  return box("section.card", box("div.line", input, tally), table.element);
}
