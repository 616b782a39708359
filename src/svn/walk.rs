//! Answers a request from the tree. It visits only nodes that match the path.

use super::question::Question;
use super::search::{Listed, Path, lookup_price};
use super::ties::{Given, Ties};
use super::{Access, Node, ROOT, Rule, Svn, last_byte};
use crate::index::entries::Entry;
use crate::index::glob::{Budget, Exhausted};
use crate::index::groups::{Caller, Marks};
use crate::model::{Answer, Decision, Refusal, Request, Source};

/// The policy as it looks to one user in one repository.
#[derive(Clone, Copy)]
pub struct Viewpoint<'a> {
    pub(super) svn: &'a Svn,
    pub(super) caller: Caller<'a>,
    pub(super) scope: Scope<'a>,
    pub(super) ties: Ties<'a>,
}

/// The repository of a request. Most checks meet no rule that needs its number.
#[derive(Clone, Copy)]
pub enum Scope<'a> {
    Named(&'a [u8]),
    /// 0 if the file has no rule for it alone.
    Numbered(u32),
}

/// A rule that counts for the user, and its deciding entry.
#[derive(Clone, Copy)]
pub struct Hit<'a> {
    pub rule_line: u32,
    pub entry: &'a Entry<Access>,
}

/// The deepest rule that counts, and among those the latest in the file.
#[derive(Clone, Copy, Default)]
struct Best<'a> {
    depth: usize,
    hit: Option<Hit<'a>>,
}

impl Svn {
    #[inline(always)]
    pub fn decide<'s>(
        &self,
        source: &'s Source,
        request: &Request,
    ) -> Result<Decision<'s>, Refusal> {
        self.decide_within(source, request, &mut Budget::for_check())
    }

    #[inline(always)]
    pub fn decide_within<'s>(
        &self,
        source: &'s Source,
        request: &Request,
        budget: &mut Budget,
    ) -> Result<Decision<'s>, Refusal> {
        let question = Question::new(request)?;
        let mut mark_buffer = None;
        let view = self.viewpoint(request, &question, &mut mark_buffer)?;
        Ok(match view.deciding(question, budget)? {
            Some(entry) => {
                Decision::at(Answer::of(entry.value >= question.needed), source, entry.line)
            }
            None => Decision::bare(Answer::Deny),
        })
    }

    #[inline(always)]
    pub(super) fn viewpoint<'a>(
        &'a self,
        request: &Request<'a>,
        question: &Question<'a>,
        mark_buffer: &'a mut Option<Marks>,
    ) -> Result<Viewpoint<'a>, Refusal> {
        let view = self.viewpoint_of(request, mark_buffer)?;
        let path = question.path.map_or(&[][..], |path| path.text());
        let scope = Scope::Named(question.repository);
        Ok(Viewpoint { scope, ..view }.along(path).needing(question.needed))
    }

    /// For the request's user, whatever it asks.
    #[inline(always)]
    pub fn viewpoint_of<'a>(
        &'a self,
        request: &Request<'a>,
        mark_buffer: &'a mut Option<Marks>,
    ) -> Result<Viewpoint<'a>, Refusal> {
        let caller = self.caller(request, mark_buffer)?;
        let ties =
            Ties { user: request.user, groups: Given::Lent(request.groups), ..Ties::default() };
        Ok(Viewpoint { svn: self, caller, scope: Scope::Numbered(0), ties })
    }

    #[inline(always)]
    pub fn caller<'a>(
        &'a self,
        request: &Request,
        mark_buffer: &'a mut Option<Marks>,
    ) -> Result<Caller<'a>, Refusal> {
        Ok(match request.user {
            [] => Caller::new(&[], false),
            user => Caller::new(self.groups.marks(user, request.groups, mark_buffer)?, true),
        })
    }

    pub fn is_any_number(&self, id: u32) -> bool {
        id != ROOT && self.node(self.node(id).parent).any_number == id
    }

    #[inline(always)]
    pub fn node(&self, id: u32) -> &Node {
        &self.nodes[id as usize]
    }

    #[inline(always)]
    pub fn rules(&self, node: &Node) -> &[Rule] {
        &self.rules[node.rules.0 as usize..node.rules.1 as usize]
    }

    #[inline(always)]
    pub(super) fn named_child(&self, id: u32, node: &Node, segment: &[u8]) -> Option<u32> {
        if node.name_ends & last_byte(segment) == 0 {
            debug_assert!(self.edges.get_in(id, segment).is_none(), "the filter hides a child");
            return None;
        }
        self.edges.get_in(id, segment).map(|edge| edge + 1)
    }

    /// Adds the children that match a segment, but for a `**`.
    #[inline(always)]
    pub(super) fn matching_children(
        &self,
        id: u32,
        segment: &[u8],
        found: &mut Vec<u32>,
        budget: &mut Budget,
    ) -> Result<(), Exhausted> {
        budget.spend(lookup_price(segment))?;
        let node = self.node(id);
        if let Some(child) = self.named_child(id, node, segment) {
            found.push(child);
        }
        if node.wildcards != 0 {
            self.wildcards[node.wildcards as usize - 1].matching(segment, found, budget)?;
        }
        Ok(())
    }

    pub fn children(&self, id: u32) -> impl Iterator<Item = u32> {
        let link = |id: u32| Some(id).filter(|&id| id != ROOT);
        std::iter::successors(link(self.node(id).child), move |&id| link(self.node(id).sibling))
    }
}

impl<'a> Viewpoint<'a> {
    #[inline(always)]
    pub(super) fn needing(self, needed: Access) -> Self {
        Self { caller: Caller { wants_write: needed == Access::Write, ..self.caller }, ..self }
    }

    #[inline(always)]
    pub(super) fn deciding(
        &self,
        question: Question<'_>,
        budget: &mut Budget,
    ) -> Result<Option<&'a Entry<Access>>, Exhausted> {
        let Some(path) = question.path else { return Ok(self.anywhere()) };
        let hit = if path.is_root() { self.at_root(budget) } else { self.at_path(path, budget) }?;
        let Some(Hit { entry, .. }) = hit else { return Ok(None) };
        if question.recursive && entry.value >= question.needed {
            return Ok(self.denial_below(path, question.needed, budget)?.or(Some(entry)));
        }
        Ok(Some(entry))
    }

    /// As in libsvn, every entry counts here, also one in a rule that another replaces.
    #[inline(never)]
    pub(super) fn anywhere(&self) -> Option<&'a Entry<Access>> {
        let Svn { entries, groups, anywhere, .. } = self.svn;
        let rank = |entry: &&Entry<Access>| (entry.value, std::cmp::Reverse(entry.line));
        let best_for = |caller| {
            let best = |scope: u32| entries.first(anywhere[scope as usize], groups, caller);
            [self.repository(), 0].into_iter().filter_map(best).max_by_key(rank)
        };
        if !self.svn.has_ties() {
            return best_for(self.caller);
        }
        let callers = self.possible_ties().map(|tie| Caller { tie: Some(tie), ..self.caller });
        callers.filter_map(best_for).max_by_key(rank)
    }

    /// The rule that counts at a node: the repository's own, or else the one for all.
    #[inline(always)]
    pub(super) fn at_node(&self, node: &Node) -> Option<Hit<'a>> {
        self.choose(
            node,
            #[inline(always)]
            |rule| self.in_rule(rule),
        )
    }

    /// As `at_node`, where one node can come up for each segment of a path.
    #[inline(always)]
    pub(super) fn at_node_within(
        &self,
        node: &Node,
        budget: &mut Budget,
    ) -> Result<Option<Hit<'a>>, Exhausted> {
        let mut price = 0;
        let hit = self.choose(node, |rule| {
            price += self.svn.entries.all(rule.entries).len() + self.caller.marks.len();
            self.in_rule(rule)
        });
        budget.spend(price).map(|()| hit)
    }

    #[inline(always)]
    fn choose(
        &self,
        node: &Node,
        mut in_rule: impl FnMut(&Rule) -> Option<Hit<'a>>,
    ) -> Option<Hit<'a>> {
        match self.svn.rules(node) {
            [] => None,
            [rule] if rule.repository == 0 => in_rule(rule),
            rules => self.by_repository(rules, in_rule),
        }
    }

    #[inline(always)]
    pub fn in_rule(&self, rule: &Rule) -> Option<Hit<'a>> {
        if rule.star.is_some() {
            return self.in_tied_rule(rule);
        }
        let entry = self.svn.entries.first(rule.entries, &self.svn.groups, self.caller)?;
        Some(Hit { rule_line: rule.line, entry })
    }

    #[inline(never)]
    fn by_repository(
        &self,
        rules: &[Rule],
        mut in_rule: impl FnMut(&Rule) -> Option<Hit<'a>>,
    ) -> Option<Hit<'a>> {
        debug_assert!(rules.is_sorted_by_key(|rule| rule.repository));
        let mut of = |repository: u32| {
            in_rule(&rules[rules.binary_search_by_key(&repository, |rule| rule.repository).ok()?])
        };
        Some(self.repository()).filter(|&own| own != 0).and_then(&mut of).or_else(|| of(0))
    }

    #[inline(always)]
    pub(super) fn repository(&self) -> u32 {
        match self.scope {
            Scope::Named(name) => self.svn.repositories.get(name).unwrap_or(0),
            Scope::Numbered(number) => number,
        }
    }

    /// Subversion looks the root up as one empty segment.
    #[inline(never)]
    pub(super) fn at_root(&self, budget: &mut Budget) -> Result<Option<Hit<'a>>, Exhausted> {
        self.at_path(Listed(std::iter::once(&[][..])), budget)
    }

    /// Goes down by plain names as far as it can, searching any patterns that branch off, and then
    /// looks for a rule on the way back up, since a deep one makes those above it moot.
    #[inline(always)]
    pub(super) fn at_path<'p>(
        &self,
        mut rest: impl Path<'p>,
        budget: &mut Budget,
    ) -> Result<Option<Hit<'a>>, Exhausted> {
        let (mut id, mut node, mut depth) = (ROOT, self.svn.node(ROOT), 0);
        let mut best = Best::default();
        loop {
            if node.any_number | node.wildcards != 0 && self.may_match(node, &rest) {
                // Where a `*` is the only way on, as to a home, there is nothing to search.
                if node.has_lone_star {
                    let mut further = rest.clone();
                    let Some(segment) = further.next() else { break };
                    if self.svn.named_child(id, node, segment).is_none() {
                        id = self.svn.wildcards[node.wildcards as usize - 1].children[0];
                        (node, depth, rest) = (self.svn.node(id), depth + 1, further);
                        continue;
                    }
                }
                self.search_patterns(node, depth, rest.clone(), &mut best, budget)?;
            }
            if node.name_ends == 0 {
                break;
            }
            let Some(segment) = rest.next() else { break };
            let Some(child) = self.svn.named_child(id, node, segment) else { break };
            (id, node, depth) = (child, self.svn.node(child), depth + 1);
        }
        while depth >= best.depth {
            if let Some(hit) = self.at_node(node) {
                return Ok(if best.yields_to(depth, hit) { Some(hit) } else { best.hit });
            }
            let Some(above) = depth.checked_sub(1) else { break };
            (node, depth) = (self.svn.node(node.parent), above);
        }
        Ok(best.hit)
    }

    /// Whether a search through the patterns of a node may find a rule.
    #[inline(always)]
    fn may_match<'p>(&self, node: &Node, rest: &impl Path<'p>) -> bool {
        let any = self.svn.node(node.any_number);
        node.wildcards != 0
            || any.rules.0 != any.rules.1
            || rest.may_end_in(any.name_ends | any.pattern_ends, any.before_ends)
    }

    #[inline(never)]
    fn search_patterns<'p>(
        &self,
        node: &Node,
        depth: usize,
        rest: impl Path<'p>,
        best: &mut Best<'a>,
        budget: &mut Budget,
    ) -> Result<(), Exhausted> {
        let visit = |id, depth, budget: &mut Budget| {
            let node = self.svn.node(id);
            if node.rules.0 != node.rules.1 && depth >= best.depth {
                self.offer(node, depth, best, budget)?;
            }
            Ok(())
        };
        self.svn.search_patterns(node, depth, rest, budget, visit)
    }

    #[inline(never)]
    fn offer(
        &self,
        node: &Node,
        depth: usize,
        best: &mut Best<'a>,
        budget: &mut Budget,
    ) -> Result<(), Exhausted> {
        if let Some(hit) =
            self.at_node_within(node, budget)?.filter(|&hit| best.yields_to(depth, hit))
        {
            *best = Best { depth, hit: Some(hit) };
        }
        Ok(())
    }
}

impl Best<'_> {
    #[inline(always)]
    fn yields_to(&self, depth: usize, hit: Hit<'_>) -> bool {
        self.hit.is_none_or(|best| (self.depth, best.rule_line) < (depth, hit.rule_line))
    }
}
