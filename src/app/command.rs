//! Every action, defined once for the menus and the keyboard.

use eframe::egui::{Button, Context, Event, Key, KeyboardShortcut, Modifiers, Ui};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Command {
    New,
    Wizard,
    NewApplication,
    NewSite,
    EditInWizard,
    Find,
    NextModel,
    Open,
    OpenLog,
    Gallery,
    Save,
    SaveAs,
    CopyLink,
    ExportResults,
    ExportSvg,
    ExportPng,
    ExportPdf,
    ExportBareSvg,
    ExportBarePng,
    ExportBarePdf,
    ExportReport,
    ExportJsimg,
    ExportOldJsimg,
    ExportJmva,
    ExportPnml,
    Classroom,
    Close,
    Quit,
    Undo,
    Redo,
    Cut,
    Copy,
    Paste,
    Duplicate,
    InParallel,
    InSeries,
    Rename,
    Link,
    Enclose,
    Group,
    Ungroup,
    OpenGroup,
    LeaveGroup,
    SquareLinks,
    StraightLinks,
    CurvedLinks,
    AddNote,
    Straighten,
    Rotate,
    SelectAll,
    Delete,
    Flip,
    AlignRow,
    AlignColumn,
    Arrange,
    ZoomIn,
    ZoomOut,
    ZoomToFit,
    Minimap,
    Present,
    Reveal,
    LightTheme,
    DarkTheme,
    SystemTheme,
    Simulate,
    Stop,
    WriteLogs,
    Help,
    Contents,
    Keys,
}

use Command::*;

use crate::sorting::Order;

/// Each menu's title, and its groups of commands.
pub const MENUS: [(&str, &[&[Command]]); 6] = [
    (
        "File",
        &[
            &[New, Wizard, NewApplication, NewSite],
            &[Open, OpenLog, Gallery],
            &[Save, SaveAs, CopyLink],
            &[ExportResults, ExportReport],
            &[ExportSvg, ExportPng, ExportPdf, ExportBareSvg, ExportBarePng, ExportBarePdf],
            &[ExportJsimg, ExportOldJsimg, ExportJmva, ExportPnml],
            &[Close, Quit],
        ],
    ),
    (
        "Edit",
        &[&[Undo, Redo], &[Cut, Copy, Paste, Delete, SelectAll], &[Duplicate, InParallel, InSeries], &[EditInWizard]],
    ),
    (
        "Arrange",
        &[
            &[Rename, Link, Enclose, AddNote],
            &[Group, Ungroup, OpenGroup, LeaveGroup],
            &[Flip, Rotate, AlignRow, AlignColumn],
            &[SquareLinks, StraightLinks, CurvedLinks, Straighten],
            &[Arrange],
        ],
    ),
    (
        "View",
        &[
            &[Find, NextModel],
            &[ZoomIn, ZoomOut, ZoomToFit, Minimap],
            &[Classroom, Present, Reveal],
            &[LightTheme, DarkTheme, SystemTheme],
        ],
    ),
    ("Run", &[&[Simulate, Stop], &[WriteLogs]]),
    ("Help", &[&[Help, Contents, Keys]]),
];

impl Command {
    /// Tells whether it was chosen.
    pub fn menu_item(self, ui: &mut Ui, is_enabled: bool) -> bool {
        let keys = self.shortcut().map(|shortcut| ui.ctx().format_shortcut(&shortcut)).unwrap_or_default();
        let item = ui.add_enabled(is_enabled, Button::new(self.label()).shortcut_text(keys));
        item.accessible_name(self.label()).clicked()
    }

    pub fn all() -> impl Iterator<Item = Self> {
        MENUS.into_iter().flat_map(|(_, groups)| groups).flat_map(|group| group.iter().copied())
    }

    fn describe(self) -> (&'static str, Option<(Modifiers, Key)>) {
        let plain = |key: Key| Some((Modifiers::NONE, key));
        let command = |key: Key| Some((Modifiers::COMMAND, key));
        let shifted = |key: Key| Some((Modifiers::COMMAND | Modifiers::SHIFT, key));
        match self {
            New => ("New model", command(Key::N)),
            Wizard => ("New by wizard…", shifted(Key::N)),
            EditInWizard => ("Edit in the wizard…", None),
            Find => ("Find a command…", command(Key::K)),
            NextModel => ("Next model", command(Key::PageDown)),
            Open => ("Open…", command(Key::O)),
            NewApplication => ("New web application", None),
            NewSite => ("New site with sessions", None),
            OpenLog => ("Analyse a log…", None),
            Gallery => ("Samples", shifted(Key::O)),
            Save => ("Save", command(Key::S)),
            SaveAs => ("Save as…", shifted(Key::S)),
            CopyLink => ("Copy link…", None),
            ExportResults => ("Export results as CSV…", command(Key::E)),
            ExportSvg => ("Export the drawing as SVG…", None),
            ExportPng => ("Export the drawing as PNG…", None),
            ExportPdf => ("Export the drawing as PDF…", None),
            ExportBareSvg => ("Export the drawing without answers as SVG…", None),
            ExportBarePng => ("Export the drawing without answers as PNG…", None),
            ExportBarePdf => ("Export the drawing without answers as PDF…", None),
            ExportReport => ("Export a report as HTML…", None),
            ExportJsimg => ("Export for JMT's simulator (.jsimg)…", None),
            ExportOldJsimg => ("Export for JMT 1.2.1 (.jsimg)…", None),
            ExportPnml => ("Export as a Petri net (.pnml)…", None),
            ExportJmva => ("Export for JMT's MVA (.jmva)…", None),
            Classroom => ("Watch a queue", None),
            Close => ("Close model", command(Key::W)),
            Quit => ("Quit", command(Key::Q)),
            Undo => ("Undo", command(Key::Z)),
            Redo => ("Redo", shifted(Key::Z)),
            Cut => ("Cut", command(Key::X)),
            Copy => ("Copy", command(Key::C)),
            Paste => ("Paste", command(Key::V)),
            Duplicate => ("Duplicate", command(Key::D)),
            InParallel => ("Repeat in parallel…", None),
            InSeries => ("Repeat in series…", None),
            Rename => ("Rename", plain(Key::F2)),
            Link => ("Link in the order selected", plain(Key::L)),
            Enclose => ("Put in a region", command(Key::R)),
            Group => ("Group", command(Key::G)),
            Ungroup => ("Ungroup", shifted(Key::G)),
            OpenGroup => ("Open the group", command(Key::ArrowDown)),
            LeaveGroup => ("Leave the group", command(Key::ArrowUp)),
            SquareLinks => ("Square links", None),
            StraightLinks => ("Straight links", None),
            CurvedLinks => ("Curved links", None),
            Minimap => ("Show or hide the minimap", plain(Key::M)),
            AddNote => ("Add a note", plain(Key::T)),
            Straighten => ("Reset the link's bends", None),
            Rotate => ("Rotate", plain(Key::R)),
            SelectAll => ("Select all", command(Key::A)),
            Delete => ("Delete", plain(Key::Delete)),
            Flip => ("Flip direction", plain(Key::F)),
            AlignRow => ("Align in a row", None),
            AlignColumn => ("Align in a column", None),
            Arrange => ("Arrange automatically", command(Key::L)),
            ZoomIn => ("Zoom in", command(Key::Plus)),
            ZoomOut => ("Zoom out", command(Key::Minus)),
            ZoomToFit => ("Zoom to fit", command(Key::Num0)),
            Present => ("Presentation", plain(Key::F11)),
            Reveal => ("Reveal or hide the answers", plain(Key::F9)),
            LightTheme => ("Light theme", None),
            DarkTheme => ("Dark theme", None),
            SystemTheme => ("The system's theme", None),
            Simulate => ("Simulate", plain(Key::F5)),
            Stop => ("Stop", Some((Modifiers::SHIFT, Key::F5))),
            WriteLogs => ("Write the loggers' files…", None),
            Help => ("Help on this", plain(Key::F1)),
            Contents => ("The manual", None),
            Keys => ("Mouse and keys", None),
        }
    }

    pub fn label(self) -> &'static str {
        self.describe().0
    }

    pub fn shortcut(self) -> Option<KeyboardShortcut> {
        let keys = self.describe().1.map(|(modifiers, key)| KeyboardShortcut::new(modifiers, key));
        keys.filter(|keys| !crate::platform::window::keeps_to_itself(*keys))
    }

    /// The command whose keys were just pressed.
    pub fn pressed(context: &Context) -> Option<Self> {
        let habits = [
            (Redo, KeyboardShortcut::new(Modifiers::COMMAND, Key::Y)),
            (Find, KeyboardShortcut::new(Modifiers::COMMAND | Modifiers::SHIFT, Key::P)),
            (ZoomIn, KeyboardShortcut::new(Modifiers::COMMAND, Key::Equals)),
            (Delete, KeyboardShortcut::new(Modifiers::NONE, Key::Backspace)),
        ];
        let mut keys: Vec<_> =
            Self::all().filter_map(|command| Some((command, command.shortcut()?))).chain(habits).collect();
        // The desktop sends its own events for the clipboard's keys.
        keys.retain(|(command, _)| !matches!(command, Cut | Copy | Paste));
        let has = |event: Event| context.input(|input| input.events.contains(&event));
        if context.text_edit_focused() {
            keys.retain(|(command, _)| {
                !matches!(
                    command,
                    SelectAll | Delete | Flip | Rotate | Link | AddNote | Minimap | OpenGroup | LeaveGroup
                )
            });
        } else if has(Event::Cut) || has(Event::Copy) {
            return Some(if has(Event::Cut) { Cut } else { Copy });
        }
        // A shortcut also matches with Shift held, so those that need it get the first chance.
        keys.order_by_key(|(_, shortcut)| !shortcut.modifiers.shift);
        context.input_mut(|input| {
            keys.iter().find(|(_, shortcut)| input.consume_shortcut(shortcut)).map(|(command, _)| *command)
        })
    }
}
