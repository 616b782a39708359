//! A report as CSV.

use std::io::{self, Write};

use authz::internal::{Change, Diff, Outcome, Record, Report, printable};

use crate::output::list;

/// Of the users of one change. Their number has a column, and `diff --json` has them all.
const MOST: usize = 100;

struct Sheet<W: Write>(csv::Writer<W>);

impl<W: Write> Sheet<W> {
    fn new(out: W, header: &str) -> io::Result<Self> {
        // Quoted, a `;` starts no new cell where that is the separator.
        let writer =
            csv::WriterBuilder::new().quote_style(csv::QuoteStyle::Always).from_writer(out);
        let mut sheet = Self(writer);
        sheet.row(header.split(','))?;
        Ok(sheet)
    }

    fn row<'a>(&mut self, cells: impl IntoIterator<Item = &'a str>) -> io::Result<()> {
        self.0.write_record(cells.into_iter().map(as_text)).map_err(|error| {
            match error.into_kind() {
                csv::ErrorKind::Io(error) => error,
                other => io::Error::other(format!("{other:?}")),
            }
        })
    }
}

/// A spreadsheet would run a cell that starts like a formula, unless a `'` comes first.
fn as_text(cell: &str) -> String {
    const SIGNS: [char; 8] = ['=', '+', '-', '@', '＝', '＋', '－', '＠'];
    let cell = printable(cell);
    if cell.trim_start().starts_with(SIGNS) { format!("'{cell}") } else { cell.into() }
}

fn number(line: Option<u32>) -> String {
    line.map(|line| line.to_string()).unwrap_or_default()
}

pub fn access(report: &mut Report, out: &mut impl Write) -> io::Result<()> {
    let header = "repository,path,kind,name,members,access,source,file,line,rule,entry";
    let mut sheet = Sheet::new(out, header)?;
    report.records(|record| {
        let Record { repository, path, kind, name, members, access, source, .. } = &record;
        let Record { file, line, rule, entry, .. } = &record;
        let line = &number(*line);
        sheet.row([repository, path, *kind, name, members, access, source, file, line, rule, entry])
    })?;
    sheet.0.flush()
}

pub fn changes(diff: &Diff, out: &mut impl Write) -> io::Result<()> {
    let header = "change,actions,example,count,users,except,\
        old answer,old line,old rule,old entry,new answer,new line,new rule,new entry";
    let mut sheet = Sheet::new(out, header)?;
    let side = |Outcome { answer, section, entry }: &Outcome| {
        let [rule, text] =
            [section, entry].map(|at| at.as_ref().map(|at| at.text.clone()).unwrap_or_default());
        [answer.to_string(), number(entry.as_ref().map(|at| at.line)), rule, text]
    };
    for Change { gain, users, except, actions, old, new, example } in &diff.changes {
        let what = [
            if *gain { "gain" } else { "loss" }.into(),
            list(actions, usize::MAX),
            example.resource.clone(),
            users.len().to_string(),
            list(users, MOST),
            list(except, MOST),
        ];
        sheet.row(what.iter().chain(&side(old)).chain(&side(new)).map(String::as_str))?;
    }
    sheet.0.flush()
}
