//! The programs that load policies, and how each spells the settings that a message may advise.

/// Whose settings a message names.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Host {
    /// A user of the Rust API.
    #[default]
    Rust,
    /// A user of the C API.
    C,
    /// A user of the Python package.
    Python,
    /// The `authz` command.
    Command,
    /// `authz validate` and `authz accessof`, which have few of the command's flags.
    Svnauthz,
    /// `mod_authz_gate`
    Apache,
    /// The nginx module.
    Nginx,
    /// `authz-svnserve`
    Svnserve,
    /// The Trac plugin.
    Trac,
}

#[derive(Clone, Copy)]
pub enum Switch<'a> {
    /// With the name that it is given.
    Encoding(&'a str),
    CallerGroups,
    Extended,
    SubversionRules,
    TracFormat,
    GroupsFile,
    PermissionsFile,
    /// Ignoring case, and dropping domains.
    Naming,
}

impl Host {
    /// As it is typed, with its backticks. Nothing if this host lacks it.
    pub(crate) fn spelling(self, switch: Switch<'_>) -> Option<String> {
        use Switch::{
            CallerGroups, Encoding, Extended, GroupsFile, Naming, PermissionsFile, SubversionRules,
            TracFormat,
        };
        let text = match (self, switch) {
            (Self::Rust, Encoding(name)) => &format!("`Options::encoding(\"{name}\")`"),
            (Self::Rust, CallerGroups) => "`Options::caller_groups(true)`",
            (Self::Rust, Extended) => "`Options::extended(true)`",
            (Self::Rust, SubversionRules) => "`Options::subversion_rules(true)`",
            (Self::Rust, TracFormat) => "`Format::Trac`",
            (Self::Rust, GroupsFile) => "`Options::groups_file`",
            (Self::Rust, PermissionsFile) => "`Options::permissions_file`",
            (Self::Rust, Naming) => "`Options::ignore_case` and `Options::user_domain`",

            (Self::C, Encoding(name)) => &format!("`authz_options.encoding = \"{name}\"`"),
            (Self::C, CallerGroups) => "`AUTHZ_OPTION_CALLER_GROUPS`",
            (Self::C, Extended) => "`AUTHZ_OPTION_EXTENDED`",
            (Self::C, SubversionRules) => "`AUTHZ_OPTION_SUBVERSION_RULES`",
            (Self::C, TracFormat) => "`AUTHZ_FORMAT_TRAC`",
            (Self::C, GroupsFile) => "`authz_options.groups_file`",
            (Self::C, PermissionsFile) => "`authz_options.permissions_file`",
            (Self::C, Naming) => "`AUTHZ_OPTION_IGNORE_CASE` and `authz_options.user_domains`",

            (Self::Python, Encoding(name)) => &format!("`Options(encoding=\"{name}\")`"),
            (Self::Python, CallerGroups) => "`Options(caller_groups=True)`",
            (Self::Python, Extended) => "`Options(extended=True)`",
            (Self::Python, SubversionRules) => "`Options(subversion_rules=True)`",
            (Self::Python, TracFormat) => "`Format.TRAC`",
            (Self::Python, GroupsFile) => "`Options.groups_file`",
            (Self::Python, PermissionsFile) => "`Options.permissions_file`",
            (Self::Python, Naming) => "`Options.ignore_case` and `Options.user_domains`",

            (Self::Command | Self::Svnauthz | Self::Svnserve, Encoding(name)) => {
                &format!("`--encoding {name}`")
            }
            (Self::Command, CallerGroups) => "`--caller-groups`",
            (Self::Command | Self::Svnserve, Extended) => "`--extended`",
            (Self::Command, SubversionRules) => "`--subversion-rules`",
            (Self::Command, TracFormat) => "`--format trac`",
            (Self::Command, GroupsFile) => "`--groups-file`",
            (Self::Command, PermissionsFile) => "`--permissions`",
            (Self::Command, Naming) => "`--ignore-case` and `--user-domain`",
            (Self::Svnauthz, Extended) => "`authz lint --extended FILE`",
            (Self::Svnauthz, TracFormat) => "`authz lint FILE`",

            (Self::Apache, Encoding(name)) => &format!("`AuthzGateEncoding {name}`"),
            (Self::Apache, CallerGroups) => "`AuthzGateCallerGroups On`",
            (Self::Apache, Extended) => "`AuthzGateExtended On`",
            (Self::Apache, TracFormat) => "`AuthzGateFormat trac`",
            (Self::Apache, GroupsFile) => "`AuthzGateGroupsFile`",

            (Self::Nginx, Encoding(name)) => &format!("`encoding={name}`"),
            (Self::Nginx, CallerGroups) => "`caller_groups`",
            (Self::Nginx, Extended) => "`extended`",
            (Self::Nginx, TracFormat) => "`format=trac`",
            (Self::Nginx, GroupsFile) => "`groups_file=`",

            (Self::Trac, Extended) => "`[authz_policy] extended = true`",
            (Self::Trac, SubversionRules) => "`[svn] authz_subversion_rules = true`",
            (Self::Trac, TracFormat) => "`[authz_policy] authz_file`",
            _ => return None,
        };
        Some(text.into())
    }

    /// The advice to turn it on, such as "add `--extended`".
    pub(crate) fn advice(self, switch: Switch<'_>) -> Option<String> {
        let spelling = self.spelling(switch)?;
        Some(match (self, switch) {
            (Self::Rust | Self::C | Self::Python, _) => format!("load it with {spelling}"),
            (Self::Svnauthz, Switch::Extended | Switch::TracFormat) => format!("run {spelling}"),
            (Self::Command | Self::Svnauthz, _) => format!("add {spelling}"),
            (Self::Apache, _) => format!("set {spelling}"),
            (Self::Nginx, _) => format!("add {spelling} to `authz_gate`"),
            (Self::Svnserve, _) => format!("start authz-svnserve with {spelling}"),
            (Self::Trac, Switch::TracFormat) => format!("name it in {spelling} instead"),
            (Self::Trac, _) => format!("set {spelling} in trac.ini"),
        })
    }

    /// `edit`, then the switch as a second way if this host has it. `when` follows the switch.
    pub(crate) fn or_advice(self, edit: &str, switch: Switch<'_>, when: &str) -> String {
        match self.advice(switch) {
            Some(advice) => format!("{edit}, or {advice} {when}").trim_end().into(),
            None => edit.into(),
        }
    }

    pub(crate) fn for_empty_group(self) -> String {
        self.or_advice("add members", Switch::CallerGroups, "if requests bring the group")
    }

    /// The advice to do without it.
    pub(crate) fn removal(self, switch: Switch<'_>) -> String {
        format!("leave out {}", self.spelling(switch).as_deref().unwrap_or("that setting"))
    }
}
