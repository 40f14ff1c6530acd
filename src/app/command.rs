//! Every action, defined once for the menus and the keyboard.

use eframe::egui::{Context, Key, KeyboardShortcut, Modifiers};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Command {
    New,
    Open,
    Gallery,
    Save,
    SaveAs,
    ExportResults,
    Close,
    Quit,
    Undo,
    Redo,
    SelectAll,
    Delete,
    Flip,
    AlignRow,
    AlignColumn,
    Arrange,
    ZoomIn,
    ZoomOut,
    ZoomToFit,
    LightTheme,
    DarkTheme,
    SystemTheme,
    Simulate,
    Stop,
    Help,
}

use Command::*;

/// Each menu's title, and its groups of commands.
pub const MENUS: [(&str, &[&[Command]]); 5] = [
    ("File", &[&[New, Open, Gallery], &[Save, SaveAs, ExportResults], &[Close, Quit]]),
    ("Edit", &[&[Undo, Redo], &[SelectAll, Delete], &[Flip, AlignRow, AlignColumn, Arrange]]),
    ("View", &[&[ZoomIn, ZoomOut, ZoomToFit], &[LightTheme, DarkTheme, SystemTheme]]),
    ("Run", &[&[Simulate, Stop]]),
    ("Help", &[&[Help]]),
];

impl Command {
    pub fn all() -> impl Iterator<Item = Self> {
        MENUS.into_iter().flat_map(|(_, groups)| groups).flat_map(|group| group.iter().copied())
    }

    fn describe(self) -> (&'static str, Option<(Modifiers, Key)>) {
        let plain = |key: Key| Some((Modifiers::NONE, key));
        let command = |key: Key| Some((Modifiers::COMMAND, key));
        let shifted = |key: Key| Some((Modifiers::COMMAND | Modifiers::SHIFT, key));
        match self {
            New => ("New model", command(Key::N)),
            Open => ("Open…", command(Key::O)),
            Gallery => ("Samples and recent files", command(Key::G)),
            Save => ("Save", command(Key::S)),
            SaveAs => ("Save as…", shifted(Key::S)),
            ExportResults => ("Export results as CSV…", command(Key::E)),
            Close => ("Close model", command(Key::W)),
            Quit => ("Quit", command(Key::Q)),
            Undo => ("Undo", command(Key::Z)),
            Redo => ("Redo", shifted(Key::Z)),
            SelectAll => ("Select all", command(Key::A)),
            Delete => ("Delete", plain(Key::Delete)),
            Flip => ("Flip direction", plain(Key::F)),
            AlignRow => ("Align in a row", None),
            AlignColumn => ("Align in a column", None),
            Arrange => ("Arrange automatically", command(Key::L)),
            ZoomIn => ("Zoom in", command(Key::Plus)),
            ZoomOut => ("Zoom out", command(Key::Minus)),
            ZoomToFit => ("Zoom to fit", command(Key::Num0)),
            LightTheme => ("Light theme", None),
            DarkTheme => ("Dark theme", None),
            SystemTheme => ("The system's theme", None),
            Simulate => ("Simulate", plain(Key::F5)),
            Stop => ("Stop", Some((Modifiers::SHIFT, Key::F5))),
            Help => ("Mouse and keys", plain(Key::F1)),
        }
    }

    pub fn label(self) -> &'static str {
        self.describe().0
    }

    pub fn shortcut(self) -> Option<KeyboardShortcut> {
        self.describe().1.map(|(modifiers, key)| KeyboardShortcut::new(modifiers, key))
    }

    /// The command whose keys were just pressed.
    pub fn pressed(context: &Context) -> Option<Self> {
        let habits = [
            (Redo, KeyboardShortcut::new(Modifiers::COMMAND, Key::Y)),
            (ZoomIn, KeyboardShortcut::new(Modifiers::COMMAND, Key::Equals)),
            (Delete, KeyboardShortcut::new(Modifiers::NONE, Key::Backspace)),
        ];
        let mut keys: Vec<_> =
            Self::all().filter_map(|command| Some((command, command.shortcut()?))).chain(habits).collect();
        if context.text_edit_focused() {
            keys.retain(|(command, _)| !matches!(command, SelectAll | Delete | Flip));
        }
        // A shortcut also matches with Shift held, so those that need it get the first chance.
        keys.sort_by_key(|(_, shortcut)| !shortcut.modifiers.shift);
        context.input_mut(|input| {
            keys.iter().find(|(_, shortcut)| input.consume_shortcut(shortcut)).map(|(command, _)| *command)
        })
    }
}
