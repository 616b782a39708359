//! Wildcard matching by trying every way.

/// Matches `*`, `?` and well-formed classes such as `[ab]`, `[a-c]` and `[!a]`.
pub fn matches(pattern: &[char], text: &[char]) -> bool {
    match (pattern, text) {
        ([], _) => text.is_empty(),
        (['*', rest @ ..], _) => (0..=text.len()).any(|skip| matches(rest, &text[skip..])),
        (_, []) => false,
        (['[', rest @ ..], [first, tail @ ..]) => {
            let end = rest.iter().position(|&c| c == ']').expect("a closed class");
            in_class(&rest[..end], *first) && matches(&rest[end + 1..], tail)
        }
        ([wanted, rest @ ..], [first, tail @ ..]) => {
            (*wanted == '?' || wanted == first) && matches(rest, tail)
        }
    }
}

fn in_class(class: &[char], c: char) -> bool {
    match class {
        ['!', rest @ ..] => !in_class(rest, c),
        [low, '-', high] => (*low..=*high).contains(&c),
        listed => listed.contains(&c),
    }
}
