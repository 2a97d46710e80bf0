use super::copies::has_copies;
use super::detect::regions;
use super::*;
use crate::support::testing::Random;

/// Made-up code whose calls go to a few targets. Those of an object file have no distance yet.
fn code(random: &mut Random, machine: Machine, len: usize, is_linked: bool) -> Vec<u8> {
    let mut code = Vec::new();
    while code.len() < len {
        let filler = 4 * (1 + random.below(12));
        code.extend(random.bytes(filler));
        let target = 4000 * random.below(30) as i32;
        let distance = |from: usize| if is_linked { target - from as i32 } else { 0 };
        match machine {
            Machine::X86 => {
                let distance = distance(code.len() + 5);
                code.push(0xe8);
                code.extend(distance.to_le_bytes());
            }
            Machine::Arm64 => {
                let words = (distance(code.len()) / 4).cast_unsigned();
                code.extend((0x9400_0000 | words & 0x03ff_ffff).to_le_bytes());
            }
        }
    }
    code.truncate(len);
    code
}

/// Bytes of which most start an instruction, or lie at the edge of an operand's range.
fn tricky(random: &mut Random, len: usize) -> Vec<u8> {
    let telling = [
        0xe8, 0x8b, 0x8d, 0xff, 0x05, 0x00, 0x03, 0x04, 0xfb, 0xfc, 0x94, 0x97, 0x90, 0xf0,
    ];
    let pick = |byte: u8| telling.get(usize::from(byte % 16)).copied().unwrap_or(byte);
    random.bytes(len).into_iter().map(pick).collect()
}

#[test]
fn conversion_is_reversible_on_any_bytes_and_the_same_on_every_kernel() {
    let mut random = Random::new(1);
    let lens = (0..200).chain(2030..2070).chain(4090..4110);
    for len in lens {
        let start = random.below(10);
        let only_calls = vec![0xe8; start + len];
        for content in [tricky(&mut random, start + len), only_calls] {
            for machine in Machine::ALL {
                let range = start..start + len;
                let regions = [Region { machine, range }];
                let mut expected = content.clone();
                convert(
                    Kernel::PORTABLE,
                    &regions,
                    &mut expected,
                    Direction::ToAbsolute,
                );
                for kernel in Kernel::available() {
                    let mut bytes = content.clone();
                    convert(kernel, &regions, &mut bytes, Direction::ToAbsolute);
                    assert!(bytes == expected, "{kernel:?}, {regions:?}");
                    convert(kernel, &regions, &mut bytes, Direction::ToRelative);
                    assert!(bytes == content, "{kernel:?}, {regions:?}");
                }
            }
        }
    }
}

#[test]
fn finds_each_machines_code_at_any_offset_among_other_data() {
    const LEN: usize = 200_000;
    let mut random = Random::new(2);
    for machine in Machine::ALL {
        for start in 100_000..100_004 {
            let before = random.text(start);
            let code = code(&mut random, machine, LEN, true);
            let content = [before, code, random.bytes(100_000)].concat();
            for step in [QUICK_STEP, CAREFUL_STEP] {
                let found = regions(Kernel::best(), &content, step);
                let [region] = &found[..] else {
                    panic!("{found:?}")
                };
                assert_eq!(region.machine, machine);
                assert!(region.range.start.abs_diff(start) <= step, "{region:?}");
                assert!(region.range.end.abs_diff(start + LEN) <= step, "{region:?}");
                assert!(machine == Machine::X86 || region.range.start % 4 == start % 4);
            }
        }
    }
}

#[test]
fn leaves_alone_what_conversion_would_not_help() {
    const LEN: usize = 300_000;
    let mut random = Random::new(3);
    let table = (0..LEN as u64 / 8).flat_map(|at| (0x40_0000 + 8 * at).to_le_bytes());
    for (name, content) in [
        ("text", random.text(LEN)),
        ("noise", random.bytes(LEN)),
        ("a table of addresses", table.collect()),
        ("an x86 object", code(&mut random, Machine::X86, LEN, false)),
        (
            "an ARM64 object",
            code(&mut random, Machine::Arm64, LEN, false),
        ),
    ] {
        assert_eq!(
            regions(Kernel::best(), &content, CAREFUL_STEP),
            [],
            "{name}"
        );
    }
}

#[test]
fn tells_two_copies_of_a_program_from_two_programs() {
    let mut random = Random::new(4);
    let machine = Machine::X86;
    let first = code(&mut random, machine, 50_000, true);
    let second = code(&mut random, machine, 50_000, true);
    let range = 0..100_000;
    let regions = [Region { machine, range }];
    assert!(has_copies(&first.repeat(2), &regions));
    assert!(!has_copies(&[first, second].concat(), &regions));
}
