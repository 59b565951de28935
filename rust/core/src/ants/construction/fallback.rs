//! Lists that spare a *stranded* ant, whose candidates are all visited, a search of all places.

use std::sync::Arc;

use super::kernel::{Kernel, Window, is_open};
use super::row_search::RowSearch;
use crate::Result;
use crate::ants::choice::ChoiceRule;
use crate::control::Control;
use crate::problem::{Distances, unvisited};

/// The most entries that the long lists hold together, at two bytes each.
const MOST_ENTRIES: usize = 3_000_000;
/// Making the lists takes quadratic time, so beyond this many places the tree serves alone.
const MOST_PLACES: usize = 5000;

/// Some places of a long list. The last chunk is padded with the list's own place.
pub type Chunk = [u16; 32];

#[derive(Default)]
pub struct Fallback {
    /// What the long lists belong to, and how many tours have been built there.
    setting: Option<(Setting, usize)>,
    /// For each place, the places beyond its candidates in the order of [`unvisited::nearest`].
    further: Vec<Vec<Chunk>>,
    /// This takes the place of the long lists where the trails are a matrix.
    row_search: Option<RowSearch>,
    /// All the stops with their scores from the depot, best first.
    from_depot: Vec<(f64, u32)>,
}

struct Setting {
    map: Arc<Distances>,
    depot: Option<u32>,
    /// The number of nearest places that are candidates, which is 0 with a heuristic of the user's.
    skipped: usize,
}

impl Fallback {
    /// Gets ready for `tours` more ants.
    pub fn prepare(&mut self, choice: ChoiceRule, tours: usize, control: Control) -> Result<()> {
        let ChoiceRule { problem, lists, .. } = choice;
        let (size, depot, width) = (problem.size(), problem.depot(), lists.candidates.width());
        let skipped = if lists.heuristic().is_some() { 0 } else { width };
        let same = self.setting.take().filter(|(old, _)| {
            Arc::ptr_eq(&old.map, &problem.distances)
                && (old.depot, old.skipped) == (depot, skipped)
        });
        if same.is_none() {
            self.further.clear();
        }
        let built = same.map_or(0, |(_, built)| built);
        let setting = Setting { map: problem.distances.clone(), depot, skipped };
        self.setting = Some((setting, built.saturating_add(tours)));
        // The searches of this many tours take about as long as making the lists.
        let pays = size <= MOST_PLACES && 2 * skipped < size && built >= size;
        let earlier = self.row_search.take();
        if let Some(matrix) = choice.trails.matrix() {
            self.row_search = Some(RowSearch::new(choice, matrix, earlier));
        } else if pays && self.further.is_empty() {
            self.further = long_lists(choice, skipped > 0, control)?;
        }
        if let Some(depot) = depot {
            self.rank_from(depot, choice);
        }
        Ok(())
    }

    fn rank_from(&mut self, depot: u32, choice: ChoiceRule) {
        let ChoiceRule { problem, lists, trails, .. } = choice;
        let mut levels = vec![trails.background(); problem.size()];
        for (stop, level) in trails.beyond_lists(&lists.candidates, depot) {
            levels[stop as usize] = level.max(levels[stop as usize]);
        }
        self.from_depot.clear();
        self.from_depot.extend(problem.stops().map(|stop| {
            let log_eta = lists.log_eta_of(problem, (depot, stop));
            (choice.score(levels[stop as usize], log_eta), stop)
        }));
        self.from_depot.sort_unstable_by(|a, b| b.0.total_cmp(&a.0).then(a.1.cmp(&b.1)));
    }

    /// The best open stop from the depot, whose candidates must all be visited. `passed` counts the
    /// stops that this ant is known to have visited, from the best down.
    #[inline(always)]
    pub fn best_from_depot(&self, open: &[u32], passed: &mut usize) -> u32 {
        loop {
            let stop = self.from_depot[*passed].1;
            *passed += 1;
            if unvisited::contains(open, stop) {
                return stop;
            }
        }
    }

    /// The same as [`ChoiceRule::beyond_candidates`].
    #[inline(always)]
    pub fn best(&self, kernel: impl Kernel, choice: ChoiceRule, open: &Window, from: u32) -> u32 {
        if let Some((search, matrix)) = self.row_search.as_ref().zip(choice.trails.matrix()) {
            return search.best(kernel, choice, matrix, open, from);
        }
        choice.beyond_candidates(
            from,
            &open[..unvisited::words_for(choice.problem.size())],
            |place| is_open(open, place),
            #[inline(always)]
            || self.nearest(kernel, &choice.problem.distances, open, from),
        )
    }

    /// The same as [`unvisited::nearest`], for an ant whose candidates are all visited.
    #[inline(always)]
    fn nearest(
        &self,
        kernel: impl Kernel,
        map: &Distances,
        open: &Window,
        from: u32,
    ) -> (u32, f64) {
        let list = self.further.get(from as usize).map_or(&[][..], Vec::as_slice);
        // Among places at distance 0, the lists and the tree may differ.
        if let Some(to) = kernel.first_open(list, open)
            && let distance = map.get_seldom(from, to)
            && distance > 0.0
        {
            return (to, distance);
        }
        unvisited::nearest(&open[..unvisited::words_for(map.size())], map, from)
    }
}

/// For each place, the others by distance and then by number.
///
/// If it `skips_candidates`, a list leaves out those that are nearer than the last candidate.
fn long_lists(
    choice: ChoiceRule,
    skips_candidates: bool,
    control: Control,
) -> Result<Vec<Vec<Chunk>>> {
    let (problem, candidates) = (choice.problem, &choice.lists.candidates);
    let (map, width) = (&problem.distances, MOST_ENTRIES / problem.size());
    let lists = control.share(0..problem.size() as u32, |from| {
        control.check()?;
        let least =
            if skips_candidates { candidates.edge(candidates.span(from).end - 1).1 } else { 0.0 };
        // The bits of a positive number sort as it does, and the place takes the lowest of them.
        let (mut keys, mut count) = (vec![0; problem.size()], 0);
        for to in 0..problem.size() as u32 {
            let distance = map.get(from, to);
            keys[count] = (distance + 0.0).to_bits() & !0xffff | u64::from(to);
            count += usize::from((distance >= least) & (to != from));
        }
        keys.truncate(count);
        if keys.len() > width {
            let cut = *keys.select_nth_unstable(width).1 & !0xffff;
            keys.retain(|&key| key < cut);
        }
        keys.sort_unstable();
        // Distances that differ only in those lowest bits are put in order now.
        let exact = |&key: &u64| map.get(from, u32::from(key as u16));
        for ties in keys.chunk_by_mut(|a, b| a >> 16 == b >> 16).filter(|ties| ties.len() > 1) {
            ties.sort_by(|a, b| exact(a).total_cmp(&exact(b)));
        }
        let chunk = |keys: &[u64]| {
            std::array::from_fn(|lane| keys.get(lane).map_or(from as u16, |&key| key as u16))
        };
        Ok(keys.chunks(32).map(chunk).collect())
    });
    lists.into_iter().collect()
}
