//! The files that the Finder opens with Kendall. They come as Apple events, not as arguments, and winit ignores those.
#![allow(unsafe_code, reason = "calls to Objective-C")]

use std::path::PathBuf;
use std::sync::{Mutex, OnceLock, PoisonError};

use eframe::egui::Context;
use objc2::rc::Retained;
use objc2::runtime::{AnyObject, NSObject};
use objc2::{ClassType, class, define_class, msg_send, sel};
use objc2_foundation::{NSString, NSURL, ns_string};

const CORE_EVENTS: u32 = u32::from_be_bytes(*b"aevt");
const OPEN_DOCUMENTS: u32 = u32::from_be_bytes(*b"odoc");
const DIRECT_OBJECT: u32 = u32::from_be_bytes(*b"----");

static OPENED: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());
static WINDOW: OnceLock<Context> = OnceLock::new();

pub fn opened_files(context: &Context) -> Vec<PathBuf> {
    WINDOW.get_or_init(|| context.clone());
    std::mem::take(&mut OPENED.lock().unwrap_or_else(PoisonError::into_inner))
}

define_class!(
    // SAFETY: NSObject asks nothing of a subclass, and this one has no `Drop`.
    #[unsafe(super(NSObject))]
    #[name = "KendallOpener"]
    pub struct Opener;

    impl Opener {
        // AppKit sets its own handler before this moment, and the launch's event comes after it.
        #[unsafe(method(willFinishLaunching:))]
        fn will_finish_launching(&self, _notification: &AnyObject) {
            // SAFETY: the types are those of NSAppleEventManager's methods, and the selector is the one below.
            unsafe {
                let manager: Retained<AnyObject> = msg_send![class!(NSAppleEventManager), sharedAppleEventManager];
                let _: () = msg_send![&manager, setEventHandler: self, andSelector: sel!(open:withReply:),
                    forEventClass: CORE_EVENTS, andEventID: OPEN_DOCUMENTS];
            }
        }

        #[unsafe(method(open:withReply:))]
        fn open(&self, event: &AnyObject, _reply: *mut AnyObject) {
            // SAFETY: the handler is called with an NSAppleEventDescriptor.
            let paths = unsafe { paths_of(event) }.unwrap_or_default();
            OPENED.lock().unwrap_or_else(PoisonError::into_inner).extend(paths);
            WINDOW.get().into_iter().for_each(Context::request_repaint);
        }
    }
);

/// `event` must be an NSAppleEventDescriptor.
unsafe fn paths_of(event: &AnyObject) -> Option<Vec<PathBuf>> {
    unsafe {
        let list: Option<Retained<AnyObject>> = msg_send![event, paramDescriptorForKeyword: DIRECT_OBJECT];
        let list = list?;
        let count: isize = msg_send![&list, numberOfItems];
        let path = |index: isize| {
            let item: Option<Retained<AnyObject>> = msg_send![&list, descriptorAtIndex: index];
            let url: Option<Retained<NSURL>> = msg_send![&item?, fileURLValue];
            url?.to_file_path()
        };
        Some((1..=count).filter_map(path).collect())
    }
}

impl Opener {
    /// Call it before the event loop starts, and keep what it gives.
    pub fn listen() -> Retained<Self> {
        let name: &NSString = ns_string!("NSApplicationWillFinishLaunchingNotification");
        // SAFETY: the types are those of NSNotificationCenter's methods, and the selector is one of this class.
        unsafe {
            let opener: Retained<Self> = msg_send![Self::class(), new];
            let centre: Retained<AnyObject> = msg_send![class!(NSNotificationCenter), defaultCenter];
            let _: () = msg_send![&centre, addObserver: &*opener, selector: sel!(willFinishLaunching:), name: name,
                object: None::<&AnyObject>];
            opener
        }
    }
}
