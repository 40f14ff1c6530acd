use std::process::{Command, Output};

use rand::SeedableRng;
use rand_xoshiro::Xoshiro256PlusPlus;
use serde_json::Value;
use tempfile::TempDir;

pub const SHOP: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/sample_models/shop_access.log");

/// A folder with one file, `log`, in which the commands run.
pub struct Folder(pub TempDir);

impl Folder {
    pub fn with(content: impl AsRef<[u8]>) -> Self {
        let folder = Self(TempDir::new().unwrap());
        folder.add("log", content);
        folder
    }

    pub fn add(&self, name: &str, content: impl AsRef<[u8]>) {
        std::fs::write(self.0.path().join(name), content).unwrap();
    }

    pub fn run(&self, arguments: &[&str]) -> Output {
        Command::new(env!("CARGO_BIN_EXE_kendall")).args(arguments).current_dir(self.0.path()).output().unwrap()
    }

    #[track_caller]
    pub fn text(&self, arguments: &[&str]) -> String {
        let output = self.run(arguments);
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
        String::from_utf8(output.stdout).unwrap()
    }

    #[track_caller]
    pub fn json(&self, arguments: &[&str]) -> Value {
        serde_json::from_str(&self.text(&[arguments, &["--format", "json"]].concat())).unwrap()
    }

    #[track_caller]
    pub fn analyse(&self, options: &[&str]) -> Value {
        self.json(&[&["workload", "log"], options].concat())
    }

    #[track_caller]
    pub fn assert_refused(&self, options: &[&str], words: &str) {
        let output = self.run(&[&["workload", "log"], options].concat());
        let message = String::from_utf8_lossy(&output.stderr);
        assert!(output.status.code() == Some(2) && message.contains(words), "{words}: {message}");
    }
}

pub fn random(seed: u64) -> Xoshiro256PlusPlus {
    Xoshiro256PlusPlus::seed_from_u64(seed)
}

pub fn column(values: impl IntoIterator<Item = f64>) -> String {
    values.into_iter().map(|value| format!("{value}\n")).collect()
}

pub fn has_note(answer: &Value, code: &str) -> bool {
    answer["notes"].as_array().unwrap().iter().any(|note| note["code"] == code)
}

#[track_caller]
pub fn assert_near(got: &Value, expected: f64, tolerance: f64) {
    let is_near = got.as_f64().is_some_and(|got| (got - expected).abs() <= tolerance * expected.abs());
    assert!(is_near, "got {got}, expected {expected}");
}
