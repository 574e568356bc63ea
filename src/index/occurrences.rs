//! Turns "the rows in each place" into "the places of each row".
//!
//! A *row* is what is looked up, such as a word. A *place* is what is then read, such as a page.

/// Collects the rows of one place after another.
pub(crate) struct OccurrenceBuilder {
    /// For each row: one more than the last place that held it.
    latest: Vec<u32>,
    /// The distinct rows of each place, end to end.
    rows: Vec<u32>,
    ends: Vec<usize>,
}

impl OccurrenceBuilder {
    pub fn new(rows: usize) -> OccurrenceBuilder {
        OccurrenceBuilder { latest: vec![0; rows], rows: Vec::new(), ends: Vec::new() }
    }

    /// Adds a place that holds these rows, which may repeat.
    pub fn add_place(&mut self, rows: &[u32]) {
        let stamp = self.ends.len() as u32 + 1;
        let mut length = self.rows.len();
        self.rows.resize(length + rows.len(), 0);
        // Always written and then perhaps kept, because a branch here is a coin toss.
        for &row in rows {
            self.rows[length] = row;
            length += usize::from(std::mem::replace(&mut self.latest[row as usize], stamp) != stamp);
        }
        self.rows.truncate(length);
        self.ends.push(length);
    }

    pub fn finish(self) -> Occurrences {
        let mut starts = vec![0u32; self.latest.len() + 1];
        for &row in &self.rows {
            starts[row as usize + 1] += 1;
        }
        for row in 1..starts.len() {
            starts[row] += starts[row - 1];
        }
        let mut next = starts.clone();
        let mut places = vec![0; self.rows.len()];
        let mut from = 0;
        for (&end, place) in self.ends.iter().zip(0..) {
            for &row in &self.rows[from..end] {
                places[next[row as usize] as usize] = place;
                next[row as usize] += 1;
            }
            from = end;
        }
        Occurrences { place_count: self.ends.len() as u32, starts, places }
    }
}

/// The places of each row, in rising order.
pub(crate) struct Occurrences {
    pub place_count: u32,
    starts: Vec<u32>,
    places: Vec<u32>,
}

impl Occurrences {
    pub fn rows(&self) -> usize {
        self.starts.len() - 1
    }

    pub fn of(&self, row: usize) -> &[u32] {
        &self.places[self.starts[row] as usize..self.starts[row + 1] as usize]
    }
}
