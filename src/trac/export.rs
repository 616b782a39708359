//! The CSV of `trac-admin permission export`: a subject, and then its actions and groups.

use super::store::{Row, Store, is_action};
use crate::model::{Diagnostic, Error, Source, limits, short};
use crate::text::Report;

/// Adds the rows of an export to `store`, and returns the warnings.
pub fn read(source: &Source, store: &mut Store) -> Result<Vec<Diagnostic>, Error> {
    let (mut report, mut entries) = (Report::new(source), 0);
    let (mut fields, mut reader) = (csv::StringRecord::new(), reader());
    for (line, text) in source.lines().filter(|(_, text)| !text.trim().is_empty()) {
        report.check_decoded(line, text);
        if text.matches('"').count() % 2 == 1 {
            report.error(line, text, "a quote is not closed", "keep each row on one line");
            continue;
        }
        *reader.get_mut() = std::io::Cursor::new(text);
        let start = reader.seek_raw(std::io::SeekFrom::Start(0), csv::Position::new());
        let is_read = start.is_ok() && reader.read_record(&mut fields).unwrap_or(false);
        // Spreadsheets pad short rows with empty cells.
        let names: Vec<&str> = fields.iter().skip(1).filter(|name| !name.is_empty()).collect();
        let subject = fields.get(0).filter(|_| is_read).unwrap_or_default();
        entries += names.len();
        if report.is_full() || report.exceeds(line, entries, limits::FILE_ENTRIES, "entries") {
            break;
        }
        if subject.is_empty() != names.is_empty() || !is_read {
            let help = "write `subject,ACTION`, with commas between the names";
            report.error(line, text, &format!("`{}` is not a row", short(text)), help);
        } else if is_action(subject) {
            let message =
                format!("`{}` is in upper case, which is kept for actions", short(subject));
            report.error(line, text, &message, "start the row with a user or a group");
        }
        for name in names {
            if name.trim() != name || subject.trim() != subject {
                let message = format!("a name in `{}` starts or ends with a space", short(text));
                report.error(
                    line,
                    text,
                    &message,
                    "put one comma, and nothing else, between names",
                );
                break;
            }
            if is_action(name) && !store.actions.defines(name) {
                let message = format!("`{}` is not a defined action", short(name));
                report.warn(line, "", &message, "check the spelling, or define it");
            } else if !is_action(name) && store.actions.defines(&name.to_uppercase()) {
                let message = format!("`{}` differs from an action by case alone", short(name));
                report.error(line, "", &message, "write it in upper case");
            }
            store.insert_row(Row { subject, name, line });
        }
    }
    report.finish()
}

/// It is fed one line at a time, so that rows keep their numbers under every line ending.
fn reader<'a>() -> csv::Reader<std::io::Cursor<&'a str>> {
    csv::ReaderBuilder::new()
        .has_headers(false)
        .flexible(true)
        .from_reader(std::io::Cursor::new(""))
}
