//! Questions about a request's user, for a server that works out the paths itself.

use std::sync::Arc;

use super::exchange::Exchange;
use crate::model::{Decision, Place, Refusal};
use crate::policy::{Policy, View};
use crate::text::scan;

impl Exchange<'_> {
    pub fn view(&self, policy: Arc<Policy>) -> Result<View, Refusal> {
        self.credentials.resolve(self.repository, |asker| {
            let (user, repository) = (scan::text(asker.user)?, scan::text(asker.repository)?);
            View::new(policy, Some(user), asker.groups, repository)
        })
    }

    /// Whether the action is granted on some path of the repository.
    pub fn anywhere<'p>(&self, policy: &'p Policy) -> Result<Decision<'p>, Refusal> {
        policy.svn()?;
        let action = self.action.ok_or(Refusal::Argument)?;
        self.credentials.resolve(self.repository, |asker| {
            let place = Place::Path { repository: asker.repository, path: None };
            policy.decide(&asker.request(action, place))
        })
    }
}
