//! Many short lists in two flat arrays.

use std::ops::Index;

/// Values grouped by a small integer key, as in the adjacency lists of a graph.
///
/// ```
/// let pairs = [(2, 'a'), (0, 'b'), (2, 'c')];
/// let groups = dyck_core::Groups::new(3, || pairs.iter().copied());
/// assert_eq!(groups[2], ['a', 'c']);
/// assert!(groups[1].is_empty());
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Groups<T> {
    starts: Vec<u32>,
    values: Vec<T>,
}

impl<T: Copy + Default> Groups<T> {
    /// Groups `(key, value)` pairs in linear time, keeping the order within each group.
    /// `pairs` is called twice and must give the same pairs both times.
    ///
    /// # Panics
    ///
    /// If a key is not below `key_count`, or there are 2³² pairs or more.
    pub fn new<I: Iterator<Item = (u32, T)>>(key_count: usize, pairs: impl Fn() -> I) -> Self {
        // Counts sit two places up, so that filling leaves each group's start in place.
        let mut starts = vec![0u32; key_count + 2];
        let mut total = 0usize;
        pairs().for_each(|(key, _)| {
            starts[key as usize + 2] += 1;
            total += 1;
        });
        assert!(u32::try_from(total).is_ok(), "too many values to group");
        let mut sum = 0;
        for start in &mut starts {
            sum += *start;
            *start = sum;
        }
        let mut values = vec![T::default(); total];
        pairs().for_each(|(key, value)| {
            let next = &mut starts[key as usize + 1];
            values[*next as usize] = value;
            *next += 1;
        });
        starts.pop();
        Self { starts, values }
    }
}

impl<T> Default for Groups<T> {
    /// No groups; [`push`](Self::push) adds them.
    fn default() -> Self {
        Self { starts: vec![0], values: Vec::new() }
    }
}

impl<T> Groups<T> {
    /// Adds a group, with the next key.
    ///
    /// # Panics
    ///
    /// If that makes 2³² values or more.
    #[inline]
    pub fn push(&mut self, group: impl IntoIterator<Item = T>) {
        self.values.extend(group);
        self.starts.push(u32::try_from(self.values.len()).expect("too many values to group"));
    }

    /// How many groups there are, empty ones too.
    #[inline]
    pub fn key_count(&self) -> usize {
        self.starts.len() - 1
    }

    /// The values of all groups, in the order of the keys.
    pub fn values(&self) -> &[T] {
        &self.values
    }

    /// Each group, in the order of the keys.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = &[T]> {
        (0..self.key_count() as u32).map(|key| &self[key])
    }
}

impl<T> Index<u32> for Groups<T> {
    type Output = [T];

    #[inline]
    fn index(&self, key: u32) -> &[T] {
        &self.values[self.starts[key as usize] as usize..self.starts[key as usize + 1] as usize]
    }
}
