//! Collects a file's errors, so that it is refused once with all of them.

use super::advice::Advice;
use super::decode::UNDECODABLE;
use super::{Pair, Section};
use crate::model::{Diagnostic, Error, Source, limits};

pub struct Report<'a> {
    pub source: &'a Source,
    errors: Vec<Diagnostic>,
    warnings: Vec<Diagnostic>,
    /// The lines whose error makes any further one on them a mere consequence.
    settled: Vec<u32>,
}

impl<'a> Report<'a> {
    pub fn new(source: &'a Source) -> Self {
        Self { source, errors: Vec::new(), warnings: Vec::new(), settled: Vec::new() }
    }

    /// Whether further errors would be dropped, so that reading on is wasted.
    pub fn is_full(&self) -> bool {
        self.errors.len() >= limits::ERRORS
    }

    /// `part` gives the column, if it is a slice of the file.
    pub fn error(&mut self, line: u32, part: &str, message: &str, help: &str) {
        if !self.is_full() && !self.settled.contains(&line) {
            self.errors.push(self.locate(line, part, message, help));
        }
    }

    /// As [`Report::error`]. Advice may search the file, so it is worked out only if it is kept.
    #[cold]
    pub fn advise(&mut self, line: u32, part: &str, advice: impl FnOnce(&Source) -> Advice) {
        if !self.is_full() && !self.settled.contains(&line) {
            let Advice { message, help } = advice(self.source);
            self.error(line, part, &message, &help);
        }
    }

    /// As [`Report::error`], and the only error on its line: advice on the rest would mislead.
    pub fn sole_error(&mut self, line: u32, part: &str, message: &str, help: &str) {
        if !self.is_full() && !self.settled.contains(&line) {
            self.errors.retain(|error| error.line() != Some(line));
            self.error(line, part, message, help);
            self.settle(line);
        }
    }

    /// Drops any further error on a line that has one.
    pub fn settle(&mut self, line: u32) {
        if self.settled.len() < limits::ERRORS {
            self.settled.push(line);
        }
    }

    pub fn has_enough_warnings(&self) -> bool {
        self.warnings.len() >= limits::WARNINGS
    }

    pub fn warn(&mut self, line: u32, part: &str, message: &str, help: &str) {
        if !self.has_enough_warnings() {
            let mut warning = self.locate(line, part, message, help);
            warning.warning = true;
            self.warnings.push(warning);
        }
    }

    fn locate(&self, line: u32, part: &str, message: &str, help: &str) -> Diagnostic {
        let text = self.source.text();
        let offset = part.as_ptr().addr().wrapping_sub(text.as_ptr().addr());
        // The bound keeps many findings in one huge line from costing its length each.
        let before = text.get(..offset).into_iter().flat_map(|before| before.chars().rev());
        let width = before.take(4096).take_while(|c| !matches!(c, '\n' | '\r')).count() as u32;
        let column = if offset <= text.len() && width < 4096 { width + 1 } else { 0 };
        self.source.diagnostic(line, message).with_column(column).with_help(help)
    }

    /// Reports bytes that could not be decoded in `part`, which is not a comment.
    #[inline(always)]
    pub fn check_decoded(&mut self, line: u32, part: &str) {
        if self.source.has_undecodable {
            self.find_undecodable(line, part);
        }
    }

    #[cold]
    fn find_undecodable(&mut self, line: u32, part: &str) {
        if let Some(at) = part.find(UNDECODABLE) {
            let message = format!("this line is not valid {}", self.source.encoding.name());
            let source = self.source;
            let offset = part.as_ptr().addr().wrapping_sub(source.text().as_ptr().addr());
            let cure = source.cures.iter().find(|(place, _)| place.contains(&offset));
            let help = cure.map_or("type it again, and save the file as UTF-8", |(_, help)| help);
            self.sole_error(line, &part[at..], &message, help);
        }
    }

    /// Starts a section. A name past the limit is reported and cut, so that it costs nothing more.
    pub fn section(&mut self, line: u32, name: &'a str) -> Section<'a> {
        self.check_decoded(line, name);
        let end = name.floor_char_boundary(limits::SECTION_NAME_BYTES);
        if end < name.len() {
            let limit = limits::SECTION_NAME_BYTES >> 10;
            let message = format!("the section name is longer than the limit of {limit} KiB");
            self.error(line, name, &message, "shorten it");
        }
        Section { name: &name[..end], line, pairs: Vec::new() }
    }

    /// What an alias stands for. A name that no request can have would only cost time at each use.
    pub fn alias<'p>(&mut self, pair: &'p Pair<'_>) -> &'p str {
        if pair.value.len() <= limits::NAME_BYTES {
            return &pair.value;
        }
        let limit = limits::NAME_BYTES >> 10;
        let message = format!("the alias stands for a name longer than the limit of {limit} KiB");
        self.error(pair.line, pair.key, &message, "write one user's name");
        ""
    }

    /// Reports that `count` of `what` is past `limit`, and returns whether it is.
    #[inline(always)]
    pub fn exceeds(&mut self, line: u32, count: usize, limit: usize, what: &str) -> bool {
        if count > limit {
            let message = format!("the file has more than the limit of {limit} {what}");
            self.error(line, "", &message, "split it, or use groups and patterns");
        }
        count > limit
    }

    /// Takes in the findings of a later stage, as if they had been reported here.
    pub fn append(&mut self, mut later: Self) {
        later.errors.retain(|error| error.line().is_none_or(|line| !self.settled.contains(&line)));
        self.errors.append(&mut later.errors);
        self.errors.truncate(limits::ERRORS);
        self.warnings.append(&mut later.warnings);
        self.warnings.truncate(limits::WARNINGS);
    }

    /// The warnings, or else the errors.
    pub fn finish(self) -> Result<Vec<Diagnostic>, Error> {
        Self::finish_all([self])
    }

    pub fn finish_all(reports: impl IntoIterator<Item = Self>) -> Result<Vec<Diagnostic>, Error> {
        let (mut errors, mut warnings) = (Vec::new(), Vec::new());
        for mut report in reports {
            report.errors.sort_by_key(Diagnostic::line);
            errors.append(&mut report.errors);
            warnings.append(&mut report.warnings);
        }
        if errors.is_empty() { Ok(warnings) } else { Err(Error(errors.into())) }
    }
}
