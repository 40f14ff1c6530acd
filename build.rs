//! Lists the pages and pictures of the manual, which are built into the window.

use std::path::PathBuf;

fn entries(folder: &str, extension: &str, include: &str) -> std::io::Result<String> {
    let mut names = Vec::new();
    for entry in std::fs::read_dir(format!("docs/{folder}"))? {
        names.push(format!("{folder}{}", entry?.file_name().to_string_lossy()));
    }
    names.retain(|name| name.ends_with(extension));
    names.sort();
    let entry =
        |name: &String| format!(r#"({name:?}, {include}!(concat!(env!("CARGO_MANIFEST_DIR"), "/docs/", {name:?}))),"#);
    Ok(names.iter().map(entry).collect())
}

fn main() -> std::io::Result<()> {
    println!("cargo::rerun-if-changed=docs");
    if std::env::var("CARGO_CFG_TARGET_FAMILY").is_ok_and(|family| family == "wasm") {
        // As on a desktop. The usual megabyte is too little for a file that is nested to the limit.
        println!("cargo::rustc-link-arg=-zstack-size={}", 8 << 20);
    }
    let (pages, pictures) = (entries("", ".md", "include_str")?, entries("images/", ".png", "include_bytes")?);
    let code = format!(
        "pub static PAGES: &[(&str, &str)] = &[{pages}];\nstatic PICTURES: &[(&str, &[u8])] = &[{pictures}];\n"
    );
    std::fs::write(PathBuf::from(std::env::var_os("OUT_DIR").unwrap_or_default()).join("manual.rs"), code)
}
