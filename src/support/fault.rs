//! What the layers below the archive can find wrong with a frame's payload.

/// Why a payload cannot be decoded. The archive layer adds the place.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fault {
    /// The payload breaks the rule of the format that the text names.
    Corrupt(&'static str),
    /// The payload uses an id, of the kind that the text names, which a later version may define.
    Unsupported(&'static str),
}

/// Fails with [`Fault::Corrupt`] unless `holds`.
#[inline]
pub fn ensure(holds: bool, otherwise: &'static str) -> Result<(), Fault> {
    if holds {
        Ok(())
    } else {
        Err(Fault::Corrupt(otherwise))
    }
}
