//! The bytes that copies come from: the reference, and the literals of earlier frames.

use std::collections::VecDeque;
use std::sync::Arc;

use crate::archive::memory::Memory;

/// Literals join the last page while that stays this short, so tiny frames do not make many pages.
const SHORT_PAGE: usize = 64 << 10;

/// Bytes, and the address of the first.
#[derive(Clone, Copy)]
pub struct Page<'a> {
    pub address: u64,
    pub bytes: &'a [u8],
}

impl<'a> Page<'a> {
    /// Its bytes from an address within it, or at its end.
    pub fn bytes_from(&self, address: u64) -> &'a [u8] {
        &self.bytes[(address - self.address) as usize..]
    }

    pub fn bytes_before(&self, address: u64) -> &'a [u8] {
        &self.bytes[..(address - self.address) as usize]
    }
}

#[derive(Clone)]
struct KeptPage {
    address: u64,
    bytes: Arc<Memory>,
}

impl KeptPage {
    fn page(&self) -> Page<'_> {
        Page {
            address: self.address,
            bytes: &self.bytes,
        }
    }

    fn end(&self) -> u64 {
        self.address + self.bytes.len() as u64
    }
}

/// The literals of earlier frames, by address. Those of a lost frame leave a hole.
///
/// A clone costs nothing and stays as it is, so a thread can copy from it while others go on.
#[derive(Clone, Default)]
pub struct History {
    /// `None` spares most archives an allocation.
    pages: Option<Arc<VecDeque<KeptPage>>>,
}

impl History {
    fn pages(&self) -> &VecDeque<KeptPage> {
        static NONE: VecDeque<KeptPage> = VecDeque::new();
        self.pages.as_deref().unwrap_or(&NONE)
    }

    fn pages_mut(&mut self) -> &mut VecDeque<KeptPage> {
        Arc::make_mut(self.pages.get_or_insert_default())
    }

    /// Adds literals that start at `address`, unless it has some of those addresses already.
    ///
    /// It takes their memory, or leaves them as they are.
    pub fn insert(&mut self, address: u64, literals: &mut Memory) {
        let end = address + literals.len() as u64;
        let place = self.pages().partition_point(|page| page.end() <= address);
        let overlaps = self
            .pages()
            .get(place)
            .is_some_and(|next| next.address < end);
        if literals.is_empty() || overlaps {
            return;
        }
        let pages = self.pages_mut();
        if let Some(before) = place.checked_sub(1).map(|index| &mut pages[index])
            && before.end() == address
            && before.bytes.len() + literals.len() <= SHORT_PAGE
        {
            Arc::make_mut(&mut before.bytes).extend(literals);
            return;
        }
        let bytes = Arc::new(std::mem::take(literals));
        pages.insert(place, KeptPage { address, bytes });
    }

    /// Drops the pages that end at or before `address`. Gives the memory of one, for reuse.
    pub fn forget_before(&mut self, address: u64) -> Option<Memory> {
        let mut spare = None;
        while self
            .pages()
            .front()
            .is_some_and(|page| page.end() <= address)
        {
            let page = self.pages_mut().pop_front()?;
            spare = Arc::into_inner(page.bytes);
        }
        spare
    }

    /// Drops the pages that start at or after `address`.
    pub fn forget_from(&mut self, address: u64) {
        while self
            .pages()
            .back()
            .is_some_and(|page| page.address >= address)
        {
            self.pages_mut().pop_back();
        }
    }

    /// The `len` literals that were inserted at `address`, if it has them.
    pub fn own_literals(&self, address: u64, len: usize) -> Option<&[u8]> {
        if len == 0 {
            return Some(&[]);
        }
        self.page_at(address)?.bytes_from(address).get(..len)
    }

    /// Every page, in order.
    pub fn all_pages(&self) -> impl Iterator<Item = Page<'_>> {
        self.pages().iter().map(KeptPage::page)
    }

    /// The page that has the byte at `address`.
    pub fn page_at(&self, address: u64) -> Option<Page<'_>> {
        let place = self.pages().partition_point(|page| page.end() <= address);
        let page = self.pages().get(place)?;
        (page.address <= address).then(|| page.page())
    }
}

/// All that one frame may copy from.
#[derive(Clone, Copy)]
pub struct Sources<'a> {
    /// It has the addresses from 0. The literals' follow.
    pub reference: &'a [u8],
    pub history: &'a History,
    /// The lowest address of a literal that is still in the window.
    pub floor: u64,
    /// The address of the frame's own first literal, which is out of its reach.
    pub ceiling: u64,
}

impl<'a> Sources<'a> {
    /// The page that has the byte at `address`, cut to what the frame may copy.
    pub fn page_at(&self, address: u64) -> Option<Page<'a>> {
        if address < self.reference.len() as u64 {
            return Some(Page {
                address: 0,
                bytes: self.reference,
            });
        }
        if !(self.floor..self.ceiling).contains(&address) {
            return None;
        }
        let page = self.history.page_at(address)?;
        let start = self.floor.saturating_sub(page.address);
        let end = (self.ceiling - page.address).min(page.bytes.len() as u64);
        Some(Page {
            address: page.address + start,
            bytes: &page.bytes[start as usize..end as usize],
        })
    }
}
