//! Table headers.
