//! Where the copies of unsaved models are kept.
//!
//! Each running window has a folder of its own, and holds a lock in it. A folder whose lock is free was left behind.

use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::sync::mpsc::{Sender, channel};
use std::thread::JoinHandle;

const LOCK: &str = "lock";

/// A copy's number, with what gives its text, or `None` if it is to go.
type Order = (u64, Option<Box<dyn FnOnce() -> String + Send>>);

pub struct Copies {
    orders: Option<Sender<Order>>,
    writer: Option<JoinHandle<()>>,
    folder: PathBuf,
    lock: Option<File>,
}

impl Copies {
    pub fn usual_place() -> Option<PathBuf> {
        Some(eframe::storage_dir("kendall")?.join("recovery"))
    }

    /// Also reads those that were left behind. They move here, numbered from 1, so a second kill loses nothing either.
    pub fn start<T>(root: &Path, read: fn(&str) -> Option<T>) -> std::io::Result<(Self, Vec<T>)> {
        fs::create_dir_all(root)?;
        let others: Vec<PathBuf> = fs::read_dir(root)?.flatten().map(|entry| entry.path()).collect();
        let folder = tempfile::Builder::new().prefix("window").tempdir_in(root)?.keep();
        let lock = File::create(folder.join(LOCK))?;
        lock.lock()?;
        let mut found = Vec::new();
        for other in others {
            let Some(abandoned) = File::open(other.join(LOCK)).ok().filter(|lock| lock.try_lock().is_ok()) else {
                continue;
            };
            for file in fs::read_dir(&other)?.flatten().map(|entry| entry.path()) {
                let Some(copy) = fs::read_to_string(&file).ok().and_then(|text| read(&text)) else { continue };
                found.push(copy);
                fs::rename(&file, folder.join(format!("{}.json", found.len())))?;
            }
            drop(abandoned);
            // A copy that this version can't read keeps its folder.
            if fs::read_dir(&other)?.count() == 1 {
                fs::remove_dir_all(&other)?;
            }
        }
        let (orders, received) = channel::<Order>();
        let target = folder.clone();
        let writer = std::thread::spawn(move || received.into_iter().for_each(|order| carry_out(order, &target)));
        Ok((Self { orders: Some(orders), writer: Some(writer), folder, lock: Some(lock) }, found))
    }

    pub fn set(&self, number: u64, text: Option<Box<dyn FnOnce() -> String + Send>>) {
        self.orders.as_ref().map(|orders| orders.send((number, text)));
    }
}

/// A failure costs only the copy, and the user's own saving reports a full disk.
fn carry_out((number, text): Order, folder: &Path) {
    let file = folder.join(format!("{number}.json"));
    drop(text.map_or_else(|| fs::remove_file(&file), |text| super::disk::write(&file, text().as_bytes())));
}

impl Drop for Copies {
    /// The folder goes only if no copy is left in it.
    fn drop(&mut self) {
        self.orders = None;
        self.writer.take().map(JoinHandle::join);
        self.lock = None;
        if fs::read_dir(&self.folder).is_ok_and(|entries| entries.count() == 1) {
            fs::remove_dir_all(&self.folder).ok();
        }
    }
}
