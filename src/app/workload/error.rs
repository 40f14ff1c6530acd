//! Why a page has no findings, or they can't go into a model.

#[derive(Debug, thiserror::Error)]
pub enum PageError {
    #[error("All its values are missing.")]
    AllMissing,
    #[error("It has too few different values to show its memory.")]
    TooFewValues,
    #[error("The model was edited meanwhile, so nothing was put into it. Try again.")]
    EditedMeanwhile,
    #[error(transparent)]
    Analysis(#[from] crate::workload::Error),
    #[error(transparent)]
    Fit(#[from] crate::study::Refusal),
    #[error(transparent)]
    File(#[from] crate::files::FileError),
}
