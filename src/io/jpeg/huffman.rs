//! A Huffman table, arranged so that one lookup gives most symbols with their values.

const LOOKUP_BITS: u32 = 11;

/// Runs that step out of any block, so that one comparison finds all three ways to leave it.
const END_OF_BLOCK: u8 = 64;
pub const NO_SUCH_CODE: u8 = 255;

/// What a code stands for: some zeros, then a value.
#[derive(Clone, Copy, Default)]
#[repr(C, align(4))]
pub struct Symbol {
    /// Of the code and the value together. Zero if they are longer than the lookup.
    pub bits: u8,
    pub zeros: u8,
    pub value: i16,
}

#[derive(Clone, Copy)]
struct Code {
    /// The 16-bit patterns that start with this code lie just below this.
    end: u32,
    bits: u8,
    value_bits: u8,
    zeros: u8,
}

impl Code {
    /// The symbol at the top of `window`, which starts with this code.
    #[inline(always)]
    fn symbol(self, window: u64) -> Symbol {
        let after_code = window << self.bits;
        let magnitude = (after_code >> 1 >> (63 - self.value_bits)) as i32;
        // A value that starts with a zero bit is negative.
        let negative = (!after_code as i64 >> 63) as i32;
        let value = (magnitude + (negative & (1 - (1 << self.value_bits)))) as i16;
        Symbol { bits: self.bits + self.value_bits, zeros: self.zeros, value }
    }
}

pub struct Table {
    /// Where a symbol does not fit, its value is the place of the first code worth trying.
    lookup: Box<[Symbol; 1 << LOOKUP_BITS]>,
    /// In rising order, closed by one that matches anything.
    codes: Vec<Code>,
}

impl Table {
    /// From the number of codes of each length, and their meanings.
    pub fn new(counts: &[u8; 16], meanings: &[u8], is_dc: bool) -> Option<Self> {
        let lengths = (1..=16u8).zip(counts).flat_map(|(bits, &n)| (0..n).map(move |_| bits));
        let (mut codes, mut end) = (Vec::new(), 0u32);
        for (bits, &meaning) in lengths.zip(meanings) {
            let (zeros, value_bits) = match (is_dc, meaning >> 4, meaning & 15) {
                (true, 1.., _) => return None,
                (false, ..15, 0) => (END_OF_BLOCK, 0),
                (_, zeros, value_bits) => (zeros, value_bits),
            };
            end = Some(end + (1 << (16 - bits))).filter(|&end| end <= 1 << 16)?;
            codes.push(Code { end, bits, value_bits, zeros });
        }
        codes.push(Code { end: u32::MAX, bits: 16, value_bits: 0, zeros: NO_SUCH_CODE });
        let mut place = 0;
        let lookup = Box::new(std::array::from_fn(|index| {
            let window = (index as u64) << (64 - LOOKUP_BITS);
            place = find(&codes, place, window);
            match codes[place].symbol(window) {
                symbol if u32::from(symbol.bits) <= LOOKUP_BITS => symbol,
                _ => Symbol { value: place as i16, ..Symbol::default() },
            }
        }));
        Some(Self { lookup, codes })
    }

    /// The symbol at the top of `window`, or a stand-in of no bits for [`Self::long_symbol`].
    #[inline(always)]
    pub fn short_symbol(&self, window: u64) -> Symbol {
        self.lookup[(window >> (64 - LOOKUP_BITS)) as usize]
    }

    #[inline(always)]
    pub fn long_symbol(&self, stand_in: Symbol, window: u64) -> Symbol {
        self.codes[find(&self.codes, stand_in.value as usize, window)].symbol(window)
    }
}

/// The place of the code that `window` starts with, which is `first` or later.
#[inline(always)]
fn find(codes: &[Code], mut first: usize, window: u64) -> usize {
    while u64::from(codes[first].end) <= window >> 48 {
        first += 1;
    }
    first
}
