//! With the feature `command`, builds the `tagzip` binary and lays it out as a wheel's script.
//!
//! An entry point would start Python for every run, which takes longer than most queries. maturin
//! builds either a module or a binary, so the binary is built here and `pyproject.toml` includes it.

use std::error::Error;
use std::path::PathBuf;
use std::process::Command;
use std::{env, fs};

fn main() -> Result<(), Box<dyn Error>> {
    println!("cargo::rerun-if-changed=build.rs");
    if env::var_os("CARGO_FEATURE_COMMAND").is_none() {
        return Ok(());
    }
    for input in ["../src", "../Cargo.toml"] {
        println!("cargo::rerun-if-changed={input}");
    }
    let out = PathBuf::from(env::var("OUT_DIR")?);
    let binary = build(out.join("target"))?;
    let wheel = out.join(format!("tagzip-{}.data", env::var("CARGO_PKG_VERSION")?));
    fs::create_dir_all(wheel.join("scripts"))?;
    fs::copy(&binary, wheel.join("scripts").join(binary.file_name().ok_or("the binary has no name")?))?;
    Ok(())
}

/// Returns the path of the binary.
fn build(own_folder: PathBuf) -> Result<PathBuf, Box<dyn Error>> {
    // A checkout's own `target` saves building the dependencies again. It cannot be the folder that
    // this build uses, as cargo has locked that.
    let mut folder = env::var_os("TAGZIP_COMMAND_TARGET_DIR").map_or(own_folder, PathBuf::from);
    let mut cargo = Command::new(env::var("CARGO")?);
    cargo.args(["build", "--manifest-path", "../Cargo.toml", "--bin", "tagzip", "--target-dir"]).arg(&folder);
    // These are meant for the module.
    cargo.env_remove("CARGO_ENCODED_RUSTFLAGS").env_remove("RUSTC_WORKSPACE_WRAPPER");
    // Cargo reads a build script's standard output as instructions.
    cargo.stdout(std::io::stderr());
    let target = env::var("TARGET")?;
    if target != env::var("HOST")? {
        cargo.args(["--target", &target]);
        folder.push(&target);
    }
    let profile = env::var("PROFILE")?;
    if profile == "release" {
        cargo.arg("--release").env("CARGO_PROFILE_RELEASE_STRIP", "true");
    }
    if !cargo.status()?.success() {
        return Err("building the tagzip command failed".into());
    }
    Ok(folder.join(profile).join(if target.contains("windows") { "tagzip.exe" } else { "tagzip" }))
}
