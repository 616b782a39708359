//! Settings that do not do what they seem to.

use authz::Policy;
use authz::internal::{Finding, LintSettings, lint};

use super::Server;
use crate::output::Failure;

impl Server {
    /// Those of the settings, and then those of the access file.
    pub fn lint(&self, policy: &Policy, settings: LintSettings) -> Result<Vec<Finding>, Failure> {
        let mut findings = Vec::new();
        let mut add = |line, code, message, help| {
            findings.push(Finding { file: self.conf.file.clone(), line, code, message, help });
        };
        if self.authz_db.is_none() {
            let comment = self.conf.commented_authz_db;
            let state = if comment.is_some() { "commented out" } else { "not set" };
            let message = format!(
                "`authz-db` is {state}, so the access file does nothing: \
                 `anon-access` and `auth-access` hold on every path"
            );
            let help = "write `authz-db = authz` under `[general]`, from the first column";
            add(comment.unwrap_or(1), "denies-nothing", message, help.into());
        }
        let (levels, cases) = (["none", "read", "write"], ["none", "lower", "upper"]);
        for (setting, words) in [
            (&self.anonymous.setting, levels),
            (&self.signed_in.setting, levels),
            (&self.forced_case, cases),
        ] {
            let Some(setting) = setting else { continue };
            if !words.iter().any(|word| word.as_bytes() == setting.value) {
                let has_comment = setting.value.iter().any(|byte| b"#;".contains(byte));
                let code = if has_comment { "inline-comment" } else { "unknown-action" };
                let message = format!("svnserve reads `{}` as `none`", setting.at.text);
                let help = format!("write one of `{}`, and nothing after it", words.join("`, `"));
                add(setting.at.line, code, message, help);
            }
        }
        findings.sort();
        if self.authz_db.is_some() {
            findings.extend(lint(policy, settings)?);
        }
        Ok(findings)
    }
}
