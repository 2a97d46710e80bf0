use super::choice::Choice;
use super::header::{self, Header, Predictor};
use super::roots::{GROUP_LEN, GROUPS, MOST_ROOT, Roots};
use super::shapes::SHAPES;
use super::slots::Slots;
use super::tables::{DecodeTable, EncodeTable};
use super::writer::BackwardWriter;
use super::*;
use crate::kernel::Kernel;
use crate::kernel::short::Step;
use crate::support::bits::BitReader;
use crate::support::cost::entropy;
use crate::support::fault::Fault;
use crate::support::testing::Random;

const CHECK: u32 = 0x1234_5678;

fn encoded(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = Encoder::new(Kernel::best());
    encoder.encode(bytes, CHECK).expect("it shrinks").to_vec()
}

fn decoded(coded: &[u8], check: u32, len: usize) -> Result<Vec<u8>, Fault> {
    let mut out = vec![0; len];
    Decoder::new(Kernel::best()).decode(coded, check, &mut out)?;
    Ok(out)
}

/// Roots of any number, size and sparseness, with at least one symbol.
fn random_roots(random: &mut Random) -> Roots {
    let mut roots = Roots::ZERO;
    roots.groups = 1 + random.below(GROUPS);
    let symbols = roots.groups * GROUP_LEN;
    let most_bits = random.below(8);
    let picks = 1 << random.below(11);
    for _ in 0..picks {
        let limit = (1 << random.below(most_bits + 1)).min(MOST_ROOT.into());
        roots.values[random.below(symbols)] = 1 + random.below(limit) as u8;
    }
    roots
}

#[test]
fn any_channel_comes_back_and_every_kernel_writes_the_same_bytes() {
    let mut random = Random::new(1);
    let kernels = Kernel::available();
    let mut encoders: Vec<_> = kernels.iter().copied().map(Encoder::new).collect();
    let mut decoders: Vec<_> = kernels.iter().copied().map(Decoder::new).collect();
    let mut coded_channels = 0;
    for trial in 0..600 {
        let longest = 2 << (trial % 17);
        let len = random.below(longest);
        let counts = random.counts();
        let bytes = match trial % 3 {
            0 => random.geometric(0.1 + (trial % 89) as f64 / 100.0, len),
            _ => random.draw(&counts, len),
        };
        let mut outputs = encoders.iter_mut().map(|one| one.encode(&bytes, trial));
        let first = outputs.next().unwrap();
        assert!(outputs.all(|other| other == first), "trial {trial}");
        let Some(coded) = first else { continue };
        assert!(is_short(coded) && coded.len() <= len);
        for decoder in &mut decoders {
            let mut out = vec![0; len];
            assert_eq!(decoder.decode(coded, trial, &mut out), Ok(()));
            assert!(out == bytes, "trial {trial}");
        }
        coded_channels += 1;
    }
    assert!(coded_channels > 300);
}

#[test]
fn every_built_in_table_codes_any_bytes() {
    let mut random = Random::new(2);
    let mut encoder = Encoder::new(Kernel::best());
    for shape in 0..SHAPES.len() {
        for len in [4, 5, 6, 7, 8, 256, 257, 2047, 2048, 2055] {
            let bytes = random.bytes(len);
            let counts = Kernel::best().count(&bytes);
            let coded = encoder.write(&bytes, &counts, &Choice::BuiltIn(shape), CHECK);
            assert_eq!(decoded(coded, CHECK, len), Ok(bytes));
        }
    }
}

#[test]
fn any_roots_come_back_from_a_header_of_the_stated_size() {
    let mut random = Random::new(3);
    for _ in 0..3000 {
        let roots = random_roots(&mut random);
        let predictor = Predictor::with_id(random.below(SHAPES.len() + 2) as u8).unwrap();
        let len = 1 << random.below(18);
        let header = Header::new(&roots, predictor, len);
        let mut buffer = [0; 512];
        let mut stream = BackwardWriter::new(&mut buffer);
        header.write(&mut stream);
        stream.mark_start();

        let mut stream = BitReader::new(stream.finish());
        stream.skip(stream.peek().trailing_zeros() + 1);
        let start = stream.bit_pos();
        assert_eq!(header::read(&mut stream, predictor, len), Ok(roots));
        assert_eq!(stream.bit_pos() - start, header.bits as usize);
    }
}

#[test]
fn the_closed_form_gives_each_symbol_its_states_in_rising_order() {
    let mut random = Random::new(4);
    let mut list = [0; _];
    for _ in 0..1000 {
        let roots = random_roots(&mut random);
        let table_log = LEAST_TABLE_LOG + random.below(8) as u32;
        let states = 1 << table_log;
        let mut slots = Slots::NONE;
        let present = roots.values.iter().filter(|&&root| root > 0).count();
        assert_eq!(slots.share(&roots, table_log).is_ok(), present <= states);
        if present > states {
            continue;
        }
        assert_eq!(slots.symbols().len(), present);
        let mut encode_table = EncodeTable::EMPTY;
        encode_table.build(&slots, &mut list);
        let mut next_slot = slots.counts;
        let entries: Vec<u8> = (0..=255)
            .flat_map(|symbol| std::iter::repeat_n(symbol, slots.of(symbol) as usize))
            .collect();
        assert_eq!(entries.len(), states);
        let mut table = DecodeTable::EMPTY;
        table.slots = slots;
        table.build(Kernel::best(), &mut list);

        for (state, step) in table.steps.map(Step::unpack)[..states].iter().enumerate() {
            let stripe = state / (states / 8);
            let column = usize::from((stripe as u8).reverse_bits() >> 5);
            let symbol = entries[state % (states / 8) * 8 + column];
            let slot = next_slot[usize::from(symbol)];
            next_slot[usize::from(symbol)] += 1;
            assert_eq!(step.symbol, symbol);
            assert_eq!(step.bits, table_log - slot.ilog2());
            let baseline = (usize::from(slot) << step.bits) - states;
            assert_eq!(step.baseline as usize, baseline);
            let place = slot.wrapping_add(encode_table.codes[usize::from(symbol)].place_offset);
            let encoder_state = encode_table.states[usize::from(place)];
            assert_eq!(usize::from(encoder_state), states + state);
        }
    }
}

#[test]
fn a_channel_takes_little_more_than_its_entropy() {
    let mut random = Random::new(5);
    for len in [100, 1000, 10_000] {
        for bytes in [
            random.geometric(0.1, len),
            random.geometric(0.7, len),
            random.text(len),
        ] {
            let least = entropy(&Kernel::best().count(&bytes)) / 8.0;
            let size = encoded(&bytes).len() as f32;
            assert!(size < 1.01 * least + 24.0, "{size} for {least}");
        }
    }
}

#[test]
fn noise_is_left_to_be_stored() {
    let noise = Random::new(6).bytes(2000);
    assert_eq!(Encoder::new(Kernel::best()).encode(&noise, CHECK), None);
}

#[test]
fn a_wrong_checksum_or_a_cut_is_refused() {
    let bytes = Random::new(7).geometric(0.5, 500);
    let coded = encoded(&bytes);
    assert!(decoded(&coded, !CHECK, bytes.len()).is_err());
    for len in 2..coded.len() {
        assert!(decoded(&coded[..len], CHECK, bytes.len()).is_err(), "{len}");
    }
}

#[test]
fn an_id_after_the_last_shape_is_unsupported() {
    let id = Predictor::Shape(SHAPES.len()).id();
    let result = decoded(&[FIRST_BYTE, MARK | id, 1], CHECK, 100);
    assert_eq!(result, Err(Fault::Unsupported("built-in table")));
}

#[test]
fn no_damage_makes_the_decoder_build_more_states_than_the_length_allows() {
    let mut random = Random::new(8);
    let mut decoder = Decoder::new(Kernel::best());
    let letters: Vec<u8> = (0..3000).map(|_| 200 + random.below(5) as u8).collect();
    let intact = encoded(&letters);
    let mut builds = 0;
    for _ in 0..20_000 {
        let mut coded = intact[..20].to_vec();
        coded[2 + random.below(8)] ^= random.below(256) as u8;
        let len = random.below(600);
        decoder.built_states = 0;
        _ = decoder.decode(&coded, CHECK, &mut vec![0; len]);
        assert!(decoder.built_states <= (4 * len).min(2048));
        builds += usize::from(decoder.built_states > 0);
    }
    assert!(builds > 1000);
}
