//! Copies of the unsaved models, from which the next start recovers them if this one is killed.
//!
//! Each running window has a folder of its own, and holds a lock in it. A folder whose lock is free was left behind.

use std::collections::HashMap;
use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::sync::mpsc::{Sender, channel};
use std::thread::JoinHandle;
use std::time::Duration;

use eframe::egui::Context;
use serde::{Deserialize, Serialize};

use crate::app::desk::Desk;
use crate::app::document::Document;
use crate::files;
use crate::model::Network;

/// The most work that a kill can lose, in seconds.
const INTERVAL: f64 = 2.0;
const LOCK: &str = "lock";

#[derive(Serialize, Deserialize)]
struct Copy {
    path: Option<PathBuf>,
    origin: Option<PathBuf>,
    model: String,
}

/// A desk's number, with its model and files, or `None` if its copy is to go.
type Order = (u64, Option<(Network, Option<PathBuf>, Option<PathBuf>)>);

pub struct Recovery {
    /// The version of each desk's copy.
    written: HashMap<u64, u64>,
    last_time: f64,
    orders: Option<Sender<Order>>,
    writer: Option<JoinHandle<()>>,
    folder: PathBuf,
    lock: Option<File>,
}

impl Recovery {
    /// Also gives the models that were left behind. Their copies move here, so a second kill loses nothing either.
    pub fn start(root: &Path) -> std::io::Result<(Self, Vec<Document>)> {
        fs::create_dir_all(root)?;
        let others: Vec<PathBuf> = fs::read_dir(root)?.flatten().map(|entry| entry.path()).collect();
        let folder = tempfile::Builder::new().prefix("window").tempdir_in(root)?.keep();
        let lock = File::create(folder.join(LOCK))?;
        lock.lock()?;
        let (mut documents, mut written) = (Vec::new(), HashMap::new());
        for other in others {
            let Some(abandoned) = File::open(other.join(LOCK)).ok().filter(|lock| lock.try_lock().is_ok()) else {
                continue;
            };
            for file in fs::read_dir(&other)?.flatten().map(|entry| entry.path()) {
                let Some(document) = read(&file) else { continue };
                documents.push(document);
                written.insert(documents.len() as u64, 0);
                fs::rename(&file, folder.join(format!("{}.json", documents.len())))?;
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
        let (orders, writer, lock) = (Some(orders), Some(writer), Some(lock));
        Ok((Self { written, last_time: f64::NEG_INFINITY, orders, writer, folder, lock }, documents))
    }

    pub fn keep_up(&mut self, context: &Context, desks: &[Desk]) {
        let send = |order: Order| self.orders.iter().for_each(|orders| drop(orders.send(order.clone())));
        let changed = || desks.iter().filter(|desk| desk.document.is_modified());
        self.written
            .extract_if(|number, _| changed().all(|desk| desk.number != *number))
            .for_each(|(number, _)| send((number, None)));
        let stale: Vec<&Desk> =
            changed().filter(|desk| self.written.get(&desk.number) != Some(&desk.document.version)).collect();
        let now = context.input(|input| input.time);
        match self.last_time + INTERVAL - now {
            _ if stale.is_empty() => {}
            wait if wait > 0.0 => context.request_repaint_after(Duration::from_secs_f64(wait)),
            _ => {
                for Desk { number, document, .. } in stale {
                    send((*number, Some((document.network.clone(), document.path.clone(), document.origin.clone()))));
                    self.written.insert(*number, document.version);
                }
                self.last_time = now;
            }
        }
    }
}

/// A failure costs only the copy, and the user's own saving reports a full disk.
fn carry_out((number, content): Order, folder: &Path) {
    let file = folder.join(format!("{number}.json"));
    let Some((network, path, origin)) = content else { return drop(fs::remove_file(file)) };
    let as_text = |path: Option<PathBuf>| path.filter(|path| path.to_str().is_some());
    let copy = Copy { path: as_text(path), origin: as_text(origin), model: files::to_ron(&network) };
    serde_json::to_vec(&copy).into_iter().for_each(|bytes| drop(files::write(&file, &bytes)));
}

fn read(file: &Path) -> Option<Document> {
    let copy: Copy = serde_json::from_slice(&fs::read(file).ok()?).ok()?;
    Some(Document::recovered(files::parse(&copy.model).ok()?.network, copy.path, copy.origin))
}

impl Drop for Recovery {
    /// The folder goes only if no copy is left in it.
    fn drop(&mut self) {
        self.orders = None;
        self.writer.take().map(JoinHandle::join);
        self.lock = None;
        if self.written.is_empty() {
            fs::remove_dir_all(&self.folder).ok();
        }
    }
}
