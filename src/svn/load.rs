//! The passes from an access file to its compiled form.
//!
//! A rule needs the aliases and groups, which may stand anywhere in the file. So a first pass keeps
//! those, and a second compiles each rule as it is read. Reading twice is cheaper than touching the
//! memory that a syntax tree would take.

use std::ops::ControlFlow;

use super::compile::Builder;
use super::header::Header;
use super::syntax::{self, Aliases, WrittenEntry};
use super::{Svn, lines};
use crate::index::groups::{Definition, Groups, Tolerance};
use crate::index::names::Names;
use crate::model::{Decoding, Diagnostic, Error, Settings, Source, Text, limits, short};
use crate::text::slips::{Scan, Syntax};
use crate::text::{Report, Section};

/// What the first pass keeps.
#[derive(Default)]
struct Survey<'a> {
    groups: Vec<Section<'a>>,
    aliases: Vec<Section<'a>>,
    rules: usize,
    entries: usize,
    /// The most that the rules' names have room for, at two bytes each.
    segments: usize,
}

impl<'a> Survey<'a> {
    fn new(report: &mut Report<'a>) -> Self {
        let mut survey = Self::default();
        let mut slips = Scan::for_load(report.source, Syntax::Svn);
        _ = lines::each_section(report, |section| {
            slips.section(section);
            match section.name {
                "groups" => survey.groups.push(section.take()),
                "aliases" => survey.aliases.push(section.take()),
                name => {
                    survey.rules += 1;
                    survey.entries += section.pairs.len();
                    survey.segments += name.len() / 2;
                }
            }
            ControlFlow::Continue(())
        });
        slips.warn(report);
        survey
    }
}

impl Svn {
    pub fn compile<'s>(
        source: &'s Source,
        groups_source: Option<&'s Source>,
        settings: &Settings,
    ) -> Result<(Self, Vec<Diagnostic>), Error> {
        let caller_groups = settings.caller_groups;
        let (mut report, mut groups_report) = (Report::new(source), groups_source.map(Report::new));
        let survey = Survey::new(&mut report);
        let separate = groups_report.as_mut().map(lines::read).unwrap_or_default();
        let aliases = Aliases::new(&survey.aliases, &mut report);
        let mut definitions = syntax::definitions(&survey.groups, &aliases, &mut report);
        if let Some(groups_report) = &mut groups_report {
            Scan::for_load(groups_report.source, Syntax::Svn).of(&separate).warn(groups_report);
            refuse_misplaced(&definitions, &mut report, &separate, groups_report);
            definitions = syntax::definitions(&separate, &aliases, groups_report);
        }

        // A trial pass finds the groups that requests may bring, and spares building a tree for a
        // file that is past the limit.
        let (mut used, mut is_within_limit) = (Names::default(), true);
        if caller_groups || survey.segments > limits::FILE_SEGMENTS {
            is_within_limit = each_rule(&aliases, &mut Report::new(source), |_, _, entries| {
                entries
                    .filter_map(|entry| entry.who.group())
                    .for_each(|name| _ = used.intern(name));
            });
        }

        // Of too many errors, those of syntax are the ones to show: the others often follow.
        let mut later = Report::new(source);
        let others = used.all().take_while(|_| caller_groups);
        let tolerance = Tolerance { undefined: caller_groups, cycles: false };
        let report_for_groups = groups_report.as_mut().unwrap_or(&mut later);
        let groups =
            Groups::new(&definitions, others, tolerance, &settings.naming, report_for_groups);
        drop(definitions);
        drop((survey.groups, separate, used));

        let (rules, entries) =
            if is_within_limit { (survey.rules, survey.entries) } else { (0, 0) };
        let mut builder = Builder::new(groups, rules, entries, settings);
        each_rule(&aliases, &mut report, |line, header, entries| match is_within_limit {
            true => builder.add(line, header, entries, &mut later),
            false => entries.for_each(drop),
        });
        let svn = builder.finish(&mut later);
        report.append(later);
        Ok((svn, Report::finish_all([report].into_iter().chain(groups_report))?))
    }
}

/// With a groups file, all groups stand there, and nothing else does.
fn refuse_misplaced(
    own: &[Definition<'_>],
    report: &mut Report<'_>,
    separate: &[Section<'_>],
    groups_report: &mut Report<'_>,
) {
    if let Some(first) = own.first() {
        let message = "groups are defined here, but a separate groups file is in use";
        report.error(
            first.line,
            first.name,
            message,
            &format!("move them to {}", groups_report.source.name()),
        );
    }
    for other in separate.iter().filter(|section| section.name != "groups") {
        let message = format!("section `[{}]` is in the groups file", short(other.name));
        let help = format!("move it to {}", report.source.name());
        groups_report.error(other.line, other.name, &message, &help);
    }
}

/// Reads the file again, and calls `visit` with the line, header and entries of each rule. An
/// entry's errors are reported as `visit` takes it. Returns false at the limit on segments.
fn each_rule(
    aliases: &Aliases<'_>,
    report: &mut Report<'_>,
    mut visit: impl FnMut(u32, Option<&Header>, &mut dyn Iterator<Item = WrittenEntry>),
) -> bool {
    let mut segments = 0;
    // The first pass has reported what is wrong with the lines themselves.
    let flow = lines::each_section(&mut Report::new(report.source), |section| {
        if syntax::is_rule(section) {
            let header = Header::parse(section, report);
            let header = header.as_ref();
            segments += header.map_or(0, Header::depth);
            visit(section.line, header, &mut syntax::entries(section, header, aliases, report));
        }
        match report.exceeds(0, segments, limits::FILE_SEGMENTS, "path segments") {
            true => ControlFlow::Break(()),
            false => ControlFlow::Continue(()),
        }
    });
    flow.is_continue()
}

/// Those of a file's errors that are about the form of a line, and not about what it says.
pub fn malformed_lines(text: Text<'_>, decoding: &Decoding) -> Vec<Diagnostic> {
    let read = Source::decode(text, decoding).and_then(|source| {
        let mut report = Report::new(&source);
        lines::read(&mut report);
        report.finish()
    });
    read.err().map(|error| error.diagnostics().to_vec()).unwrap_or_default()
}
