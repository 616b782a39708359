//! Answers a request from the tree. It visits only nodes that match the path.

use smallvec::SmallVec;

use super::question::{Question, Segments};
use super::{Access, Node, ROOT, Rule, Svn};
use crate::decision::{Answer, Decision, Refusal};
use crate::entries::Entry;
use crate::groups::Caller;
use crate::request::Request;
use crate::source::Source;

/// The policy as it looks to one user in one repository.
#[derive(Clone, Copy)]
pub struct View<'a> {
    svn: &'a Svn,
    caller: Caller<'a>,
    repository: &'a [u8],
}

/// A rule that counts for the user, and its deciding entry.
#[derive(Clone, Copy)]
pub struct Hit<'a> {
    pub rule_line: u32,
    pub entry: &'a Entry<Access>,
}

/// The nodes that match the segments read so far. Each is there once, whatever the number of ways
/// to reach it, which keeps `/**/a/**/a/...` from costing exponential time.
#[derive(Default)]
pub struct Frontier {
    /// Those that match at this depth only.
    exact: SmallVec<[u32; 32]>,
    /// Those for `**`, which match from here on. Sorted.
    lasting: SmallVec<[u32; 32]>,
}

impl Svn {
    #[inline(always)]
    pub fn decide<'s>(
        &self,
        source: &'s Source,
        request: &Request,
    ) -> Result<Decision<'s>, Refusal> {
        let question = Question::new(request)?;
        let mut room = None;
        let marks = match request.user {
            [] => &[],
            user => self.groups.marks_with(user, request.groups, &mut room),
        };
        let caller = Caller { marks, signed_in: !request.user.is_empty() };
        let view = View { svn: self, caller, repository: question.repository };
        Ok(match view.deciding(question) {
            Some(entry) => {
                Decision::at(Answer::of(entry.value >= question.needed), source, entry.line)
            }
            None => Decision::bare(Answer::Deny),
        })
    }

    #[inline(always)]
    fn node(&self, id: u32) -> &Node {
        &self.nodes[id as usize]
    }

    #[inline(always)]
    fn rules(&self, node: &Node) -> &[Rule] {
        &self.rules[node.rules.0 as usize..node.rules.1 as usize]
    }

    #[inline(always)]
    fn named_child(&self, id: u32, segment: &[u8]) -> Option<u32> {
        self.edges.get_in(id, segment).map(|edge| edge + 1)
    }

    fn children(&self, id: u32) -> impl Iterator<Item = u32> {
        let link = |id: u32| Some(id).filter(|&id| id != ROOT);
        std::iter::successors(link(self.node(id).child), move |&id| link(self.node(id).sibling))
    }
}

impl<'a> View<'a> {
    #[inline(always)]
    fn deciding(self, question: Question<'_>) -> Option<&'a Entry<Access>> {
        let Some(path) = question.path else { return self.anywhere() };
        let entry = self.at_path(path)?.entry;
        if question.recursive && entry.value >= question.needed {
            return self.denial_below(path, question.needed).or(Some(entry));
        }
        Some(entry)
    }

    /// As in libsvn, every entry counts here, also one in a rule that another replaces.
    #[inline(never)]
    fn anywhere(self) -> Option<&'a Entry<Access>> {
        let Svn { repositories, entries, groups, anywhere, .. } = self.svn;
        let scopes = repositories.get(self.repository).into_iter().chain([0]);
        let best = |scope: u32| entries.first(anywhere[scope as usize], groups, self.caller);
        scopes.filter_map(best).max_by_key(|entry| (entry.value, std::cmp::Reverse(entry.line)))
    }

    /// The rule that counts at a node: the repository's own, or else the one for all.
    #[inline(always)]
    fn at_node(self, node: &Node) -> Option<Hit<'a>> {
        let hit = |rule: &Rule| {
            let entry = self.svn.entries.first(rule.entries, &self.svn.groups, self.caller)?;
            Some(Hit { rule_line: rule.line, entry })
        };
        let rules = self.svn.rules(node);
        if rules.last()?.repository != 0
            && let Some(own) = self.own_rule(rules)
            && let Some(hit) = hit(own)
        {
            return Some(hit);
        }
        if rules[0].repository == 0 { hit(&rules[0]) } else { None }
    }

    #[inline(never)]
    fn own_rule(self, rules: &[Rule]) -> Option<&Rule> {
        let repository = self.svn.repositories.get(self.repository)?;
        rules.binary_search_by_key(&repository, |rule| rule.repository).ok().map(|at| &rules[at])
    }

    /// The deepest rule that counts. It goes down by plain names as far as it can, which is all
    /// there is to do in a file without patterns, and then looks for a rule on the way back up.
    #[inline(always)]
    fn at_path(self, mut path: Segments<'_>) -> Option<Hit<'a>> {
        let (mut id, mut node) = (ROOT, self.svn.node(ROOT));
        loop {
            if node.any_number | node.wildcards != 0 {
                if let Some(hit) = self.with_patterns(id, path) {
                    return Some(hit);
                }
                break;
            }
            if !node.has_names {
                break;
            }
            let Some(segment) = path.next() else { break };
            let Some(child) = self.svn.named_child(id, segment) else { break };
            (id, node) = (child, self.svn.node(child));
        }
        loop {
            let hit = self.at_node(node);
            if hit.is_some() || id == ROOT {
                return hit;
            }
            (id, node) = (node.parent, self.svn.node(node.parent));
        }
    }

    #[inline(never)]
    fn with_patterns(self, start: u32, path: Segments<'_>) -> Option<Hit<'a>> {
        let mut frontier = Frontier::default();
        frontier.enter(self.svn, start);
        // A rule at `start` alone is left to the caller, as a deeper one usually wins.
        let mut best = frontier.lasting.first().and_then(|&id| self.at_node(self.svn.node(id)));
        if best.is_some() {
            best = self.latest(&frontier);
        }
        // The root is looked up as one empty segment.
        let root = (start == ROOT && { path }.next().is_none()).then_some(&[][..]);
        for segment in root.into_iter().chain(path) {
            frontier.step(self.svn, segment);
            if frontier.exact.is_empty() && frontier.lasting.is_empty() {
                break;
            }
            best = self.latest(&frontier).or(best);
        }
        best
    }

    /// Of the rules that count at one depth, the latest in the file.
    #[inline(always)]
    fn latest(self, frontier: &Frontier) -> Option<Hit<'a>> {
        let mut latest: Option<Hit> = None;
        for nodes in [&frontier.exact, &frontier.lasting] {
            for &id in nodes {
                if let Some(hit) = self.at_node(self.svn.node(id))
                    && latest.is_none_or(|latest| latest.rule_line < hit.rule_line)
                {
                    latest = Some(hit);
                }
            }
        }
        latest
    }

    /// An entry that gives less than `needed` to some path below. A rule is passed over only if a
    /// later `**` rule matches wherever it does, so a grant holds for every possible path.
    #[inline(never)]
    fn denial_below(self, path: Segments<'_>, needed: Access) -> Option<&'a Entry<Access>> {
        let svn = self.svn;
        let mut frontier = Frontier::default();
        frontier.enter(svn, ROOT);
        path.for_each(|segment| frontier.step(svn, segment));
        let line_at = |id: u32| self.at_node(svn.node(id)).map_or(0, |hit| hit.rule_line);
        let floor = frontier.lasting.iter().map(|&id| line_at(id)).max().unwrap_or(0);

        // One list of siblings for each level, so the stack is as deep as a rule is long.
        let mut stack = arrayvec::ArrayVec::<_, { crate::limits::RULE_SEGMENTS + 1 }>::new();
        let exact = frontier.exact.iter().map(|&id| (id, false));
        for (top, is_lasting) in exact.chain(frontier.lasting.iter().map(|&id| (id, true))) {
            let mut next = Some((top, floor));
            while let Some((id, mut floor)) = next {
                let node = svn.node(id);
                if node.least < needed {
                    if node.any_number != ROOT {
                        floor = floor.max(line_at(node.any_number));
                    }
                    if (id != top || is_lasting)
                        && let Some(hit) = self.at_node(node)
                        && hit.entry.value < needed
                        && hit.rule_line >= floor
                    {
                        return Some(hit.entry);
                    }
                    stack.push((svn.children(id), floor));
                }
                next = None;
                while let (None, Some((children, floor))) = (next, stack.last_mut()) {
                    next = children.next().map(|child| (child, *floor));
                    if next.is_none() {
                        stack.pop();
                    }
                }
            }
        }
        None
    }
}

impl Frontier {
    #[inline(always)]
    fn enter(&mut self, svn: &Svn, id: u32) {
        self.exact.push(id);
        let any_number = svn.node(id).any_number;
        if any_number != ROOT {
            match self.lasting.binary_search(&any_number) {
                Ok(_) => {}
                Err(at) if at == self.lasting.len() => self.lasting.push(any_number),
                Err(at) => self.lasting.insert(at, any_number),
            }
        }
    }

    #[inline(always)]
    fn step(&mut self, svn: &Svn, segment: &[u8]) {
        let mut reached = SmallVec::<[u32; 32]>::new();
        for nodes in [&self.exact, &self.lasting] {
            for &id in nodes {
                let node = svn.node(id);
                if node.has_names
                    && let Some(child) = svn.named_child(id, segment)
                {
                    reached.push(child);
                }
                if node.wildcards != 0 {
                    let wildcards = &svn.wildcards[node.wildcards as usize - 1];
                    wildcards.set.search(segment, |pattern| {
                        reached.push(wildcards.children[pattern as usize]);
                        u32::MAX
                    });
                }
            }
        }
        self.exact.clear();
        reached.iter().for_each(|&id| self.enter(svn, id));
    }
}
