//! Generates the C header, compiles the one C file, and gives the shared library its soname.

use std::error::Error;
use std::path::PathBuf;
use std::{env, fs};

const SONAME: &str = "libauthz.so.1";

fn main() -> Result<(), Box<dyn Error>> {
    println!("cargo::rerun-if-changed=src/ffi");
    println!("cargo::rerun-if-changed=cbindgen.toml");
    let out = PathBuf::from(env::var("OUT_DIR")?);
    let header = out.join("authz.h");
    cbindgen::Builder::new()
        .with_config(cbindgen::Config::from_file("cbindgen.toml")?)
        .with_src("src/ffi/mod.rs")
        .generate()?
        .write_to_file(&header);

    cc::Build::new()
        .file("src/ffi/thread_end.c")
        .flag("-funwind-tables")
        .try_compile("authz_thread_end")?;

    let elf = env::var("CARGO_CFG_TARGET_VENDOR")? != "apple";
    if elf {
        // Thread-local destructors point into the library, so `dlclose` must leave it mapped.
        println!("cargo::rustc-cdylib-link-arg=-Wl,-soname,{SONAME},-z,nodelete");
    }

    // Conveniences beside the built library; a dependent crate's build does not need them.
    if let Some(profile) = out.ancestors().nth(3) {
        let _ = fs::copy(&header, profile.join("authz.h"));
        if elf {
            let _ = std::os::unix::fs::symlink("libauthz.so", profile.join(SONAME));
        }
    }
    Ok(())
}
