//! Why a request got its answer.

use std::fmt;

use super::document::{Dialect, Document, Line, Lines, Membership};
use super::near::{self, Ask, NearMiss, Subject};
use crate::index::subject::Who;
use crate::model::{Answer, Decision, Naming, Passed, Refusal, Request, Source, printable};
use crate::policy::{Engine, Policy};
use crate::svn::{name_in, star_of};
use crate::trac::actions::Undefined;
use crate::trac::browser::{Browser, Reading, Target, as_read, with_plain_user};
use crate::trac::chain::{Chain, Kind, Link, Query};
use crate::trac::store::is_action;
use crate::trac::{Sections, descriptor, identify};

/// The reasons for a decision. It displays as lines for a person; their wording may change.
#[derive(Clone, Debug)]
pub struct Explanation(pub(crate) Reasons);

#[derive(Clone, Debug, Default)]
#[cfg_attr(feature = "cli", derive(serde::Serialize))]
pub struct Reasons {
    /// In a chain, the policy that these reasons are of.
    pub policy: Option<String>,
    /// Nothing for a policy that was not asked, because an earlier one decided.
    pub answer: Option<Answer>,
    pub section: Option<Line>,
    pub entry: Option<Line>,
    pub groups: Vec<Membership>,
    pub notes: Vec<String>,
    pub passed_over: Vec<PassedOver>,
    #[cfg_attr(feature = "cli", serde(skip_serializing_if = "Vec::is_empty"))]
    pub near_misses: Vec<NearMiss>,
    pub policies: Vec<Reasons>,
}

#[derive(Clone, Debug)]
#[cfg_attr(feature = "cli", derive(serde::Serialize))]
pub struct PassedOver {
    #[cfg_attr(feature = "cli", serde(flatten))]
    pub at: Line,
    pub reason: String,
}

impl Policy {
    /// The deciding entry, the groups that made it apply, and the rules that were passed over.
    /// It reads the whole policy, so keep it off the path of every request.
    ///
    /// # Errors
    /// As [`Policy::decide`].
    pub fn explain(&self, request: &Request<'_>) -> Result<Explanation, Refusal> {
        let source = &self.source;
        Ok(Explanation(match &self.engine {
            Engine::Svn(svn) => {
                let dialect = Dialect::Svn { groups: self.groups_source.as_deref() };
                let ask = |request: &Request<'_>| self.decide(request).ok();
                of_file(
                    source,
                    dialect,
                    &svn.groups.naming,
                    request,
                    self.decide(request)?,
                    &svn.passed_over(request)?,
                    Subject::of_path(request.resource).map(|subject| (subject, &ask as _)),
                )
            }
            Engine::Trac(sections) => of_sections(source, sections, request)?,
            Engine::Browser(browser) => of_browser(source, browser, request)?,
            Engine::Chain(chain) => chain.with_query(request, |query| of_chain(chain, query))?,
        }))
    }
}

fn of_file(
    source: &Source,
    dialect: Dialect<'_>,
    naming: &Naming,
    request: &Request<'_>,
    decision: Decision<'_>,
    passed: &[(u32, Passed)],
    nearby: Option<(Subject, Ask<'_, '_>)>,
) -> Reasons {
    let user = String::from_utf8_lossy(request.user);
    let (trac_name, signed_in) = identify(request.user);
    let names = match dialect {
        Dialect::Svn { .. } => vec![&*user],
        Dialect::Trac { .. } => vec![str::from_utf8(trac_name).unwrap_or_default()],
        Dialect::Browser if signed_in => vec![&*user, "$authenticated", "*"],
        Dialect::Browser => vec!["$anonymous", "*"],
    };
    Document::with(source, dialect, naming, |document| {
        let mut reasons = Reasons { answer: Some(decision.answer), ..Reasons::default() };
        let line = decision.origin.map(|origin| origin.line);
        let passed = passed.iter().map(|(line, why)| PassedOver {
            at: document.lines.get(*line),
            reason: in_words(*why),
        });
        reasons.passed_over = passed.collect();
        if let Some((subject, ask)) = &nearby {
            reasons.near_misses =
                near::near_misses(document, request, subject, decision.answer, ask);
        }
        let mut entries = document.entries.iter().filter(|entry| Some(entry.pair.line) == line);
        let Some(entry) = entries.next() else { return reasons };
        // An entry of `[DEFAULT]` stands in every section.
        reasons.section = entries.next().is_none().then(|| document.lines.get(entry.section.line));
        reasons.passed_over.retain(|passed| passed.at.line != entry.section.line);
        reasons.entry = Some(document.lines.get(entry.pair.line));
        if naming.user(&user) != user {
            reasons.note(&format!("{user} is read as {}", naming.user(&user)));
        }
        let key = entry.pair.key.trim_start_matches('~');
        match entry.who {
            Who::User(name) if key.starts_with('&') && key != name => {
                reasons.note(&format!("{key} stands for {name}"))
            }
            Who::Group(group) if entry.inverted => {
                reasons.note(&format!("{user} is not in @{group}"))
            }
            Who::Group(group) => {
                reasons.groups = document.memberships(&names, request.groups, group)
            }
            Who::User(_) | Who::Everyone | Who::Anonymous | Who::SignedIn => {}
            // Below the path, or anywhere, no one folder is meant.
            Who::Owner | Who::Members => {
                match (folder(entry.section.name, request), entry.who, entry.inverted) {
                    (None, Who::Owner, false) => {
                        reasons.note(&format!("it holds where `*` is {user}"))
                    }
                    (None, Who::Owner, true) => {
                        reasons.note(&format!("it holds where `*` is not {user}"))
                    }
                    (None, _, false) => {
                        reasons.note(&format!("it holds where `*` is a group of {user}"))
                    }
                    (None, _, true) => {
                        reasons.note(&format!("it holds where `*` is no group of {user}"))
                    }
                    (Some(name), Who::Owner, false) => {
                        reasons.note(&format!("`*` matched {name}, the user's name"))
                    }
                    (Some(name), Who::Owner, true) => {
                        reasons.note(&format!("`*` matched {name}, not the user's name"))
                    }
                    (Some(name), _, true) => {
                        reasons.note(&format!("`*` matched {name}, and {user} is not in @{name}"))
                    }
                    (Some(name), _, false) => {
                        reasons.note(&format!("`*` matched {name}, a group of the user"));
                        reasons.groups = document.memberships(&names, request.groups, &name);
                    }
                }
            }
        }
        reasons
    })
}

/// The name in the request's path that the one bare `*` of a section matched.
fn folder(section: &str, request: &Request<'_>) -> Option<String> {
    let place = star_of(section)?;
    name_in(request, place).map(|name| String::from_utf8_lossy(name).into_owned())
}

fn in_words(passed: Passed) -> String {
    match passed {
        Passed::NoEntry => "none of its entries applies to the user".into(),
        Passed::OtherRepository => "it is for another repository".into(),
        Passed::Replaced(line) => {
            format!("the repository's own rule at line {line} replaces it")
        }
        Passed::Deeper(line) => format!("the rule at line {line} is for a deeper path"),
        Passed::Later(line) => format!("the rule at line {line} is as deep, and comes later"),
        Passed::Earlier(line) => format!("the entry at line {line} applies first"),
        Passed::United(line) => format!("entries are united, and line {line} gives no less"),
        Passed::Below(line) => format!("it grants here, but line {line} does not further down"),
        Passed::Outweighed => "no entry applies, or a nearer or wider grant decides".into(),
    }
}

fn of_sections(
    source: &Source,
    sections: &Sections,
    request: &Request<'_>,
) -> Result<Reasons, Refusal> {
    let (decision, passed) = (sections.decide(source, request)?, sections.passed_over(request)?);
    let dialect = Dialect::Trac { is_extended: sections.is_extended };
    let ask = |request: &Request<'_>| sections.decide(source, request).ok();
    let nearby = Some((Subject::Descriptor(descriptor::text(request.resource)?), &ask as _));
    let naming = &sections.groups.naming;
    let mut reasons = of_file(source, dialect, naming, request, decision, &passed, nearby);
    let action = String::from_utf8_lossy(request.action);
    match (sections.covering(request)?, decision.answer) {
        (Some((item, granted)), _) if item != action => {
            let sign = if granted { "" } else { "!" };
            reasons.note(&format!("{sign}{item} is the first item that covers {action}"));
        }
        (Some(_), _) => {}
        (None, Answer::Deny) => reasons.note("an empty value denies every action"),
        (None, _) if reasons.entry.is_some() => {
            reasons
                .note(&format!("the entry does not mention {action}, and still ends the search"));
        }
        (None, _) => {
            let resource = descriptor::text(request.resource)?;
            reasons.note(&format!("no section that matches {resource} has an entry for the user"));
        }
    }
    Ok(reasons)
}

fn of_browser(
    source: &Source,
    browser: &Browser,
    request: &Request<'_>,
) -> Result<Reasons, Refusal> {
    let (decision, target) = (browser.decide(source, request)?, browser.target(request)?);
    let request = &with_plain_user(request);
    let passed = match (&target, &browser.reading) {
        (Target::Path { module, path }, Reading::Subversion(svn)) => {
            svn.passed_over(&as_read(request, module, Some(path)))?
        }
        (Target::Path { module, path }, Reading::Trac(rules)) => {
            rules.headers(module, path).into_iter().map(|line| (line, Passed::Outweighed)).collect()
        }
        _ => Vec::new(),
    };
    let dialect = match browser.reading {
        Reading::Trac(_) => Dialect::Browser,
        Reading::Subversion(_) => Dialect::Svn { groups: None },
    };
    let ask = |request: &Request<'_>| match Subject::of_path(request.resource)? {
        Subject::Path { repository, path } => {
            browser.decide_at(source, request, &repository, &path?).ok()
        }
        Subject::Descriptor(_) => None,
    };
    let nearby = match &target {
        Target::Path { module, path } => Some((
            Subject::Path { repository: module.clone(), path: Some(path.clone()) },
            &ask as _,
        )),
        _ => None,
    };
    let naming = &Naming::default();
    let mut reasons = of_file(source, dialect, naming, request, decision, &passed, nearby);
    reasons.note(&match target {
        Target::Other => "it judges only source files, folders and changesets".into(),
        Target::Missing => "there is no such repository".into(),
        Target::Anywhere(_) => "with no resource, any readable path grants".into(),
        Target::Path { module, path } if module.is_empty() => {
            format!("the path in the file is {path}")
        }
        Target::Path { module, path } => format!("the path in the file is {module}:{path}"),
        Target::Changeset { .. } => {
            "a changeset is granted if it is empty, or one of its paths is readable".into()
        }
    });
    Ok(reasons)
}

fn of_chain(chain: &Chain, query: &Query<'_>) -> Result<Reasons, Refusal> {
    let mut asked = Vec::new();
    query.trace.replace(Some(Vec::new()));
    let decision = chain.run(query, |link, decision| {
        asked.push((link, decision, query.trace.replace(Some(Vec::new())).unwrap_or_default()));
    })?;
    let mut all = Reasons {
        answer: Some(decision.answer),
        policy: decision.policy().map(String::from),
        ..Reasons::default()
    };
    all.entry = decision.origin.map(|origin| Lines::new(origin.source, false).get(origin.line));
    let name = |link: &Link| Some(link.name.to_string_lossy().into());
    for (link, decision, trace) in &asked {
        let mut reasons = match &link.kind {
            Kind::Sections(source, sections) => chain
                .for_sections(sections, query, |request| of_sections(source, sections, request))?,
            Kind::Browser(source, browser) => chain
                .for_browser(query, |request| of_browser(source, browser, request))
                .unwrap_or_default(),
            Kind::Permissions => of_store(chain, query),
            _ => Reasons::default(),
        };
        trace.iter().for_each(|note| reasons.note(note));
        all.policies.push(Reasons { policy: name(link), answer: Some(decision.answer), ..reasons });
    }
    let not_asked = chain.links[asked.len()..].iter();
    all.policies.extend(not_asked.map(|link| Reasons { policy: name(link), ..Reasons::default() }));
    Ok(all)
}

/// Why a policy that has no line to show granted: the row and groups, or what else it asked.
pub(super) fn grounds(
    chain: &Chain,
    request: &Request<'_>,
    is_group: impl Fn(&str) -> bool,
) -> Result<Vec<String>, Refusal> {
    chain.with_query(request, |query| {
        let mut last = None;
        query.trace.replace(Some(Vec::new()));
        chain.run(query, |link, _| {
            last = query.trace.replace(Some(Vec::new())).map(|trace| (link, trace))
        })?;
        let Some((link, trace)) = last else { return Ok(Vec::new()) };
        let mut grounds = match link.kind {
            Kind::Permissions if chain.export.is_none() => {
                let Reasons { groups, notes, .. } = of_store(chain, query);
                let steps =
                    groups.iter().map(|step| format!("{} is in {}", step.member, step.group));
                steps.chain(notes).collect()
            }
            _ => Vec::from_iter(trace.iter().map(|note| printable(note).into_owned())),
        };
        if !grounds.is_empty() && is_group(query.user()) && identify(request.user).1 {
            grounds.push(format!("{} is also the name of a group", printable(query.user())));
        }
        Ok(grounds)
    })
}

fn why_no_row_counts(chain: &Chain, query: &Query<'_>) -> String {
    const ASK_TRAC: &str = "ask `trac-admin ENV authz explain USER ACTION RESOURCE`";
    let action = query.action();
    let rows = chain.store.reach(query.user(), query.groups());
    let row = rows.iter().find(|row| row.name == action);
    let cause = match (chain.undefined(action), row) {
        (None, _) | (Some(Undefined::Implicit), None) => {
            let unknown = |name| chain.undefined(name) == Some(Undefined::Unknown);
            return match rows.iter().find(|row| is_action(row.name) && unknown(row.name)) {
                None => format!("no row gives {action} to the user, or to a group of the user"),
                Some(row) => format!(
                    "no row of a known action gives {action}; {} has {}, which may be a plugin's \
                     and cover it: {ASK_TRAC}",
                    row.subject, row.name
                ),
            };
        }
        (Some(Undefined::Implicit), _) => "no component defines it".into(),
        (Some(Undefined::Disabled(name)), _) => format!("its component trac.{name} is disabled"),
        (Some(Undefined::Extra), _) => "its component ExtraPermissionsProvider is disabled".into(),
        (Some(Undefined::Unknown), _) => format!("if a plugin defines it, {ASK_TRAC}"),
    };
    let held = row.map(|row| format!("{} has {action}, but ", row.subject)).unwrap_or_default();
    format!("{held}{action} is not defined, so no row counts: {cause}")
}

fn of_store(chain: &Chain, query: &Query<'_>) -> Reasons {
    let mut reasons = Reasons::default();
    let Some(row) = chain.store.granting(query.user(), query.groups(), query.action()) else {
        reasons.note(&why_no_row_counts(chain, query));
        let subjects = chain.store.rows().map(|row| row.subject).collect();
        for (name, how) in near::alike(query.user(), &subjects) {
            if chain.store.granting(name, &[], query.action()).is_some() {
                reasons.note(&format!("the rows give it to {name}, {how}"));
            }
        }
        return reasons;
    };
    let lines = chain.export.as_ref().map(|export| Lines::new(export, false));
    let at = |line: u32| lines.as_ref().filter(|_| line > 0).map(|lines| lines.get(line));
    reasons.entry = at(row.line);
    reasons.note(&format!("{} has {}", row.subject, row.name));
    // Rows come nearest first, so the first that leads into a group lies before those that leave it.
    let rows = chain.store.reach(query.user(), query.groups());
    let mut group = row.subject;
    let first = |subject: &str| rows.iter().position(|row| row.subject == subject);
    while let Some(step) = rows[..first(group).unwrap_or(0)].iter().find(|row| row.name == group) {
        let [member, name] = [step.subject, group].map(|name| printable(name).into());
        reasons.groups.insert(0, Membership { member, group: name, at: at(step.line) });
        group = step.subject;
    }
    reasons
}

/// The parts of an explanation, for the command's JSON.
pub fn reasons(explanation: &Explanation) -> &Reasons {
    &explanation.0
}

impl Reasons {
    fn note(&mut self, text: &str) {
        self.notes.push(printable(text).into());
    }

    fn write(&self, f: &mut fmt::Formatter<'_>, indent: &str) -> fmt::Result {
        for line in self.section.iter().chain(&self.entry) {
            write!(f, "\n{indent}{line}")?;
        }
        for Membership { member, group, at } in &self.groups {
            write!(f, "\n{indent}{member} is in {group}")?;
            at.iter().try_for_each(|at| write!(f, " ({}:{})", at.file, at.line))?;
        }
        self.notes.iter().try_for_each(|note| write!(f, "\n{indent}{note}"))?;
        for NearMiss { at, section, answer, reason } in &self.near_misses {
            let Line { file, line, text } = at;
            write!(f, "\n{indent}almost {answer} by {file}:{line}: {} {text}", section.text)?;
            write!(f, "\n{indent}  {reason}")?;
        }
        for PassedOver { at, reason } in &self.passed_over {
            write!(f, "\n{indent}passed over {at}\n{indent}  {reason}")?;
        }
        Ok(())
    }
}

impl fmt::Display for Reasons {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.answer.unwrap_or(Answer::Deny))?;
        match (&self.policy, &self.entry) {
            (Some(policy), _) => write!(f, " by {policy}")?,
            _ if !self.policies.is_empty() => write!(f, ": every policy abstained")?,
            (_, None) if self.notes.is_empty() => write!(f, ": no rule has an entry for the user")?,
            _ => {}
        }
        if self.policies.is_empty() {
            return self.write(f, "  ");
        }
        for reasons in &self.policies {
            let answer = reasons.answer.map_or("not asked".into(), |answer| answer.to_string());
            write!(f, "\n  {}: {answer}", reasons.policy.as_deref().unwrap_or_default())?;
            reasons.write(f, "    ")?;
        }
        Ok(())
    }
}

impl fmt::Display for Explanation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}
