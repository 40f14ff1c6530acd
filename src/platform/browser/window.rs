//! The page: its canvas, its dialogs, its storage and its workers.

use std::convert::Infallible;
use std::path::{Path, PathBuf};

use eframe::egui::{Context, FullOutput, Key, KeyboardShortcut, Plugin, ViewportCommand};
use eframe::web_sys::HtmlCanvasElement;
use wasm_bindgen::prelude::*;

use crate::platform::{Arrival, Chosen, Wanted};

#[wasm_bindgen(js_namespace = host)]
extern "C" {
    fn canvas() -> HtmlCanvasElement;
    fn started(repaint: JsValue);
    #[wasm_bindgen(js_name = failedToStart)]
    fn failed_to_start(why: JsValue);
    /// The page's own.
    #[wasm_bindgen(js_name = address)]
    pub fn web_address() -> String;
    #[wasm_bindgen(js_name = warnOnLeaving)]
    pub fn warn_on_leaving(has_unsaved_work: bool);
    #[wasm_bindgen(js_name = setTitle)]
    fn set_title(title: &str);
    #[wasm_bindgen(js_name = fillScreen)]
    fn fill_screen(is_on: bool);
    fn paste();
    #[wasm_bindgen(js_name = wantsWidgets)]
    fn wants_widgets() -> bool;
    #[wasm_bindgen(js_name = setWidgets)]
    fn set_widgets(json: &str);
    #[wasm_bindgen(js_name = takeDropped)]
    fn take_dropped() -> Vec<String>;
    #[wasm_bindgen(js_name = takeLink)]
    fn take_link() -> Option<String>;
    fn pick(is_folder: bool, is_several: bool, reply: JsValue);
    #[wasm_bindgen(js_name = newFolder)]
    fn new_folder() -> String;
    fn copies() -> Vec<String>;
    #[wasm_bindgen(js_name = setCopy)]
    fn set_copy(number: f64, text: Option<String>);

    /// A job at a worker.
    type Running;
    #[wasm_bindgen(js_name = startJob)]
    fn start_job(message: &str, reads: Option<&str>, receive: JsValue) -> Running;
}

#[wasm_bindgen]
extern "C" {
    #[wasm_bindgen(method)]
    fn stop(this: &Running);
    #[wasm_bindgen(method)]
    fn abandon(this: &Running);
}

/// The page says for itself why it can't start.
pub type Failure = Infallible;

/// Returns at once.
pub fn run(create: impl FnOnce(&eframe::CreationContext) -> Box<dyn eframe::App> + 'static) -> Result<(), Failure> {
    let create = Box::new(|context: &eframe::CreationContext| {
        let window = context.egui_ctx.clone();
        window.add_plugin(Page);
        if wants_widgets() {
            window.enable_accesskit();
        }
        let app = create(context);
        started(Closure::<dyn Fn()>::new(move || window.request_repaint()).into_js_value());
        Ok(app)
    });
    wasm_bindgen_futures::spawn_local(async {
        eframe::WebRunner::new().start(canvas(), Default::default(), create).await.unwrap_or_else(failed_to_start);
    });
    Ok(())
}

/// Does what eframe leaves undone in a browser.
struct Page;

impl Plugin for Page {
    fn debug_name(&self) -> &'static str {
        "page"
    }

    fn output_hook(&mut self, _: &Context, output: &mut FullOutput) {
        super::disk::hand_over();
        for command in output.viewport_output.values().flat_map(|viewport| &viewport.commands) {
            match command {
                ViewportCommand::Title(title) => set_title(title),
                ViewportCommand::Fullscreen(is_on) => fill_screen(*is_on),
                ViewportCommand::RequestPaste => paste(),
                _ => {}
            }
        }
        if let Some(tree) = &output.platform_output.accesskit_update {
            let widgets = tree.nodes.iter().filter_map(|(_, node)| {
                let (bounds, scale) = (node.bounds()?, f64::from(output.pixels_per_point));
                let corners = [bounds.x0, bounds.y0, bounds.x1, bounds.y1].map(|points| points * scale);
                Some((node.label(), node.value(), corners))
            });
            set_widgets(&serde_json::to_string(&Vec::from_iter(widgets)).unwrap_or_default());
        }
    }
}

fn paths(names: Vec<String>) -> Option<Vec<PathBuf>> {
    (!names.is_empty()).then(|| names.into_iter().map(PathBuf::from).collect())
}

/// Since the last frame.
pub fn arrivals(_: &Context) -> Vec<Arrival> {
    paths(take_dropped()).map(Arrival::Files).into_iter().chain(take_link().map(Arrival::Link)).collect()
}

/// Shows the browser's file dialog. What is to be written needs none, since it becomes a download of that `name`.
pub fn choose(wanted: Wanted, _folder: PathBuf, name: String, reply: impl FnOnce(Chosen) + Send + 'static) {
    let new = |name: String| Chosen::Paths(vec![Path::new(&new_folder()).join(name)]);
    match wanted {
        Wanted::NewFile(_) => reply(new(name)),
        Wanted::NewFolder => reply(new(name + ".zip")),
        Wanted::Model(_) | Wanted::AnyFile | Wanted::Folder => {
            let reply = |names: Vec<String>| reply(paths(names).map_or(Chosen::Cancelled, Chosen::Paths));
            pick(wanted == Wanted::Folder, matches!(wanted, Wanted::Model(_)), Closure::once_into_js(reply));
        }
    }
}

/// Whether these keys are the browser's: for its windows and tabs, which no page may take, or to reload.
pub fn keeps_to_itself(keys: KeyboardShortcut) -> bool {
    keys.modifiers.command && matches!(keys.logical_key, Key::N | Key::W | Key::Q | Key::R | Key::PageDown)
}

/// The copies of the unsaved models. They are kept with the tab, so that the next user of a shared computer gets none.
pub struct Copies;

impl Copies {
    pub fn usual_place() -> Option<PathBuf> {
        Some(PathBuf::new())
    }

    /// Also reads those from before a reload, which are then numbered from 1.
    pub fn start<T>(_: &Path, read: fn(&str) -> Option<T>) -> std::io::Result<(Self, Vec<T>)> {
        let readable = copies().into_iter().filter_map(|text| Some((read(&text)?, text)));
        let (found, texts): (Vec<T>, Vec<String>) = readable.unzip();
        (1..).zip(texts).for_each(|(number, text): (u32, _)| set_copy(number.into(), Some(text)));
        Ok((Self, found))
    }

    pub fn set(&self, number: u64, text: Option<Box<dyn FnOnce() -> String + Send>>) {
        set_copy(number as f64, text.map(|text| text()));
    }
}

/// Dropping it ends the job.
pub struct WebWorker(Running);

impl WebWorker {
    /// The job gets the files that it `reads`. `receive` gets each reply, or `None` for a fault, and is dropped at the end.
    pub fn start(message: &str, reads: Option<&Path>, receive: Box<dyn Fn(Option<String>)>) -> Option<Self> {
        let mut receive = Some(receive);
        let on_reply = move |reply: Option<String>, is_over: bool| match &receive {
            Some(receive) if !is_over => receive(reply),
            _ => receive = None,
        };
        let on_reply = Closure::<dyn FnMut(Option<String>, bool)>::new(on_reply).into_js_value();
        Some(Self(start_job(message, reads.and_then(Path::to_str), on_reply)))
    }

    /// The job still reports what it has.
    pub fn stop(&self) {
        self.0.stop();
    }
}

impl Drop for WebWorker {
    fn drop(&mut self) {
        self.0.abandon();
    }
}
