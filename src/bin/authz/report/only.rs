//! `--only`: the repositories, paths or sections that `report` and `reach` are narrowed to.

use authz::internal::{self, Report, Scope};
use clap::Args;
use globset::{GlobBuilder, GlobSet};

use super::server::Served;
use crate::loaded::Loaded;
use crate::output::Failure;

const WILDCARDS: [char; 5] = ['*', '?', '[', '{', '\\'];

#[derive(Args)]
pub struct Only {
    /// Only these repositories, paths or Trac sections, with all below them; repeat it for more
    #[arg(long = "only", value_name = "GLOB", value_parser = clap::builder::NonEmptyStringValueParser::new())]
    patterns: Vec<String>,
}

/// A folder is wanted with all below it, so `/trunk/` and `/trunk/**` are `/trunk`.
fn folder(pattern: &str) -> &str {
    let stem = pattern.strip_suffix("/**").unwrap_or(pattern).trim_end_matches('/');
    if stem.is_empty() { "/" } else { stem.strip_suffix(':').unwrap_or(stem) }
}

impl Only {
    pub fn is_given(&self) -> bool {
        !self.patterns.is_empty()
    }

    pub fn patterns(&self) -> &[String] {
        &self.patterns
    }

    fn compile(&self) -> Result<GlobSet, globset::Error> {
        let mut set = GlobSet::builder();
        for pattern in &self.patterns {
            set.add(GlobBuilder::new(folder(pattern)).backslash_escape(true).build()?);
        }
        set.build()
    }

    /// The report of what is wanted, and of the resources in `also`.
    pub fn report(&self, loaded: &Loaded, also: &[&str]) -> Result<Report, Failure> {
        let set = self.compile().map_err(|error| Failure::new(format!("`--only`: {error}")))?;
        let is_match = |text: &str| set.is_match(text);
        // What is spelt out has an answer, also where no rule names it.
        let plain = self.patterns.iter().map(|pattern| folder(pattern));
        let plain = plain.filter(|pattern| !pattern.contains(WILDCARDS));
        let has_dots = |path: &&str| path.split('/').any(|name| matches!(name, "." | ".."));
        if let Some(path) = plain.clone().find(has_dots) {
            let cause = format!("`--only {path}` has a `.` or `..`: write it from the root");
            return Err(Failure::new(cause));
        }
        let also = Vec::from_iter(plain.chain(also.iter().copied()).map(String::from));
        let served = Served::of(loaded);
        let scope = Scope {
            only: self.is_given().then_some(&is_match),
            also: &also,
            server: served.as_ref().map(|served| served as _),
        };
        Ok(internal::report(&loaded.policy, scope)?)
    }
}
