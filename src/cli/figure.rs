//! `--plot`, and the options of the figure that it draws.

use std::path::{Path, PathBuf};

use clap::Args;

use super::{Error, Outcome};
use crate::files;
use crate::files::figure::{self, Format, Page, Plot};
use crate::model::{FigureSettings, FontSize, PageSize, PlotSettings};
use crate::study::Purpose;

const HEADING: &str = "Figure";

#[derive(Args, Clone, Default)]
pub struct PlotOptions {
    /// Also draw the plots, in an .svg, .png or .pdf file
    #[arg(long, value_name = "FILE", help_heading = HEADING)]
    pub plot: Option<PathBuf>,
    /// column, paper, a4, letter, slide (16:9), 4:3, a width such as 12cm, or both sides as in 16x9cm [default: paper]
    #[arg(long, requires = "plot", help_heading = HEADING)]
    size: Option<PageSize>,
    /// The size of the type [default: 9 on paper, and 20 on a slide]
    #[arg(long, value_name = "POINTS", requires = "plot", help_heading = HEADING)]
    font_size: Option<FontSize>,
    /// A title above the figure; if repeated, one for each plot in turn
    #[arg(long, value_name = "TEXT", requires = "plot", help_heading = HEADING)]
    title: Vec<String>,
    /// The label of the horizontal axis; may be repeated likewise
    #[arg(long, value_name = "TEXT", requires = "plot", help_heading = HEADING)]
    x_label: Vec<String>,
    /// The label of the vertical axis; may be repeated likewise
    #[arg(long, value_name = "TEXT", requires = "plot", help_heading = HEADING)]
    y_label: Vec<String>,
    /// A line at this value, with each crossing marked; may be repeated likewise, with `none` for a plot without one
    #[arg(long, value_name = "VALUE", requires = "plot", allow_negative_numbers = true, help_heading = HEADING)]
    target_line: Vec<String>,
    /// Draw a sweep as bars, one at each value of its knob
    #[arg(long, requires = "plot", help_heading = HEADING)]
    bars: bool,
    /// What the options override.
    #[arg(skip)]
    saved: FigureSettings,
}

impl PlotOptions {
    /// For a saved study, which has settings of its own.
    pub fn over(&self, saved: &FigureSettings) -> Self {
        Self { saved: saved.clone(), ..self.clone() }
    }

    pub fn purpose(&self) -> Purpose {
        if self.plot.is_some() { Purpose::Plots } else { Purpose::Numbers }
    }

    /// Before the work, which may be long.
    pub fn check(&self) -> Outcome<()> {
        let Some(path) = &self.plot else { return Ok(()) };
        format_of(path)?;
        match path.parent().filter(|folder| !folder.as_os_str().is_empty() && !folder.is_dir()) {
            Some(_) => Err(Error::at(path, "Its folder doesn't exist. Create it, or choose another.")),
            None => self.settings(FigureSettings::default()).map(drop),
        }
    }

    fn settings(&self, mut settings: FigureSettings) -> Outcome<FigureSettings> {
        settings.size = self.size.clone().unwrap_or(settings.size);
        settings.font_size = self.font_size.or(settings.font_size);
        settings.bars |= self.bars;
        let mut label = |texts: &[String], field: fn(&mut PlotSettings) -> &mut String| {
            for (index, text) in texts.iter().enumerate() {
                settings.edit_plot(index, |plot| field(plot).clone_from(text));
            }
        };
        label(&self.title, |plot| &mut plot.title);
        label(&self.x_label, |plot| &mut plot.x_label);
        label(&self.y_label, |plot| &mut plot.y_label);
        for (index, text) in self.target_line.iter().enumerate() {
            let target = PlotSettings::parse_target(text).map_err(Error::in_option("target-line"))?;
            settings.edit_plot(index, |plot| plot.target = target);
        }
        Ok(settings)
    }

    /// The plots are made only if they were asked for.
    pub fn save(&self, plots: impl FnOnce() -> Vec<Plot>) -> Outcome<()> {
        let Some(path) = &self.plot else { return Ok(()) };
        let plots = plots();
        figure::check(&plots, &self.settings(FigureSettings::default())?).map_err(|why| Error::at(path, why))?;
        let page = Page::of_figure(&plots, &self.settings(self.saved.clone())?);
        Ok(files::write(path, &page.encode(format_of(path)?))?)
    }
}

fn format_of(path: &Path) -> Outcome<Format> {
    Format::of(path).ok_or_else(|| Error::at(path, "End a plot's name with .svg, .png or .pdf."))
}
