//! Users, nested groups and who is asking, for both dialects.

use std::collections::{BTreeMap, BTreeSet};

use super::{Choices, File, Shape};

/// Group names that no file defines.
const UNDEFINED: [&str; 2] = ["ldap", "sso"];

#[derive(Debug)]
pub struct Caller {
    pub user: Option<String>,
    pub groups: Vec<String>,
}

impl Caller {
    pub fn draw(choices: &mut Choices, shape: Shape, groups: &Groups) -> Self {
        let user = match choices.below(10) {
            8 => None,
            9 => Some(choices.pick(&["stranger", "@g0", "U0", "anonymous"]).into()),
            _ => Some(user(choices, shape)),
        };
        let most = choices.pick(&[0, 0, 1, 3, 12]);
        let groups = choices.up_to(most, |choices| groups.name(choices, true));
        Self { user, groups }
    }
}

/// Names of several lengths, since short and long ones may be stored differently.
pub fn user(choices: &mut Choices, shape: Shape) -> String {
    let number = choices.below(shape.users);
    let stem = ["u", "jürg", "firstname.lastname.of.some.length@example.org"][number % 3];
    format!("{stem}{number}")
}

#[derive(Default)]
struct Members {
    users: Vec<String>,
    groups: Vec<String>,
}

pub struct Groups(BTreeMap<String, Members>);

impl Groups {
    /// Writes a `[groups]` section. `member` draws a user: as written, and as meant.
    pub fn draw(
        choices: &mut Choices,
        shape: Shape,
        file: &mut File,
        member: impl Fn(&mut Choices) -> (String, String),
    ) -> Self {
        let mut groups = Self(BTreeMap::new());
        let mut lines = Vec::new();
        // A group holds only groups drawn before it, so there is no cycle.
        for number in 0..=choices.below(shape.groups) {
            let (mut written, users): (Vec<_>, _) = choices.up_to(2, &member).into_iter().unzip();
            let most = if number == 0 { 0 } else { choices.pick(&[0, 1, 4]) };
            let inner = choices.up_to(most, |choices| groups.name(choices, shape.caller_groups));
            written.extend(inner.iter().map(|name| format!("@{name}")));
            choices.shuffle(&mut written);
            lines.push((format!("g{number}"), written.join(", ")));
            groups.0.insert(format!("g{number}"), Members { users, groups: inner });
        }
        choices.shuffle(&mut lines);
        file.line("[groups]");
        for (name, members) in lines {
            file.entry(choices, &name, &members);
        }
        groups
    }

    pub fn name(&self, choices: &mut Choices, allow_undefined: bool) -> String {
        if allow_undefined && choices.one_in(6) {
            return choices.pick(&UNDEFINED).into();
        }
        format!("g{}", choices.below(self.0.len()))
    }

    /// Every group that holds `user` or one of `given`, at any depth, and `given` itself.
    pub fn of(&self, user: &str, given: &[String]) -> BTreeSet<String> {
        self.around(given, |users| users.iter().any(|member| member == user))
    }

    /// Every group with a user in it, at any depth.
    pub fn inhabited(&self) -> BTreeSet<String> {
        self.around(&[], |users| !users.is_empty())
    }

    fn around(&self, given: &[String], holds: impl Fn(&[String]) -> bool) -> BTreeSet<String> {
        let mut found: BTreeSet<String> = given.iter().cloned().collect();
        loop {
            let before = found.len();
            for (name, members) in &self.0 {
                if holds(&members.users) || members.groups.iter().any(|g| found.contains(g)) {
                    found.insert(name.clone());
                }
            }
            if found.len() == before {
                return found;
            }
        }
    }
}
