//! Settings that do not do what they seem to.

use authz::Policy;
use authz::internal::{Finding, LintSettings, Severity, lint};

use super::{Server, Setting};
use crate::output::Failure;

impl Server {
    /// Those of the settings, and then those of the access file.
    pub fn lint(&self, policy: &Policy, settings: LintSettings) -> Result<Vec<Finding>, Failure> {
        let mut findings = self.misread_settings();
        findings.extend(self.authz_db.is_none().then(|| self.unread_access_file()));
        findings.sort();
        if self.authz_db.is_some() {
            findings.extend(lint(policy, settings)?);
        }
        Ok(findings)
    }

    fn unread_access_file(&self) -> Finding {
        let comment = self.conf.commented_authz_db;
        let state = if comment.is_some() { "commented out" } else { "not set" };
        Finding {
            file: self.conf.file.clone(),
            line: comment.unwrap_or(1),
            code: "denies-nothing",
            severity: Severity::Serious,
            message: format!(
                "`authz-db` is {state}, so the access file does nothing: \
                 `anon-access` and `auth-access` hold on every path"
            ),
            help: "write `authz-db = authz` under `[general]`, from the first column".into(),
        }
    }

    /// Values that svnserve does not know, and silently takes for `none`.
    pub fn misread_settings(&self) -> Vec<Finding> {
        let (levels, cases) = (["none", "read", "write"], ["none", "lower", "upper"]);
        let mut findings = Vec::new();
        for (setting, words) in [
            (&self.anonymous.setting, levels),
            (&self.signed_in.setting, levels),
            (&self.forced_case, cases),
        ] {
            let Some(Setting { value, at }) = setting else { continue };
            if words.iter().any(|word| word.as_bytes() == value) {
                continue;
            }
            let has_comment = value.iter().any(|byte| b"#;".contains(byte));
            findings.push(Finding {
                file: at.file.clone(),
                line: at.line,
                code: if has_comment { "inline-comment" } else { "unknown-action" },
                severity: Severity::Serious,
                message: format!("svnserve reads `{}` as `none`", at.text),
                help: format!("write one of `{}`, and nothing after it", words.join("`, `")),
            });
        }
        findings
    }
}
