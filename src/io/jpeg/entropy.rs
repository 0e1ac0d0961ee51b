//! Huffman decoding of a sequential scan into blocks of coefficients.

use super::marker;
use crate::io::error::{Fault, Result, damaged};
use std::ops::Range;

/// Coefficients in row order, still quantised.
pub type Block = [i16; 64];

/// The place in a block of each coefficient, in the order of coding.
pub const ZIGZAG: [u8; 64] = {
    let (mut order, mut count, mut diagonal) = ([0; 64], 0, 0u8);
    while diagonal < 15 {
        let mut step = 0;
        while step <= diagonal {
            let row = if diagonal % 2 == 1 { step } else { diagonal - step };
            if row < 8 && diagonal - row < 8 {
                order[count] = 8 * row + diagonal - row;
                count += 1;
            }
            step += 1;
        }
        diagonal += 1;
    }
    order
};

const LOOKUP_BITS: u32 = 11;

/// Runs that step out of any block, so that one comparison finds all three ways to leave it.
const END_OF_BLOCK: u8 = 64;
const NO_SUCH_CODE: u8 = 255;

/// What a code stands for: some zeros, then a value.
#[derive(Clone, Copy, Default)]
#[repr(C, align(4))]
struct Symbol {
    /// Of the code and the value together. Zero if they are longer than the lookup.
    bits: u8,
    zeros: u8,
    value: i16,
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
}

/// The place of the code that `window` starts with, which is `first` or later.
#[inline(always)]
fn find(codes: &[Code], mut first: usize, window: u64) -> usize {
    while u64::from(codes[first].end) <= window >> 48 {
        first += 1;
    }
    first
}

/// The coded data of a scan, freed of its escapes and markers.
pub struct Coded<'a> {
    bytes: &'a [u8],
    /// What lies between restart markers.
    pub intervals: Vec<Range<usize>>,
    /// Whether a marker ends it, rather than the end of the file.
    closed: bool,
}

impl<'a> Coded<'a> {
    /// Works in place on all that follows the scan's header.
    pub fn new(data: &'a mut [u8]) -> Self {
        let (mut from, mut to, mut start) = (0, 0, 0);
        let mut intervals = Vec::new();
        let closed = loop {
            let len = memchr::memchr(0xff, &data[from..]).unwrap_or(data.len() - from);
            data.copy_within(from..from + len, to);
            (from, to) = (from + len, to + len);
            match data.get(from + 1) {
                Some(0) => (data[to], to, from) = (0xff, to + 1, from + 2),
                Some(0xff) => from += 1,
                Some(&code) if code == marker::RESTART + (intervals.len() % 8) as u8 => {
                    intervals.push(start..to);
                    (start, from) = (to, from + 2);
                }
                other => break other.is_some(),
            }
        };
        // An interrupted copy leaves zeros, which would decode as a picture.
        if !closed && data[start..to].ends_with(&[0; 8]) {
            to = start + data[start..to].iter().rposition(|&byte| byte != 0).map_or(0, |at| at + 1);
        }
        intervals.push(start..to);
        Self { bytes: data, intervals, closed }
    }

    /// Why the data does not reach as far as the picture.
    fn shortfall(&self) -> Fault {
        if self.closed { damaged("its picture data ends early") } else { Fault::Truncated }
    }
}

#[derive(Clone, Copy)]
struct Bits<'a> {
    bytes: &'a [u8],
    /// The next byte to load.
    at: usize,
    /// The next bits, from the top.
    window: u64,
    count: u32,
}

impl Bits<'_> {
    /// At least 25 bits remain after any symbol, so this need not wait for a refill.
    #[inline(always)]
    fn peek(&self, table: &Table) -> Symbol {
        table.lookup[(self.window >> (64 - LOOKUP_BITS)) as usize]
    }

    /// Moves past the symbol just peeked at. Past the end, the data reads as zeros.
    #[inline(always)]
    fn take(&mut self, table: &Table, mut symbol: Symbol) -> (usize, i16) {
        self.refill();
        if symbol.bits == 0 {
            std::hint::cold_path();
            let place = find(&table.codes, symbol.value as usize, self.window);
            symbol = table.codes[place].symbol(self.window);
        }
        self.window <<= symbol.bits;
        self.count -= u32::from(symbol.bits);
        (symbol.zeros.into(), symbol.value)
    }

    #[inline(always)]
    fn refill(&mut self) {
        let word = match self.bytes.get(self.at..self.at + 8) {
            Some(word) => word.try_into().expect("eight bytes"),
            None => last_word(self.bytes, self.at),
        };
        self.window |= u64::from_be_bytes(word) >> self.count;
        self.at += (63 - self.count as usize) / 8;
        self.count |= 56;
    }

    fn bytes_used(&self) -> usize {
        self.at - self.count as usize / 8
    }
}

#[cold]
fn last_word(bytes: &[u8], at: usize) -> [u8; 8] {
    std::array::from_fn(|i| bytes.get(at + i).copied().unwrap_or(0))
}

/// One block of a coding unit.
pub struct Slot<'a> {
    pub component: usize,
    pub dc: &'a Table,
    pub ac: &'a Table,
}

/// A place in a scan.
pub struct Cursor<'a> {
    coded: &'a Coded<'a>,
    slots: &'a [Slot<'a>],
    units_per_interval: usize,
    interval: usize,
    units_left: usize,
    bits: Bits<'a>,
    last_dc: [i16; 4],
    /// Bytes that no block accounts for, padding aside.
    unused: usize,
}

impl<'a> Cursor<'a> {
    /// At the start of a restart interval.
    pub fn new(
        coded: &'a Coded,
        slots: &'a [Slot],
        units_per_interval: usize,
        interval: usize,
    ) -> Result<Self> {
        let at = coded.intervals.get(interval).ok_or_else(|| coded.shortfall())?.start;
        let mut bits = Bits { bytes: coded.bytes, at, window: 0, count: 0 };
        bits.refill();
        let (units_left, last_dc) = (units_per_interval, [0; 4]);
        Ok(Self {
            coded,
            slots,
            units_per_interval,
            interval,
            units_left,
            bits,
            last_dc,
            unused: 0,
        })
    }

    /// The bytes left over in the intervals that this cursor has been through.
    pub fn unused_bytes(&self) -> usize {
        let end = self.coded.intervals[self.interval].end;
        let rest = &self.coded.bytes[self.bits.bytes_used().min(end)..end];
        self.unused + rest.iter().filter(|&&byte| byte != 0 && byte != 0xff).count()
    }

    /// Fills `blocks` with the next coding units.
    pub fn decode(&mut self, blocks: &mut [Block]) -> Result<()> {
        for unit in blocks.chunks_exact_mut(self.slots.len()) {
            if self.units_left == 0 {
                let next =
                    Self::new(self.coded, self.slots, self.units_per_interval, self.interval + 1)?;
                *self = Self { unused: self.unused_bytes(), ..next };
            }
            self.units_left -= 1;
            let mut bits = self.bits;
            let mut sound = true;
            for (block, slot) in unit.iter_mut().zip(self.slots) {
                sound &= decode_block(&mut bits, slot, &mut self.last_dc[slot.component], block);
            }
            self.bits = bits;
            if bits.bytes_used() > self.coded.intervals[self.interval].end {
                return Err(self.coded.shortfall());
            } else if !sound {
                return Err(damaged("its picture data holds an impossible code"));
            }
        }
        Ok(())
    }
}

/// Returns whether the codes made sense.
#[inline(always)]
fn decode_block(bits: &mut Bits, slot: &Slot, last_dc: &mut i16, block: &mut Block) -> bool {
    let (zeros, step) = bits.take(slot.dc, bits.peek(slot.dc));
    let mut next = bits.peek(slot.ac);
    *last_dc = last_dc.wrapping_add(step);
    *block = [0; 64];
    block[0] = *last_dc;
    let mut index = 1;
    while index < 64 {
        let (run, value) = bits.take(slot.ac, next);
        // Ahead of the store: where loads may not overtake stores, it would wait for its address.
        next = bits.peek(slot.ac);
        index += run;
        if index >= 64 {
            return zeros == 0 && value == 0 && run != usize::from(NO_SUCH_CODE);
        }
        block[usize::from(ZIGZAG[index]) % 64] = value;
        index += 1;
    }
    zeros == 0
}
