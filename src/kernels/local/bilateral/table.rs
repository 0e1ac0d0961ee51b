//! The occupied vertices of a lattice, each with its sums.
//!
//! A vertex is known by the sum of its coordinates times [`STEPS`], wrapping. That is already a
//! good hash, too long for two vertices to share in practice, and a neighbour's is one step away.

/// Odd numbers with no small relation: the fractions of the square roots of 2, 3, 5, 7 and 11.
pub const STEPS: [u64; 5] = [
    0x6a09_e667_f3bc_c909,
    0xbb67_ae85_84ca_a73b,
    0x3c6e_f372_fe94_f82b,
    0xa54f_f53a_5f1d_36f1,
    0x510e_527f_ade6_82d1,
];

/// What a vertex can cost: its slots, its key, two copies of its sums, and a link.
pub const BYTES_PER_VERTEX: usize = 4 * SLOTS_PER_VERTEX + 8 + 2 * 16 + 4;
const SLOTS_PER_VERTEX: usize = 8;

/// Vertex 0 stands for all the absent ones, and its sums stay zero.
pub struct Table {
    slots: Vec<u32>,
    shift: u32,
    pub keys: Vec<u64>,
    pub sums: Vec<[f32; 4]>,
}

impl Table {
    pub fn new() -> Self {
        const BITS: u32 = 14;
        Self { slots: vec![0; 1 << BITS], shift: 64 - BITS, keys: vec![0], sums: vec![[0.0; 4]] }
    }

    /// The vertex with this key, or 0, and the slot where it is or would be.
    #[inline(always)]
    pub fn find(&self, key: u64) -> (usize, usize) {
        let slots = &*self.slots;
        let mut slot = (key >> self.shift) as usize;
        loop {
            let vertex = slots[slot] as usize;
            if self.keys[vertex] == key || vertex == 0 {
                return (vertex, slot);
            }
            slot = (slot + 1) & (slots.len() - 1);
        }
    }

    #[inline(always)]
    pub fn find_or_add(&mut self, key: u64) -> usize {
        match self.find(key) {
            (0, slot) => self.add(key, slot),
            (vertex, _) => vertex,
        }
    }

    #[inline(never)]
    fn add(&mut self, key: u64, slot: usize) -> usize {
        let vertex = self.keys.len();
        self.keys.push(key);
        self.sums.push([0.0; 4]);
        self.slots[slot] = vertex as u32;
        if vertex * SLOTS_PER_VERTEX > self.slots.len() {
            self.slots = vec![0; 2 * self.slots.len()];
            self.shift -= 1;
            for vertex in 1..=vertex {
                let slot = self.find(self.keys[vertex]).1;
                self.slots[slot] = vertex as u32;
            }
        }
        vertex
    }
}
