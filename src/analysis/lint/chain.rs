//! Findings in the files of a Trac site, each read with the settings of its policy.

use super::{Finding, LintSettings, Severity, TRAC_DIFFERS, UNKNOWN_ACTION, lint};
use crate::model::{Error, Format, Settings, Source, Text};
use crate::policy::{Options, Policy};
use crate::trac::chain::{Chain, Kind};

pub fn findings(chain: &Chain, settings: LintSettings) -> Result<Vec<Finding>, Error> {
    let mut all = Vec::new();
    for link in &chain.links {
        match &link.kind {
            Kind::Sections(source, _) => {
                all.extend(lint(&alone(source, Format::Trac, &link.settings)?, settings)?);
            }
            Kind::Browser(source, _) => match alone(source, Format::Svn, &link.settings) {
                Ok(policy) => {
                    let trac_browser = settings.trac_browser || !link.settings.subversion_rules;
                    all.extend(lint(&policy, LintSettings { trac_browser, ..settings })?);
                }
                Err(error) => all.extend(error.diagnostics().iter().map(|found| Finding {
                    file: source.name().into(),
                    line: found.line().unwrap_or(1),
                    code: TRAC_DIFFERS,
                    severity: Severity::of(TRAC_DIFFERS),
                    message: format!("only Trac can read the file: {}", found.message()),
                    help: found.help().unwrap_or("write it as Subversion requires").into(),
                })),
            },
            _ => {}
        }
    }
    for finding in all.iter_mut().filter(|finding| finding.code == UNKNOWN_ACTION) {
        finding.help.push_str("; `trac-admin ENV authz lint` knows the actions of plugins");
    }
    all.sort();
    all.dedup();
    Ok(all)
}

fn alone(source: &Source, format: Format, settings: &Settings) -> Result<Policy, Error> {
    let mut options = Options::new();
    // The text has been decoded.
    options.settings = settings.clone();
    options.settings.decoding.encoding = None;
    Policy::parse(Text::new(source.name(), source.text().as_bytes()), None, format, &options)
}
