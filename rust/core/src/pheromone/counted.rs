//! Trails that count how many of a few tours use each edge.
//!
//! From one iteration to the next the tours differ at few places, so only those rows are rewritten.
//! Only the trails to candidates are stored; the others are read from the tours when they are needed.

use std::iter::zip;
use std::ops::Range;
use std::sync::Arc;

use super::branching::mean_branching;
use super::trails::Edge;
use super::{Setting, Trails};
use crate::NOWHERE;
use crate::measure::Links;
use crate::problem::{Problem, USUAL_WIDTH};

/// One state of a table of trails, which no other table shares.
#[derive(Clone, Default)]
pub struct Revision {
    /// Its address tells the table from all others.
    table: Arc<()>,
    number: u64,
}

/// The tours that a table of trails shows, and what is known of its rows.
#[derive(Clone, Default)]
pub(crate) struct Counted {
    tours: Vec<Links>,
    /// The τ and the level of an edge, for each number of tours that use it.
    taus: Vec<f64>,
    levels: Vec<f64>,
    depot: Option<u32>,
    symmetric: bool,
    rows: Vec<Summary>,
    revision: Revision,
}

#[derive(Clone, Copy, Default)]
struct Summary {
    /// The number of the revision in which the trail to a candidate last changed.
    changed: u64,
    branches: u32,
    /// The uses of all the row's edges, and what they add to its Σ τ log2 τ.
    links: u32,
    moment: f64,
}

impl Counted {
    /// Shows `visit` each `wanted` place that a tour joins a stop to. Some may come more than once.
    #[inline(always)]
    pub fn visit_links(&self, stop: u32, wanted: impl Fn(u32) -> bool, mut visit: impl FnMut(u32)) {
        // Which are wanted cannot be predicted, so they first get a bit each, without a branch.
        for tours in self.tours.chunks(8) {
            let (mut others, mut left) = ([NOWHERE; 16], 0_u32);
            for (index, links) in tours.iter().enumerate() {
                for (side, other) in links.of(stop).into_iter().enumerate() {
                    if (side == 1 || self.symmetric) && other != NOWHERE {
                        others[2 * index + side] = other;
                        left |= u32::from(wanted(other)) << (2 * index + side);
                    }
                }
            }
            while left != 0 {
                let other = others[left.trailing_zeros() as usize % 16];
                left &= (0..16).fold(0, |bits, at| bits | u32::from(others[at] != other) << at);
                visit(other);
            }
        }
    }

    #[inline(always)]
    pub fn level(&self, (from, to): (u32, u32)) -> f64 {
        let mut count = 0;
        self.tours.iter().for_each(|links| count += usize::from(links.has(from, to)));
        self.levels[count]
    }

    /// Edges out of `place` with their levels, each once. All that a tour uses are among them.
    pub(super) fn edges(&self, place: u32) -> Vec<Edge> {
        let mut others = Vec::new();
        if Some(place) == self.depot {
            others.extend((0..self.rows.len() as u32).filter(|&stop| stop != place));
        } else {
            self.visit_links(place, |_| true, |other| others.push(other));
        }
        others.sort_unstable();
        others.dedup();
        others.into_iter().map(|to| (to, self.level((place, to)))).collect()
    }

    /// As [`Trails::entropy`].
    pub fn entropy(&self, problem: &Problem) -> f64 {
        let (tau0, edges) = (self.taus[0], (problem.size() - 1) as f64);
        let step = self.taus.get(1).map_or(0.0, |tau| tau - tau0);
        let plain_moment = edges * tau0 * libm::log2(tau0);
        // A row has log2 Σ τ − Σ τ log2 τ / Σ τ. Nearly all have the same Σ τ, which is kept.
        let (mut total, mut known, mut log_sum, mut inverse) = (0.0, u32::MAX, 0.0, 0.0);
        for Summary { links, moment, .. } in problem.stops().map(|stop| self.rows[stop as usize]) {
            if links != known {
                let sum = edges * tau0 + f64::from(links) * step;
                (known, log_sum, inverse) = (links, libm::log2(sum), 1.0 / sum);
            }
            total += log_sum - (plain_moment + moment) * inverse;
        }
        total.max(0.0) / problem.stop_count() as f64
    }
}

impl Trails {
    /// The present state, if these trails can tell which of their rows change.
    pub fn revision(&self) -> Option<Revision> {
        self.counted.as_ref().map(|counted| counted.revision.clone())
    }

    /// Those of the `places` whose trails to candidates may differ from an `earlier` state.
    pub fn changed_since(&self, earlier: Option<&Revision>, places: Range<u32>) -> Vec<u32> {
        match self.counted.as_ref().zip(earlier) {
            Some((now, then)) if Arc::ptr_eq(&now.revision.table, &then.table) => {
                those(places, |place| now.rows[place as usize].changed > then.number)
            }
            _ => places.collect(),
        }
    }

    /// Makes τ `tau0`, plus `step` for each of the `tours` that uses an edge. Returns the mean
    /// branching factor.
    ///
    /// Nothing else may change these trails between two calls.
    pub(super) fn count(
        &mut self,
        setting: Setting,
        tau0: f64,
        step: f64,
        tours: Vec<Links>,
    ) -> f64 {
        let (problem, control) = (setting.problem(), setting.control);
        let (size, width) = (problem.size(), setting.candidates.width());
        let taus: Vec<_> = (0..=tours.len()).map(|uses| tau0 + uses as f64 * step).collect();
        let kept = self.counted.take().filter(|counted| counted.taus == taus);
        let mut differs = vec![kept.is_none(); size];
        let mut counted = kept.unwrap_or_else(|| {
            self.far.iter_mut().for_each(|row| *row = Vec::new());
            let (levels, rows) =
                (taus.iter().map(|&tau| libm::log2(tau)).collect(), vec![Summary::default(); size]);
            let (depot, symmetric) = (problem.depot(), problem.distances.is_symmetric());
            Counted { taus, levels, depot, symmetric, rows, ..Counted::default() }
        });
        for (new, old) in tours.iter().zip(std::mem::take(&mut counted.tours)) {
            new.mark_differences(&old, &mut differs);
        }
        problem.depot().into_iter().for_each(|depot| differs[depot as usize] = true);
        counted.revision.number += 1;

        let (taus, levels, revision) =
            (&counted.taus, &counted.levels[..], counted.revision.number);
        let moments: Vec<_> =
            zip(taus, levels).map(|(tau, level)| tau * level - tau0 * levels[0]).collect();
        let mut gains: Vec<_> = moments.windows(2).map(|pair| pair[1] - pair[0]).collect();
        // Only links that were dropped can be counted more often than there are tours.
        gains.resize(2 * tours.len(), 0.0);
        let gains = &gains[..];
        (self.background, self.offset) = (levels[0], 0.0);
        let count = control.rows_each(size);
        let parts = self.near.chunks_mut(count * width).zip(counted.rows.chunks_mut(count));
        control.share(parts.enumerate(), |(part, (near, summaries))| {
            let (first, mut uses) = (part * count, Uses::new(size));
            let places = first as u32..(first + summaries.len()) as u32;
            for place in those(places, |place| differs[place as usize]) {
                let row = place as usize - first;
                let (near, summary) = (&mut near[row * width..][..width], &mut summaries[row]);
                let mut moment = 0.0;
                uses.count(problem, place, &tours, |before| moment += gains[before]);
                let [repeated, dropped] = uses.of_no_edge();
                summary.links = (uses.links.len() - repeated - dropped) as u32;
                summary.moment = moment - moments[repeated] - moments[dropped.min(tours.len())];
                let (counts, candidates) = (&uses.counts[..], setting.candidates.of(place));
                let changed = match width {
                    USUAL_WIDTH => {
                        write(&mut near[..USUAL_WIDTH], &candidates[..USUAL_WIDTH], counts, levels)
                    }
                    _ => write(near, candidates, counts, levels),
                };
                summary.changed =
                    std::hint::select_unpredictable(changed, revision, summary.changed);
                summary.branches = uses.take_branches(tours.len()) as u32;
            }
        });
        let branches = problem.stops().map(|stop| counted.rows[stop as usize].branches as usize);
        let branching = mean_branching(problem, branches.sum());
        self.counted = Some(Counted { tours, ..counted });
        branching
    }
}

/// The `places` that pass a test, found without a branch.
#[inline(always)]
fn those(places: Range<u32>, passes: impl Fn(u32) -> bool) -> Vec<u32> {
    let (mut found, mut count) = (vec![0; places.len()], 0);
    for place in places {
        found[count] = place;
        count += usize::from(passes(place));
    }
    found.truncate(count);
    found
}

/// The mean branching factor of the trails that these tours would define.
pub fn branching_of<'t>(problem: &Problem, tours: impl Iterator<Item = &'t [u32]>) -> f64 {
    let tours: Vec<_> = tours.map(|tour| Links::new(problem, tour)).collect();
    let mut uses = Uses::new(problem.size());
    let edges = problem.stops().map(|stop| {
        uses.count(problem, stop, &tours, |_| ());
        uses.take_branches(tours.len())
    });
    mean_branching(problem, edges.sum())
}

/// Writes the level of each candidate's count. Returns whether any has changed.
#[inline(always)]
fn write(near: &mut [f64], candidates: &[u32], counts: &[u32], levels: &[f64]) -> bool {
    let mut changed = 0;
    for (slot, &candidate) in near.iter_mut().zip(candidates) {
        let level = levels[counts[candidate as usize] as usize];
        changed |= std::mem::replace(slot, level).to_bits() ^ level.to_bits();
    }
    changed != 0
}

/// How many of the tours join one place to each other place.
struct Uses {
    /// Two counts follow those of the places. The first is for the second link of a stop whose two
    /// links are one edge, and the second for links that were dropped.
    counts: Vec<u32>,
    /// The indices of the counts that the place's links add to, and how many of them differ.
    links: Vec<u32>,
    distinct: usize,
}

impl Uses {
    fn new(size: usize) -> Self {
        Self { counts: vec![0; size + 2], links: Vec::new(), distinct: 0 }
    }

    /// Counts the links of `place`. `on_use` is given the count of each link's edge before it.
    #[inline(always)]
    fn count(
        &mut self,
        problem: &Problem,
        place: u32,
        tours: &[Links],
        mut on_use: impl FnMut(usize),
    ) {
        let (repeated, dropped) = (problem.size() as u32, problem.size() as u32 + 1);
        if Some(place) == problem.depot() {
            self.links.clear();
            for stop in problem.stops() {
                self.links
                    .extend(tours.iter().filter(|links| links.has(place, stop)).map(|_| stop));
            }
        } else if problem.distances.is_symmetric() {
            self.links.resize(2 * tours.len(), 0);
            for (pair, links) in self.links.as_chunks_mut().0.iter_mut().zip(tours) {
                *pair = links.of(place);
                if pair[0] == pair[1] || pair[0].max(pair[1]) == NOWHERE {
                    let [before, after] = pair.map(|other| other.min(dropped));
                    *pair = [
                        if before == after && after != dropped { repeated } else { before },
                        after,
                    ];
                }
            }
        } else {
            self.links.clear();
            self.links.extend(tours.iter().map(|links| links.of(place)[1].min(dropped)));
        }
        let (counts, mut distinct) = (&mut self.counts[..], 0);
        for &other in &self.links {
            let count = &mut counts[other as usize];
            distinct += usize::from(*count == 0);
            on_use(*count as usize);
            *count += 1;
        }
        self.distinct = distinct;
    }

    /// The two last counts.
    #[inline(always)]
    fn of_no_edge(&self) -> [usize; 2] {
        [2, 1].map(|from_end| self.counts[self.counts.len() - from_end] as usize)
    }

    /// Clears the counts. Returns how many of the place's edges had τ ≥ lo + 0.05 (hi − lo), which
    /// is decided in whole numbers.
    #[inline(always)]
    fn take_branches(&mut self, tours: usize) -> usize {
        let (counts, links) = (&mut self.counts[..], &self.links[..]);
        let (dropped, edges) = (counts.len() - 1, counts.len() - 3);
        let used = self.distinct - usize::from(std::mem::take(&mut counts[dropped]) > 0);
        if used == 0 {
            return edges;
        } else if used < edges && tours <= 20 {
            // lo is τ0, and one use is at least a twentieth of the most.
            links.iter().for_each(|&other| counts[other as usize] = 0);
            return used;
        }
        let taken = links.iter().map(|&other| std::mem::take(&mut counts[other as usize]));
        let counts: Vec<_> = taken.filter(|&count| count > 0).collect();
        let high = counts.iter().copied().max().unwrap_or(0);
        let low = if used < edges { 0 } else { counts.iter().copied().min().unwrap_or(0) };
        counts.into_iter().filter(|count| 20 * (count - low) >= high - low).count()
    }
}
