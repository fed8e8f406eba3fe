//! A map from byte strings to numbers. Each instance of a generic map adds kilobytes to the download; this adds none.

use super::Tree;

#[derive(Default)]
pub struct NumberMap(Tree);

fn number(stored: &[u8]) -> u64 {
    stored.first_chunk().copied().map_or(0, u64::from_le_bytes)
}

impl NumberMap {
    pub fn len(&self) -> usize {
        self.0.len()
    }

    pub fn get(&self, key: &[u8]) -> Option<u64> {
        self.0.get(key).map(number)
    }

    /// Gives the number that the key had.
    pub fn insert(&mut self, key: &[u8], value: u64) -> Option<u64> {
        let mut previous = None;
        self.0.insert_with(key, &value.to_le_bytes(), &mut |old| {
            previous = Some(number(old));
            true
        });
        previous
    }

    pub fn remove(&mut self, key: &[u8]) {
        self.0.remove(key);
    }

    /// Keeps the entries whose number is greater than `floor`.
    pub fn retain_above(&mut self, floor: u64) {
        let mut kept = super::TreeBuilder::default();
        self.0.iter().filter(|(_, value)| number(value) > floor).for_each(|(key, value)| kept.push(key, value));
        self.0 = kept.finish();
    }
}
