//! The one source of randomness.

/// Choices read from bytes. When the bytes run out, every choice is the first and simplest.
pub struct Choices<'a>(Box<dyn Iterator<Item = u8> + 'a>);

impl<'a> Choices<'a> {
    pub fn new(bytes: impl Iterator<Item = u8> + 'a) -> Self {
        Self(Box::new(bytes))
    }

    pub fn below(&mut self, bound: usize) -> usize {
        let bytes = self.0.by_ref().take(if bound > 64 { 2 } else { 1 });
        bytes.fold(0, |number, byte| number << 8 | usize::from(byte)) % bound
    }

    pub fn one_in(&mut self, odds: usize) -> bool {
        self.below(odds) == odds - 1
    }

    pub fn pick<T: Clone>(&mut self, items: &[T]) -> T {
        items[self.below(items.len())].clone()
    }

    pub fn up_to<T>(&mut self, most: usize, mut draw: impl FnMut(&mut Self) -> T) -> Vec<T> {
        (0..self.below(most + 1)).map(|_| draw(self)).collect()
    }

    pub fn shuffle<T>(&mut self, items: &mut [T]) {
        for last in 1..items.len() {
            items.swap(last, self.below(last + 1));
        }
    }
}
