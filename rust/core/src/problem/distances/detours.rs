//! A few edges with lengths of their own, laid over distances that are shared and never copied.

use std::collections::BTreeMap;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::{Distances, TABULATED, invert, longest_finite, origins, penalty_for, table};
use crate::{Error, NOWHERE, Result};

/// A directed edge between sites, with a length that replaces its own.
pub type Detour = (u32, u32, f64);

/// The roads whose length a user has set, by the lasting numbers of their ends.
///
/// ```
/// use dynaco_core::problem::{Distances, RoadEdits};
/// let roads = std::sync::Arc::new(Distances::from_matrix(2, vec![0.0, 3.0, 3.0, 0.0])?);
/// let mut edits = RoadEdits::default();
/// edits.set(0, 1, Some(5.0), true)?;
/// edits.set(1, 0, None, false)?;
/// let edited = edits.laid_over(&roads, |site| site)?;
/// assert_eq!((edited.get(0, 1), edited.get(1, 0)), (5.0, 3.0));
/// # Ok::<(), dynaco_core::Error>(())
/// ```
#[derive(Clone, Default, Serialize, Deserialize)]
#[serde(from = "Vec<StoredEdit>", into = "Vec<StoredEdit>")]
pub struct RoadEdits(BTreeMap<(u32, u32), f64>);

/// An edit as pickles hold it. JSON has no infinity, so a closed road has the length `None`.
type StoredEdit = (u32, u32, Option<f64>);

impl RoadEdits {
    /// Sets the length of a road. An infinite length closes it, and `None` takes the edit back.
    pub fn set(&mut self, from: u32, to: u32, length: Option<f64>, both_ways: bool) -> Result<()> {
        if from == to {
            return Err(Error::Invalid("a road needs two different cities".into()));
        }
        longest_finite(&length)?;
        for road in [(from, to), (to, from)].into_iter().take(1 + usize::from(both_ways)) {
            match length {
                Some(length) => self.0.insert(road, length),
                None => self.0.remove(&road),
            };
        }
        Ok(())
    }

    /// Drops the edits of the roads to and from a city that has left.
    pub fn forget(&mut self, city: u32) {
        self.0.retain(|&(from, to), _| from != city && to != city);
    }

    pub fn get(&self, from: u32, to: u32) -> Option<f64> {
        self.0.get(&(from, to)).copied()
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn iter(&self) -> impl Iterator<Item = Detour> {
        self.0.iter().map(|(&(from, to), &length)| (from, to, length))
    }

    /// The `base` with these edits in force. `site_of` gives the site of each lasting number.
    pub fn laid_over(
        &self,
        base: &Arc<Distances>,
        site_of: impl Fn(u32) -> u32,
    ) -> Result<Arc<Distances>> {
        if self.is_empty() {
            return Ok(base.clone());
        }
        let detours = self.iter().map(|(from, to, length)| (site_of(from), site_of(to), length));
        base.with_detours(&Vec::from_iter(detours)).map(Arc::new)
    }
}

impl FromIterator<Detour> for RoadEdits {
    /// Of two edits of one road, the later holds.
    fn from_iter<I: IntoIterator<Item = Detour>>(edits: I) -> Self {
        Self(edits.into_iter().map(|(from, to, length)| ((from, to), length)).collect())
    }
}

impl From<Vec<StoredEdit>> for RoadEdits {
    fn from(edits: Vec<StoredEdit>) -> Self {
        edits.into_iter().map(|(a, b, length)| (a, b, length.unwrap_or(f64::INFINITY))).collect()
    }
}

impl From<RoadEdits> for Vec<StoredEdit> {
    fn from(edits: RoadEdits) -> Self {
        edits.iter().map(|(a, b, length)| (a, b, length.is_finite().then_some(length))).collect()
    }
}

#[derive(Clone)]
pub(super) struct Detours {
    /// The base has no detours itself.
    pub base: Arc<Distances>,
    lengths: BTreeMap<(u32, u32), f64>,
    /// For each place, whether a detour starts there and whether one ends there.
    ends: Vec<(bool, bool)>,
    /// A place that is equally far from all others, and that distance.
    gate: (u32, f64),
    penalty: f64,
}

impl Detours {
    #[inline(always)]
    pub fn get(&self, a: u32, b: u32) -> f64 {
        if self.ends[a as usize].0
            && self.ends[b as usize].1
            && let Some(length) = self.look_up(a, b)
        {
            return length;
        }
        if a == self.gate.0 || b == self.gate.0 {
            return self.gate.1;
        }
        let distance = self.base.direct(a, b);
        if distance < self.base.penalty { distance } else { self.penalty }
    }

    #[inline(never)]
    fn look_up(&self, a: u32, b: u32) -> Option<f64> {
        self.lengths.get(&(a, b)).copied()
    }

    /// Where the detours from a place lead.
    pub fn from(&self, place: u32) -> impl Iterator<Item = u32> {
        self.lengths.range((place, 0)..(place, NOWHERE)).map(|(&(_, to), _)| to)
    }
}

impl Distances {
    /// These distances with `detours` in place of any earlier ones. An infinite one closes its edge.
    ///
    /// ```
    /// use dynaco_core::problem::Distances;
    /// let roads = std::sync::Arc::new(Distances::from_matrix(2, vec![0.0, 3.0, 3.0, 0.0])?);
    /// let slowed = roads.with_detours(&[(0, 1, 5.0)])?;
    /// assert_eq!((slowed.get(0, 1), slowed.get(1, 0), roads.get(0, 1)), (5.0, 3.0, 3.0));
    /// # Ok::<(), dynaco_core::Error>(())
    /// ```
    pub fn with_detours(self: &Arc<Self>, detours: &[Detour]) -> Result<Self> {
        self.detours.as_ref().map_or(self, |earlier| &earlier.base).amended(detours, None)
    }

    /// With a `gate_cost`, the last site is a dummy city at that distance from all others.
    pub(super) fn amended(
        self: &Arc<Self>,
        detours: &[Detour],
        gate_cost: Option<f64>,
    ) -> Result<Self> {
        let (size, place_of) = (self.size, invert(&self.site_at));
        if detours.iter().any(|&(a, b, _)| a == b || a.max(b) as usize >= size) {
            return Err(Error::Invalid("an edge must join two different cities".into()));
        }
        let mut lengths: BTreeMap<_, _> = (detours.iter())
            .map(|&(a, b, length)| ((place_of[a as usize], place_of[b as usize]), length))
            .collect();
        let (longest, closes) = longest_finite(lengths.values())?;
        let longest = longest.max(self.longest).max(gate_cost.unwrap_or(0.0));
        let penalty = penalty_for(size, longest, closes || self.penalty.is_finite());
        let mut ends = vec![(false, false); size];
        for (&(a, b), length) in &mut lengths {
            (ends[a as usize].0, ends[b as usize].1) = (true, true);
            *length = length.min(penalty);
        }
        let gate = gate_cost.map_or((NOWHERE, 0.0), |cost| (place_of[size - 1], cost));
        let detours = Detours { base: self.clone(), lengths, ends, gate, penalty };
        let is_mirrored = |(&(a, b), &length): (_, &f64)| detours.get(b, a) == length;
        let symmetric = self.symmetric && detours.lengths.iter().all(is_mirrored);
        let places: Vec<_> = (0..size as u32).filter(|_| size <= TABULATED).collect();
        let matrix = table(&places, |a, b| detours.get(a, b));
        let (detours, site_at) = (Some(detours), self.site_at.clone());
        Ok(Self { size, matrix, geometry: None, detours, symmetric, penalty, longest, site_at })
    }

    /// The `moves` from `old` of the cities whose distances to each other are known to be the same.
    pub fn unmoved(&self, old: &Self, moves: &[u32]) -> Vec<u32> {
        let (before, after) = (old.plain(), self.plain());
        let has_gate = |map: &Self| map.detours.as_ref().is_some_and(|d| d.gate.0 != NOWHERE);
        let repriced = after.penalty.is_finite() && old.penalty != self.penalty;
        let comparable = !(has_gate(old) || has_gate(self) || repriced);
        let stays = |from: u32, to: u32| match (&before.geometry, &after.geometry) {
            (Some(old), Some(new)) => {
                old.metric == new.metric
                    && new.points.get(to as usize) == Some(&old.points[from as usize])
            }
            _ => from == to && std::ptr::eq(before, after),
        };
        let kept = |(from, &to)| if comparable && stays(from, to) { to } else { NOWHERE };
        let mut stayed: Vec<_> = (0..).zip(moves).map(kept).collect();

        let was = origins(&stayed, self.size);
        let added = self.detoured().map(|(a, b)| (was[a as usize], was[b as usize]));
        for (a, b) in old.detoured().chain(added).filter(|&(a, b)| a.max(b) != NOWHERE) {
            let (c, d) = (moves[a as usize], moves[b as usize]);
            if c.max(d) != NOWHERE && old.get(a, b) != self.get(c, d) {
                (stayed[a as usize], stayed[b as usize]) = (NOWHERE, NOWHERE);
            }
        }
        stayed
    }

    /// The places at either end of a detour, and the gate. Some may come twice.
    pub fn amended_places(&self) -> Vec<u32> {
        let gate = self.detours.iter().map(|detours| detours.gate.0).filter(|&g| g != NOWHERE);
        self.detoured().flat_map(<[u32; 2]>::from).chain(gate).collect()
    }

    /// What the detours, if any, are laid over.
    pub(super) fn plain(&self) -> &Self {
        self.detours.as_ref().map_or(self, |detours| &detours.base)
    }

    fn detoured(&self) -> impl Iterator<Item = (u32, u32)> {
        self.detours.iter().flat_map(|detours| detours.lengths.keys().copied())
    }
}
