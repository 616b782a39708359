//! How the settings change a question to the access file, and its answer.

use authz::internal::{self, Audience, Person, Reach, Reasons, printable};
use authz::{Answer, Policy, Resource};

use super::{Ceiling, Server};
use crate::output::Failure;

impl Server {
    /// The name that the access file is asked about. svnserve converts only ASCII letters.
    pub fn user(&self, name: &str) -> String {
        match self.forced_case.as_ref().map(|setting| &setting.value[..]) {
            Some(b"lower") => name.to_ascii_lowercase(),
            Some(b"upper") => name.to_ascii_uppercase(),
            _ => name.into(),
        }
    }

    /// The resource, with the name of this repository.
    pub fn resource<'a>(&'a self, resource: &'a str) -> Result<Resource<'a>, String> {
        let own = &self.name;
        match resource.split_once(':') {
            _ if resource.starts_with('/') => Ok(Resource::path(own, resource)),
            Some((name, path)) if name.is_empty() || name == own => Ok(if path.is_empty() {
                Resource::anywhere(own)
            } else {
                Resource::path(own, path)
            }),
            Some((name, _)) => Err(printable(&format!(
                "svnserve does not call this repository `{name}`: give the path alone, \
                 and `--root` if the server's root is not the folder above"
            ))
            .into()),
            None => Ok(resource.into()),
        }
    }

    fn ceiling(&self, user: Option<&str>) -> &Ceiling {
        if user.is_none_or(str::is_empty) { &self.anonymous } else { &self.signed_in }
    }

    /// The setting that decides in place of the access file, if one does.
    pub fn deciding(&self, user: Option<&str>, action: &str) -> Option<&Ceiling> {
        Some(self.ceiling(user)).filter(|most| self.authz_db.is_none() || !most.allows(action))
    }

    pub fn explain(&self, user: Option<&str>, action: &str, mut reasons: Reasons) -> Reasons {
        if let Some(ceiling) = self.deciding(user, action) {
            let mut notes = vec![match self.authz_db {
                Some(_) => format!("`{}` limits whatever the access file gives", ceiling.name),
                None => "`authz-db` is not set, so no access file is read".into(),
            }];
            if ceiling.setting.is_none() {
                notes.push(format!("`{}` is not set, and its default decides", ceiling.name));
            }
            return Reasons {
                answer: Some(if ceiling.allows(action) { Answer::Grant } else { Answer::Deny }),
                policy: Some(ceiling.name.into()),
                entry: ceiling.line().cloned(),
                notes,
                ..Reasons::default()
            };
        }
        let mut note = |text: &str| reasons.notes.push(printable(text).into());
        if let Some(name) = user.filter(|&name| self.user(name) != name) {
            note(&format!("`force-username-case` makes {name} {}", self.user(name)));
        }
        match &*self.name {
            "" => note("the repository has no name, so only sections without one apply"),
            name => note(&format!("the repository's name is {name}; `--root` changes it")),
        }
        reasons
    }

    pub fn who(&self, policy: &Policy, action: &str, resource: &str) -> Result<Audience, Failure> {
        let resource = self.resource(resource).map_err(Failure::new)?;
        let mut audience = internal::who(policy, action, resource, None)?;
        // A name in the other case never reaches the file, unless that is read in any case.
        let is_served = |person: &Person| {
            let name = person.name.as_deref();
            let is_reached = |name| self.user(name) == name || internal::ignores_case(policy);
            self.ceiling(name).allows(action) && (person.any_other || name.is_none_or(is_reached))
        };
        audience.granted.retain(|granted| is_served(&granted.user));
        audience.except.retain(|person| is_served(person));
        for granted in &mut audience.granted {
            if let Some(ceiling) = self.deciding(granted.user.name.as_deref(), action) {
                granted.entry = ceiling.line().cloned();
                granted.policy = Some(ceiling.name.into());
            }
        }
        Ok(audience)
    }

    pub fn reach(
        &self,
        policy: &Policy,
        user: Option<&str>,
        groups: &[&str],
    ) -> Result<Vec<Reach>, Failure> {
        let (ceiling, name) = (self.ceiling(user), user.map(|name| self.user(name)));
        let mut rules = internal::reach_in(policy, name.as_deref(), groups, &self.name)?;
        let (allowed, denied): (Vec<_>, Vec<_>) =
            ["read", "write"].map(String::from).into_iter().partition(|one| ceiling.allows(one));
        if self.authz_db.is_none() || allowed.is_empty() {
            rules.clear();
        }
        for rule in &mut rules {
            rule.granted.retain(|action| allowed.contains(action));
        }
        if self.authz_db.is_none() || !denied.is_empty() {
            let everywhere = Reach {
                policy: Some(ceiling.name.into()),
                entry: ceiling.line().cloned(),
                granted: if self.authz_db.is_none() { allowed } else { Vec::new() },
                denied,
                ..Reach::default()
            };
            rules.insert(0, everywhere);
        }
        Ok(rules)
    }
}
