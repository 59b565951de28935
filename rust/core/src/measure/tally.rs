//! Sums a weight for each distinct edge of many tours.

/// Up to this many places, every edge has a slot of its own, and adding to one takes no branch.
const DENSE_PLACES: usize = 1200;

/// The sums are held in a matrix, or on a large problem in a hash table that keeps a place's edges
/// together, so that a tour walks through it in order.
#[derive(Default)]
pub struct Tally {
    /// Each place has `width` slots, and an empty one holds 0.
    sums: Vec<f64>,
    width: usize,
    /// The edge in each slot of a hash table, where a place with more edges borrows from the next.
    /// A matrix has none.
    keys: Vec<(u32, u32)>,
    places: usize,
    /// The first `count` of these are the slots in use.
    used: Vec<u32>,
    count: usize,
}

impl Tally {
    /// Forgets all edges, and prepares for a problem of this size.
    pub fn clear(&mut self, places: usize) {
        self.used[..self.count].iter().for_each(|&slot| self.sums[slot as usize] = 0.0);
        self.count = 0;
        if places != self.places {
            // An odd width keeps the rows of a matrix from competing for the same cache lines.
            self.allocate(places, if places <= DENSE_PLACES { places | 1 } else { 16 });
        }
    }

    fn allocate(&mut self, places: usize, width: usize) {
        (self.places, self.width, self.count) = (places, width, 0);
        // The old tables are freed first, so that both never take memory at once.
        (self.sums, self.keys) = Default::default();
        self.sums = vec![0.0; places * width];
        self.keys = vec![(0, 0); if places <= DENSE_PLACES { 0 } else { places * width }];
    }

    /// Adds a positive `weight` to each edge of a tour.
    pub fn add_tour(&mut self, tour: &[u32], directed: bool, weight: f64) {
        let edges = tour.iter().zip(&tour[1..]).map(|(&from, &to)| (from, to, weight));
        // Each case gets a loop of its own.
        if directed {
            self.add_edges(edges, true)
        } else {
            self.add_edges(edges, false)
        }
        self.add_edges(std::iter::once((tour[tour.len() - 1], tour[0], weight)), directed);
    }

    /// Adds a positive weight to each edge, which is given as (from, to, weight).
    ///
    /// Undirected edges are kept with the lesser end first.
    #[inline(always)]
    pub fn add_edges(
        &mut self,
        edges: impl ExactSizeIterator<Item = (u32, u32, f64)>,
        directed: bool,
    ) {
        let most = self.count + edges.len();
        if self.used.len() < most {
            self.used.resize(most, 0);
        }
        let ends = |a: u32, b: u32| if directed { (a, b) } else { (a.min(b), a.max(b)) };
        if !self.keys.is_empty() {
            while 5 * most > 2 * self.sums.len() {
                self.grow();
            }
            return edges.for_each(|(a, b, weight)| self.add_hashed(ends(a, b), weight));
        }
        let (sums, used, width) = (&mut self.sums[..], &mut self.used[..], self.width as u32);
        let mut count = self.count;
        for (from, to, weight) in edges {
            let (a, b) = ends(from, to);
            let slot = a * width + b;
            let sum = &mut sums[slot as usize];
            used[count] = slot;
            count += usize::from(sum.to_bits() == 0);
            *sum += weight;
        }
        self.count = count;
    }

    #[inline(always)]
    fn add_hashed(&mut self, (a, b): (u32, u32), weight: f64) {
        // Nearby places have nearby numbers, so their low bits rarely collide.
        let mut slot = a as usize * self.width + (b as usize & (self.width - 1));
        while self.sums[slot] != 0.0 {
            if self.keys[slot] == (a, b) {
                return self.sums[slot] += weight;
            }
            slot = if slot + 1 == self.sums.len() { 0 } else { slot + 1 };
        }
        (self.keys[slot], self.sums[slot]) = ((a, b), weight);
        self.used[self.count] = slot as u32;
        self.count += 1;
    }

    fn grow(&mut self) {
        let edges: Vec<_> = self.edges().collect();
        self.allocate(self.places, 2 * self.width);
        edges.into_iter().for_each(|(a, b, weight)| self.add_hashed((a, b), weight));
    }

    /// Puts the edges in the order of their ends.
    pub fn sort(&mut self) {
        let keys = &self.keys;
        self.used[..self.count]
            .sort_by_cached_key(|&slot| (keys.get(slot as usize).copied(), slot));
    }

    /// Each edge with its sum; unless sorted, in the order in which they were first seen.
    #[inline(always)]
    pub fn edges(&self) -> impl ExactSizeIterator<Item = (u32, u32, f64)> {
        // Multiplying by this divides a slot of a matrix by the width.
        let inverse = (1_u64 << 40).div_ceil(self.width.max(1) as u64);
        self.used[..self.count].iter().map(move |&slot| {
            let row = (u64::from(slot).wrapping_mul(inverse) >> 40) as u32;
            let in_matrix = (row, slot.wrapping_sub(row.wrapping_mul(self.width as u32)));
            let (a, b) = self.keys.get(slot as usize).copied().unwrap_or(in_matrix);
            (a, b, self.sums[slot as usize])
        })
    }
}
