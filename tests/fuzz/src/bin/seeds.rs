//! Writes the first inputs of every target into the folder given, and prints the targets' names.

use std::path::PathBuf;
use std::{env, fs};

use anscomp_fuzz::targets;
use fastrand::Rng;

const SEEDS: u64 = 100;

fn main() {
    let corpus = PathBuf::from(env::args_os().nth(1).expect("usage: seeds FOLDER"));
    for target in targets::all() {
        let folder = corpus.join(&target.name);
        fs::create_dir_all(&folder).unwrap();
        for seed in 0..SEEDS {
            let input = (target.seed)(&mut Rng::with_seed(seed));
            fs::write(folder.join(format!("seed-{seed}")), input).unwrap();
        }
        println!("{}", target.name);
    }
}
