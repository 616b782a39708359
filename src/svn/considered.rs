//! The rules that match a request and did not decide it, found by the walk that decides.

use super::question::Question;
use super::search::Listed;
use super::walk::Viewpoint;
use super::{Rule, Svn};
use crate::index::glob::Budget;
use crate::model::{Passed, Refusal, Request};

impl Svn {
    /// Deepest first.
    pub fn passed_over(&self, request: &Request<'_>) -> Result<Vec<(u32, Passed)>, Refusal> {
        let (question, mut mark_buffer) = (Question::new(request)?, None);
        let view = self.viewpoint(request, &question, &mut mark_buffer)?;
        let Some(path) = question.path else { return Ok(Vec::new()) };
        let path: Vec<&[u8]> = if path.is_root() { vec![&[]] } else { path.collect() };
        let nodes = self.matching_within(path.iter().copied(), &mut Budget::for_check())?;

        let mut passed = Vec::new();
        let best = view.at_path(Listed(path.iter().copied()), &mut Budget::for_check())?;
        let deciding = view.deciding(question, &mut Budget::for_check())?.map(|entry| entry.line);
        let is_best = |rule: &Rule| best.is_some_and(|best| best.rule_line == rule.line);
        let deepest = nodes.iter().find(|&&(_, id)| self.rules(self.node(id)).iter().any(is_best));
        let (own, mut seen) =
            (self.repositories.get(question.repository), foldhash::HashSet::default());
        for &(depth, id) in nodes.iter().filter(|(_, id)| seen.insert(*id)) {
            let counting = view.at_node(self.node(id)).map_or(0, |hit| hit.rule_line);
            for rule in self.rules(self.node(id)) {
                let reason = match best {
                    // Naming every other repository's rule would bury the few that matter.
                    _ if rule.repository != 0 && Some(rule.repository) != own => {
                        if own.unwrap_or(0) != 0 || view.in_rule(rule).is_none() {
                            continue;
                        }
                        Passed::OtherRepository
                    }
                    _ if view.in_rule(rule).is_none() => Passed::NoEntry,
                    _ if rule.line != counting => Passed::Replaced(counting),
                    Some(best) if is_best(rule) => {
                        let below = deciding.filter(|&line| line != best.entry.line);
                        passed.extend(below.map(|line| (best.entry.line, Passed::Below(line))));
                        passed.extend(self.united(&view, rule, best.entry.line));
                        continue;
                    }
                    Some(best) if deepest.is_some_and(|node| node.0 == depth) => {
                        Passed::Later(best.rule_line)
                    }
                    _ => Passed::Deeper(best.map_or(0, |best| best.rule_line)),
                };
                passed.push((rule.line, reason));
            }
        }
        Ok(passed)
    }

    fn united(&self, view: &Viewpoint<'_>, rule: &Rule, line: u32) -> Vec<(u32, Passed)> {
        let others = self.entries.all(rule.entries).iter().filter(|entry| entry.line != line);
        let caller = view.caller_in(rule);
        let applying = others.filter(|entry| self.groups.includes(entry.subject, caller));
        applying.map(|entry| (entry.line, Passed::United(line))).collect()
    }
}
