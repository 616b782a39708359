//! The cost oracle. It goes by the clock, since it looks for work that the library fails to count.

use std::sync::LazyLock;
use std::time::{Duration, Instant};

use authz::{Format, Options, Policy, Refusal, Request, Text};

/// Steps are priced roughly, and a build for fuzzing slows some more than others.
const SLACK: u32 = 10;

/// What it takes this build, on this machine, to use up the steps of one check.
static WHOLE_BUDGET: LazyLock<Duration> = LazyLock::new(|| {
    let text = format!("[:glob:/*{}b*]\n* = r\n", "a?".repeat(2000));
    let text = Text::new("slow", text.as_bytes());
    let policy = Policy::parse(text, None, Format::Svn, &Options::new()).unwrap();
    let path = format!("/{}", "a".repeat(16_000));
    let (refusal, time) = timed(|| policy.decide(&Request::new(None, "read", &path)).err());
    assert_eq!(refusal, Some(Refusal::TooCostly));
    time
});

fn timed<T>(work: impl Fn() -> T) -> (T, Duration) {
    let start = Instant::now();
    (work(), start.elapsed())
}

/// The result of a check, which must not take far longer than one that is refused for its cost.
pub fn bounded<T>(check: impl Fn() -> T) -> T {
    let limit = *WHOLE_BUDGET * SLACK;
    // A busy machine may stall one run.
    let quick = (0..3).map(|_| timed(&check)).find(|(_, time)| *time <= limit);
    quick.unwrap_or_else(|| panic!("a check took over {limit:?}")).0
}
