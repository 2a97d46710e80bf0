//! Scratch memory that is kept from one frame to the next.

/// The first `len` values of a scratch buffer, with whatever they last held. New memory stays
/// untouched until used.
pub fn scratch<T: Clone + Default>(buffer: &mut Vec<T>, len: usize) -> &mut [T] {
    if buffer.len() < len {
        // The old memory goes before the new comes.
        *buffer = Vec::new();
        *buffer = vec![T::default(); len];
    }
    &mut buffer[..len]
}

/// Empties a table of `len` entries.
pub fn cleared<T: Clone + Default>(table: &mut Vec<T>, len: usize) -> &mut [T] {
    table.clear();
    table.resize(len, T::default());
    table
}

/// An array of zeros whose pages cost nothing until they are used.
pub fn zeroed<T: Clone + Default, const N: usize>() -> Box<[T; N]> {
    vec![T::default(); N]
        .into_boxed_slice()
        .try_into()
        .unwrap_or_else(|_| unreachable!("the length is N"))
}
