//! A number for every state combination of every rule and group: expected counts, or weights.

use std::ops::{Deref, DerefMut, Range};

use bytemuck::{Pod, Zeroable};

use super::Skeleton;

/// Where a rule's rows are: one for each state of its left child and then of its right.
#[derive(Clone, Copy, Debug)]
pub struct Block {
    pub first_row: u32,
    pub left: u8,
    /// 1 for a unary rule.
    pub right: u8,
}

impl Block {
    pub fn rows(self) -> Range<usize> {
        let first = self.first_row as usize;
        first..first + usize::from(self.left) * usize::from(self.right)
    }
}

#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C, align(64))]
struct CacheLine([f32; 16]);

/// Numbers that start at a cache line, so that no row straddles more lines than it must.
#[derive(Clone, Debug)]
pub struct Aligned(Vec<CacheLine>);

impl Aligned {
    fn zeros(at_least: usize) -> Self {
        Self(vec![CacheLine::zeroed(); at_least.div_ceil(16)])
    }
}

impl Deref for Aligned {
    type Target = [f32];

    #[inline(always)]
    fn deref(&self) -> &[f32] {
        bytemuck::cast_slice(&self.0)
    }
}

impl DerefMut for Aligned {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [f32] {
        bytemuck::cast_slice_mut(&mut self.0)
    }
}

/// A row holds a value for each state of the parent, padded with zeros to whole vector registers.
/// The groups have the first rows, one each.
#[derive(Clone, Debug)]
pub struct Table {
    pub states: Vec<u8>,
    /// 8, 16 or 32.
    pub width: usize,
    pub blocks: Vec<Block>,
    pub values: Aligned,
}

impl Table {
    pub fn zeros(skeleton: &Skeleton, states: Vec<u8>) -> Self {
        let width = usize::from(states.iter().copied().max().unwrap_or(1)).next_power_of_two().max(8);
        let mut rows = skeleton.groups.len();
        let mut blocks = Vec::with_capacity(skeleton.rules.len());
        for rule in &skeleton.rules {
            let right = rule.right.map_or(1, |right| states[right as usize]);
            let block = Block { first_row: rows as u32, left: states[rule.left as usize], right };
            rows = block.rows().end;
            blocks.push(block);
        }
        Self { states, width, blocks, values: Aligned::zeros(rows * width) }
    }

    /// The counts of the grammar with one state for each symbol.
    pub fn unsplit(skeleton: &Skeleton) -> Self {
        let mut table = Self::zeros(skeleton, vec![1; skeleton.symbols as usize]);
        let counts =
            skeleton.groups.iter().map(|group| group.count).chain(skeleton.rules.iter().map(|r| r.count));
        for (row, count) in table.values.chunks_exact_mut(table.width).zip(counts) {
            row[0] = count;
        }
        table
    }

    pub fn row(&self, row: usize) -> &[f32] {
        &self.values[row * self.width..][..self.width]
    }

    pub fn row_mut(&mut self, row: usize) -> &mut [f32] {
        &mut self.values[row * self.width..][..self.width]
    }

    /// Every row in order, with the symbol whose states it runs over.
    pub fn row_symbols(&self, skeleton: &Skeleton) -> Vec<usize> {
        let mut symbols: Vec<usize> = skeleton.groups.iter().map(|group| group.tag as usize).collect();
        for (rule, block) in skeleton.rules.iter().zip(&self.blocks) {
            symbols.resize(block.rows().end, rule.parent as usize);
        }
        symbols
    }
}
