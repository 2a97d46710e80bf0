//! The fuzzer. The variable `ANSCOMP_FUZZ_TARGET` names its target.
#![no_main]

use std::sync::LazyLock;

use anscomp_fuzz::targets::{self, Target};

static TARGET: LazyLock<Target> = LazyLock::new(|| {
    let name = std::env::var("ANSCOMP_FUZZ_TARGET").expect("ANSCOMP_FUZZ_TARGET is set");
    let target = targets::all()
        .into_iter()
        .find(|target| target.name == name);
    target.expect("ANSCOMP_FUZZ_TARGET names a target")
});

libfuzzer_sys::fuzz_target!(|input: &[u8]| (TARGET.check)(input));
