//! `twohop init` embeds every file under `configs/`, and Cargo would not notice a new one.

fn main() {
    println!("cargo::rerun-if-changed=configs");
}
