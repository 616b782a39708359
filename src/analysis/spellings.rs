//! One spelling for each user and group of a file, so that its names can be compared as text.

use std::borrow::Cow;

use foldhash::HashMap;

use crate::index::groups::{Definition, Member};
use crate::index::subject::Who;
use crate::model::Naming;

/// A group is spelt as where it is defined, and any other name as where it first stands.
pub struct Spellings<'a> {
    naming: &'a Naming,
    users: HashMap<Cow<'a, str>, &'a str>,
    groups: HashMap<Cow<'a, str>, &'a str>,
}

impl<'a> Spellings<'a> {
    pub fn new(naming: &'a Naming, definitions: &[Definition<'a>]) -> Self {
        let groups = definitions.iter().map(|group| (naming.group(group.name), group.name));
        Self { naming, users: HashMap::default(), groups: groups.collect() }
    }

    pub fn definition(&mut self, group: &Definition<'a>) -> Definition<'a> {
        let members = group.members.iter().map(|member| match *member {
            Member::User(name) => Member::User(self.user(name)),
            Member::Group(name) => Member::Group(self.group(name)),
        });
        Definition { members: members.collect(), ..*group }
    }

    pub fn who(&mut self, who: Who<'a>) -> Who<'a> {
        let user = who.user().map(|name| Who::User(self.user(name)));
        user.or_else(|| who.group().map(|name| Who::Group(self.group(name)))).unwrap_or(who)
    }

    fn user(&mut self, name: &'a str) -> &'a str {
        self.users.entry(self.naming.user(name)).or_insert(name)
    }

    fn group(&mut self, name: &'a str) -> &'a str {
        self.groups.entry(self.naming.group(name)).or_insert(name)
    }
}
