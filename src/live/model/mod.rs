//! The reloader against a writer, on a file system and clocks that exist only in memory.

#![allow(clippy::unwrap_used, reason = "a failure here fails a test")]

mod world;
mod writer;

use std::time::Duration;

use fastrand::Rng;

use super::system::System;
use super::{Current, Poll, Reloader};
use crate::model::Format;
use crate::policy::Options;
use crate::text::stamp::SECOND;
use world::{Clock, NAMES, Operation, World};
use writer::Writer;

const FINE: Clock = Clock { skew: 0, tick: SECOND / 250 };

fn ms(count: u64) -> Duration {
    Duration::from_millis(count)
}

fn reloader() -> Reloader {
    let options = Options { groups_file: Some(NAMES[1].into()), ..Options::new() };
    Reloader::as_named(NAMES[0].into(), Format::Svn, options)
}

/// One request, and how long it took.
fn ask(reloader: &Reloader, world: &World, by_poll: bool) -> (Current, Duration) {
    let asked = world.time();
    let current = match by_poll {
        false => reloader.current_in(world, &|_| None),
        true => loop {
            match reloader.poll_in(world, &|_| None, world.time() - asked) {
                Poll::Ready(current) => break current,
                Poll::Wait(pause) => world.sleep(pause),
            }
        },
    };
    (current, world.time() - asked)
}

fn texts(current: &Current) -> Option<[&str; 2]> {
    let policy = current.policy.as_ref()?;
    Some([policy.source.text(), policy.groups_source.as_ref()?.text()])
}

#[test]
fn every_answer_is_of_a_version_that_was_in_force_during_the_request() {
    let (mut requests, mut given_up) = (0, 0);
    for seed in 0..600 {
        let mut rng = Rng::with_seed(seed);
        let skew = rng.choice([0, 3, -3, 86_400, -86_400]).unwrap() * SECOND;
        let tick = rng.choice([1000, SECOND / 250, SECOND / 100, SECOND, 2 * SECOND]).unwrap();
        let mut writer = Writer::new(seed);
        let start = writer.time;
        for _ in 0..20 {
            // With coarse stamps, two rewrites with no look between them can pass for one pause.
            writer.time += ms(if tick >= SECOND { 40 } else { 0 });
            writer.pause(rng.choice([1, 20, 100, 1500]).unwrap());
            writer.random_edit();
        }
        let Writer { time: end, script, versions, gaps, .. } = writer;
        let (world, reloader) = (World::new(seed, Clock { skew, tick }, script), reloader());
        world.sleep(start + ms(rng.u64(..300)));
        while world.time() < end + ms(100) {
            let asked = world.time();
            let (current, took) = ask(&reloader, &world, rng.bool());
            let answered = world.time();
            let first = versions.iter().rposition(|(from, _)| *from <= asked).unwrap();
            let mut allowed = versions[first..].iter().take_while(|(from, _)| *from <= answered);
            let error = current.error.as_ref().map(ToString::to_string).unwrap_or_default();
            let is_right = match texts(&current) {
                Some(texts) => allowed.any(|(_, version)| *version == texts),
                None if error.contains("keeps changing") => {
                    given_up += 1;
                    took >= ms(50)
                }
                None if error.contains("not found") => {
                    gaps.iter().any(|(from, to)| *from <= answered && asked <= *to)
                }
                None => allowed.any(|(_, version)| version.concat().contains("broken")),
            };
            assert!(is_right, "seed {seed}, at {asked:?}: {:?} {error}", texts(&current));
            assert!(took < ms(1100), "seed {seed}, at {asked:?}: took {took:?}");
            requests += 1;
            let idle = rng.choice([2, 30, 400]).unwrap();
            world.sleep(ms(rng.u64(..idle)));
        }
    }
    assert!(given_up * 200 < requests, "{given_up} of {requests} requests ran out of patience");
}

#[test]
fn a_file_that_is_always_touched_is_loaded_and_then_holds_no_call() {
    let mut writer = Writer::new(0);
    for _ in 0..500 {
        writer.time += ms(10);
        writer.act(Operation::Touch(0));
    }
    let (world, reloader) = (World::new(0, FINE, writer.script), reloader());
    world.sleep(ms(100));
    let (first, took) = ask(&reloader, &world, false);
    assert!(first.policy.is_some() && took < ms(300), "{took:?}");
    for _ in 0..100 {
        world.sleep(ms(7));
        let found = reloader.poll_in(&world, &|_| None, Duration::ZERO);
        assert!(matches!(found, Poll::Ready(Current { policy: Some(_), changed: false, .. })));
    }
}

#[test]
fn a_file_that_is_nearly_always_half_written_is_refused_and_only_one_call_waits_long() {
    let mut writer = Writer::new(0);
    let (half, whole) = writer.halves(0, false);
    for _ in 0..1000 {
        writer.act(Operation::Write(0, half.clone()));
        writer.time += ms(5);
        writer.act(Operation::Write(0, whole.clone()));
    }
    let (world, reloader) = (World::new(0, FINE, writer.script), reloader());
    world.sleep(ms(100));
    for round in 0..20 {
        let (current, took) = ask(&reloader, &world, round % 2 == 0);
        assert!(current.policy.is_none() && current.changed == (round == 0));
        assert!(round == 0 || took < ms(100), "{took:?}");
    }
    world.sleep(ms(5000));
    let (rested, _) = ask(&reloader, &world, false);
    assert!(rested.changed && texts(&rested).unwrap()[0] == whole);
}

#[test]
fn a_first_load_of_a_whole_kib_waits_long_only_if_the_file_may_be_fresh() {
    for (age, expected) in [(ms(20), ms(500)..ms(550)), (ms(61_000), ms(15)..ms(50))] {
        let mut writer = Writer::new(0);
        let text = writer.halves(0, true).0;
        writer.time += ms(100);
        writer.act(Operation::Write(0, text));
        writer.time += age;
        writer.act(Operation::Rename(1, "[groups]\n".into(), ms(0)));
        let world = World::new(0, FINE, writer.script);
        world.sleep(writer.time);
        let (current, took) = ask(&reloader(), &world, false);
        assert!(current.policy.is_some() && expected.contains(&took), "{took:?}");
    }
}
