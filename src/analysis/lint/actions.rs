//! Findings in the lists of actions of an `AuthzPolicy` file.

use foldhash::{HashMap, HashSet};

use super::{INLINE_COMMENT, LATE_DENIAL, Lint, MISSING_COMMA, UNKNOWN_ACTION};
use crate::index::glob::Exhausted;
use crate::model::{Switch, short};
use crate::text::ini;
use crate::trac::Sections;
use crate::trac::actions::IMPLICIT;
use crate::trac::sections::item;

// Prices, in steps of a `Budget`.
/// Looking at one item of a list of actions.
const ITEM_SCANNED: usize = 4;
/// Comparing one byte of an unknown name with every known action.
const SPELLING_BYTE: usize = 4000;
/// Starting those comparisons costs as much as this many bytes.
const SPELLING_SETUP_BYTES: usize = 4;

impl Lint<'_> {
    pub fn actions(&mut self, file: &Sections) -> Result<(), Exhausted> {
        let entries = file.lists.iter().flat_map(|&(_, list)| file.entries.all(list));
        let values: HashMap<u32, u32> = entries.map(|entry| (entry.line, entry.value)).collect();
        let mut seen = HashSet::default();
        let pairs = self.document.entries.iter().map(|entry| entry.pair);
        // A line of `[DEFAULT]` is in every section.
        for pair in pairs.filter(|pair| seen.insert(pair.line)) {
            let line = pair.line;
            if self.slipped.contains(&line) {
                continue;
            }
            for text in ini::list(&pair.value) {
                let (name, granted) = item(text);
                if text.contains(['#', ';']) {
                    let help = "put the comment on a line of its own, and commas between actions";
                    self.add(line, INLINE_COMMENT, &one_action(text), help);
                    break;
                } else if text.contains(char::is_whitespace) {
                    let words: Vec<&str> = text.split_whitespace().collect();
                    let help = format!("write `{}`", short(&words.join(", ").replace("!, ", "!")));
                    self.add(line, MISSING_COMMA, &one_action(text), &help);
                } else if file.actions.defines(name) || IMPLICIT.contains(&name) {
                    if let (false, Some(&value)) = (granted, values.get(&line)) {
                        self.late_denial(file, line, name, value)?;
                    }
                } else if !file.groups.is_known(name.trim_start_matches('@')) {
                    self.unknown_action(file, line, name)?;
                } else if !file.is_extended {
                    let message = format!("`{}` is a group, not an action", short(name));
                    let help = &self.document.lines.source.host.or_advice(
                        "list the actions",
                        Switch::Extended,
                        "",
                    );
                    self.add(line, UNKNOWN_ACTION, &message, help);
                }
            }
        }
        Ok(())
    }

    fn late_denial(
        &mut self,
        file: &Sections,
        line: u32,
        name: &str,
        value: u32,
    ) -> Result<(), Exhausted> {
        self.budget.spend(ITEM_SCANNED * file.values[value as usize].len())?;
        let first = file.item(value, file.actions.get(name.as_bytes()));
        if let Some(first) = first.filter(|first| first.granted) {
            let meta = file.actions.names.name(first.action);
            let message = format!("`!{name}` comes too late: `{meta}` has granted it");
            self.add(line, LATE_DENIAL, &message, &format!("move `!{name}` to the front"));
        }
        Ok(())
    }

    fn unknown_action(&mut self, file: &Sections, line: u32, name: &str) -> Result<(), Exhausted> {
        let (actions, name) = (&file.actions, short(name));
        self.budget.spend(SPELLING_BYTE * (name.len() + SPELLING_SETUP_BYTES))?;
        let upper = name.to_uppercase();
        let known = actions.names.all().take_while(|known| actions.defines(known)).chain(IMPLICIT);
        let nearest = known.map(|known| (strsim::osa_distance(known, &upper), known)).min();
        let advice = match nearest {
            Some((distance, known)) if 2 * distance <= known.len().max(name.len()) => {
                format!("the nearest is `{known}`")
            }
            _ => "check the spelling".into(),
        };
        let help = format!("{advice}; if a plugin defines it, add `--allow {UNKNOWN_ACTION}`");
        self.add(line, UNKNOWN_ACTION, &format!("`{name}` is not one of Trac's actions"), &help);
        Ok(())
    }
}

fn one_action(text: &str) -> String {
    format!("`{}` is read as the name of one action", short(text))
}
