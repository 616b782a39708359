//! Makes a failing random case small, by editing the bytes that its choices were read from.
//!
//! Any bytes give a valid case, and fewer or lower ones tend to give a simpler one. A failure's
//! message holds the policy, so an edit is kept if the case still fails and says less.

use std::cell::Cell;
use std::panic::{self, AssertUnwindSafe};
use std::sync::Once;
use std::time::{Duration, Instant};

use crate::model::Choices;

/// How long to shrink. A case that passes takes none of it.
const PATIENCE: Duration = Duration::from_secs(10);

/// Runs the case of this seed. If it panics, so does this, with the smallest failure found.
pub fn run<T>(seed: u64, case: impl Fn(&mut Choices) -> T) -> T {
    let (mut random, mut bytes) = (fastrand::Rng::with_seed(seed), Vec::new());
    let drawn = std::iter::repeat_with(|| random.u8(..)).inspect(|&byte| bytes.push(byte));
    attempt(&case, drawn).unwrap_or_else(|message| {
        panic!("seed {seed} fails. Shrunk:\n{}", shrink(&case, bytes, message))
    })
}

fn shrink<T>(case: impl Fn(&mut Choices) -> T, mut bytes: Vec<u8>, mut message: String) -> String {
    let start = Instant::now();
    loop {
        let before = bytes.clone();
        for width in [4096, 512, 64, 16, 8, 4, 3, 2, 1] {
            let mut at = 0;
            while at < bytes.len() && start.elapsed() < PATIENCE {
                let smaller = edits(&bytes, at, width).find_map(|edited| {
                    let said = attempt(&case, edited.iter().copied()).err()?;
                    (said.len() <= message.len()).then_some((edited, said))
                });
                match smaller {
                    Some(smaller) => (bytes, message) = smaller,
                    None => at += width,
                }
            }
        }
        if bytes == before {
            return message;
        }
    }
}

/// The bytes with `width` of them cut out or lowered. Each edit is a step down, so shrinking ends.
fn edits(bytes: &[u8], at: usize, width: usize) -> impl Iterator<Item = Vec<u8>> {
    let (head, rest) = bytes.split_at(at);
    let (part, tail) = rest.split_at(width.min(rest.len()));
    let capped = [0, 1, 2, 3].map(|most| part.iter().map(|&byte| byte.min(most)).collect());
    let parts = [Vec::new()].into_iter().chain(capped).filter(move |new| new != part);
    parts.map(move |new| [head, &new, tail].concat())
}

/// The case's result, or the message of its panic, which is not printed.
fn attempt<T>(
    case: impl Fn(&mut Choices) -> T,
    bytes: impl Iterator<Item = u8>,
) -> Result<T, String> {
    // All tests share the hook, and those on other threads must still be heard.
    thread_local!(static IS_QUIET: Cell<bool> = const { Cell::new(false) });
    static HOOK: Once = Once::new();
    HOOK.call_once(|| {
        let print = panic::take_hook();
        panic::set_hook(Box::new(move |info| {
            if !IS_QUIET.get() {
                print(info);
            }
        }));
    });
    IS_QUIET.set(true);
    let result = panic::catch_unwind(AssertUnwindSafe(|| case(&mut Choices::new(bytes))));
    IS_QUIET.set(false);
    result.map_err(|payload| match payload.downcast::<String>() {
        Ok(message) => *message,
        Err(other) => other.downcast_ref::<&str>().unwrap_or(&"a panic").to_string(),
    })
}

#[test]
#[should_panic(expected = "Shrunk:\nan odd number in [1]")]
fn a_failure_is_reported_in_its_smallest_form() {
    run(0, |choices| {
        let numbers = choices.up_to(60, |choices| choices.below(50));
        assert!(numbers.iter().all(|number| number % 2 == 0), "an odd number in {numbers:?}");
    });
}
