//! What a reloader knows, and the step that brings it up to date without sleeping.
//!
//! A step looks at every file. If they hold what the policy in force was made from, that stands.
//! Otherwise a new load takes its place, once a look has found its very content finished, and all
//! of its files in place together.

use std::path::Path;
use std::sync::Arc;
use std::time::{Duration, Instant};

use super::fetch::Fetch;
use super::load::{Load, Target};
use super::system::System;
use super::watch::Watch;
use crate::model::Error;
use crate::policy::Policy;
use crate::text::file::{PATIENCE, keeps_changing};

/// The patience of a request that comes soon after another has run out of it.
const PATIENCE_AGAIN: Duration = Duration::from_millis(50);
/// Before the next try, when files moved during this one.
pub const RETRY: Duration = Duration::from_millis(1);

/// What a [`Reloader`](super::Reloader) found.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Current {
    /// Without a policy, deny.
    pub policy: Option<Arc<Policy>>,
    /// Present for as long as the file is broken.
    pub error: Option<Error>,
    /// True for one caller after each load, good or bad, so that each is logged once.
    pub changed: bool,
}

#[derive(Clone, Default)]
pub struct State {
    watches: Vec<Watch>,
    in_force: Option<Arc<Load>>,
    /// A load that waits for its files to be found finished.
    draft: Option<Arc<Load>>,
    /// Kept only under `keep_last_good`.
    last_good: Option<Arc<Policy>>,
    /// Whether `in_force` stands for as long as the stamps of `watches` do.
    is_settled: bool,
    /// `in_force` was found to stand after this moment.
    confirmed: Option<Instant>,
    /// When a request last ran out of patience, if none has been served since.
    gave_up: Option<Instant>,
}

/// Why a step has no answer.
struct Unrest {
    path: Arc<Path>,
    pause: Duration,
}

impl State {
    /// The answer, if one `stat` for each file is enough to give it.
    pub fn if_unchanged(&self, system: &impl System) -> Option<Current> {
        let is_same = |watch: &Watch| system.stamp(&watch.path) == watch.stamp;
        (self.is_settled && self.watches.iter().all(is_same)).then(|| self.current(false))
    }

    /// The answer, if it was found for another caller since `asked`.
    pub fn if_confirmed_after(&self, asked: Instant) -> Option<Current> {
        (self.confirmed > Some(asked)).then(|| self.current(false))
    }

    /// The answer for a request that has `waited`, or the pause before it should ask again.
    pub fn step(
        &mut self,
        system: &dyn System,
        target: &Target,
        fetch: Fetch<'_>,
        waited: Duration,
    ) -> Result<Current, Duration> {
        let began = system.now();
        self.is_settled = false;
        let unrest = match self.find_load(system, target, fetch) {
            Ok(load) => {
                self.confirmed = Some(began);
                return Ok(self.put_in_force(load, target));
            }
            Err(unrest) => unrest,
        };
        let is_again = self.gave_up.is_some_and(|at| began < at + PATIENCE);
        if waited < if is_again { PATIENCE_AGAIN } else { PATIENCE } {
            return Err(unrest.pause);
        }
        if !is_again {
            // The file that will not rest may be one that the policy no longer names.
            self.draft = Some(Load::new(system, target, fetch).into());
        }
        let changed = self.gave_up.replace(system.now()).is_none();
        Ok(Current { changed, ..self.failure(keeps_changing(&unrest.path)) })
    }

    pub fn failure(&self, error: Error) -> Current {
        Current { policy: self.last_good.clone(), error: Some(error), changed: false }
    }

    fn current(&self, changed: bool) -> Current {
        match self.in_force.as_ref().map(|load| &load.result) {
            Some(Err(error)) => Current { changed, ..self.failure(error.clone()) },
            Some(Ok(policy)) => Current { policy: Some(policy.clone()), error: None, changed },
            None => Current { policy: None, error: None, changed },
        }
    }

    fn find_load(
        &mut self,
        system: &dyn System,
        target: &Target,
        fetch: Fetch<'_>,
    ) -> Result<Arc<Load>, Unrest> {
        let load_anew = || Arc::new(Load::new(system, target, fetch));
        // Only a load tells which files there are to look at.
        let mut latest = match self.draft.as_ref().or(self.in_force.as_ref()) {
            Some(known) => known.clone(),
            None => self.draft.insert(load_anew()).clone(),
        };
        // A second round is for a load that names other files, or met a newer version.
        for _ in 0..2 {
            let look = self.look(system, &latest.paths());
            let in_force = self.in_force.as_ref().filter(|load| !load.host_failed);
            if let Some(load) = in_force.filter(|load| load.is_of(&self.watches)) {
                return Ok(load.clone());
            }
            look?;
            if let Some(draft) = self.draft.take().filter(|draft| draft.is_of(&self.watches)) {
                return Ok(draft);
            }
            latest = load_anew();
            if latest.is_of(&self.watches) {
                return Ok(latest);
            }
            self.draft = Some(latest.clone());
        }
        Err(Unrest { path: target.path.clone(), pause: RETRY })
    }

    /// Renews the watches, and succeeds if the files are finished and were all in place together.
    fn look(&mut self, system: &dyn System, paths: &[Arc<Path>]) -> Result<(), Unrest> {
        let borrowed: Vec<&Path> = paths.iter().map(|path| &**path).collect();
        // Each file is in one version of the folders now, and has the same stamp when it is read.
        // So all were there together, at the end of this call.
        let places = system.locate(&borrowed);
        let before = std::mem::take(&mut self.watches);
        let mut unrest = Ok(());
        for (path, place) in paths.iter().zip(&places) {
            let before = before.iter().find(|watch| watch.path == *path);
            let (watch, is_sound) = Watch::look(system, path, place.as_ref(), before);
            if unrest.is_ok() && !(is_sound && watch.is_finished) {
                let pause = match is_sound {
                    true => watch.next_look().saturating_duration_since(system.now()).max(RETRY),
                    false => RETRY,
                };
                unrest = Err(Unrest { path: path.clone(), pause });
            }
            self.watches.push(watch);
        }
        unrest
    }

    fn put_in_force(&mut self, load: Arc<Load>, target: &Target) -> Current {
        let is_news = self.in_force.as_ref().is_none_or(|old| {
            let fails_alike =
                load.host_failed && old.result.as_ref().err() == load.result.as_ref().err();
            !Arc::ptr_eq(old, &load) && !fails_alike
        });
        let had_given_up = self.gave_up.take().is_some();
        if let (true, Ok(policy)) = (target.options.keep_last_good, &load.result) {
            self.last_good = Some(policy.clone());
        }
        self.watches.retain(|watch| load.files.iter().any(|(path, _)| *path == watch.path));
        // Content that is in force was found finished, whatever has happened to its stamp.
        self.watches.iter_mut().for_each(|watch| watch.is_finished = true);
        self.is_settled = !load.host_failed && self.watches.iter().all(|watch| watch.is_settled);
        (self.in_force, self.draft) = (Some(load), None);
        self.current(is_news || had_given_up)
    }
}
