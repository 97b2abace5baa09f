//! Names the shared library, and keeps the header true to the source.

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    #[cfg(feature = "header")]
    check_header();
    // Without a name of its own, programs would look for the library where it was built.
    match std::env::var("CARGO_CFG_TARGET_OS").as_deref() {
        Ok("linux") => println!("cargo::rustc-cdylib-link-arg=-Wl,-soname,libbldopt.so"),
        Ok("macos") => {
            println!("cargo::rustc-cdylib-link-arg=-Wl,-install_name,@rpath/libbldopt.dylib")
        }
        _ => {}
    }
}

#[cfg(feature = "header")]
fn check_header() {
    const HEADER: &str = "include/bldopt.h";
    for path in ["src", "cbindgen.toml", HEADER] {
        println!("cargo::rerun-if-changed={path}");
    }
    let config = cbindgen::Config::from_file("cbindgen.toml").expect("the settings are valid");
    let builder = cbindgen::Builder::new().with_config(config).with_src("src/lib.rs");
    let generated = format!("{}/bldopt.h", std::env::var("OUT_DIR").expect("cargo sets it"));
    builder.generate().expect("the source can be read").write_to_file(&generated);
    assert!(
        std::fs::read(&generated).ok() == std::fs::read(HEADER).ok(),
        "the header is out of date. If no caller breaks: cp {generated} rust/capi/include/"
    );
}
