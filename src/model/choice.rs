//! Settings that a person picks from a list.

/// An enum of alternatives, as a menu shows them.
pub trait Choice: Sized {
    /// One of each variant, with the values that it starts with.
    fn all() -> Vec<Self>;

    /// The variant's name, and a line that explains it.
    fn describe(&self) -> (&'static str, &'static str);

    fn name(&self) -> &'static str {
        self.describe().0
    }

    /// The textbook's term, such as `FCFS`, where that differs from the name.
    fn term(&self) -> Option<&'static str> {
        None
    }

    /// The name with the term beside it: `First come (FCFS)`.
    fn label(&self) -> &'static str {
        self.name()
    }

    fn explanation(&self) -> &'static str {
        self.describe().1
    }
}

/// Implements `Choice`, given each variant with its starting values, its name, any term in brackets, and its explanation.
/// A variant that is left out fails to compile.
macro_rules! impl_choice {
    ($name:ty { $($variant:ident $(($($value:tt)*))? $({$($field:tt)*})?: $label:literal $(($term:literal))?, $text:literal;)* }) => {
        impl $crate::model::Choice for $name {
            fn all() -> Vec<Self> {
                vec![$(Self::$variant $(($($value)*))? $({$($field)*})?),*]
            }

            fn describe(&self) -> (&'static str, &'static str) {
                match self {
                    $(Self::$variant { .. } => ($label, $text),)*
                }
            }

            fn term(&self) -> Option<&'static str> {
                match self {
                    $(Self::$variant { .. } => None$(.or(Some($term)))?,)*
                }
            }

            fn label(&self) -> &'static str {
                match self {
                    $(Self::$variant { .. } => concat!($label $(, " (", $term, ")")?),)*
                }
            }
        }
    };
}

/// Declares an enum without fields, with each variant's name and explanation. The first is the default.
macro_rules! choices {
    ($(#[$doc:meta])* $name:ident { $first:ident: $first_name:literal $(($first_term:literal))?, $first_text:literal; $($variant:ident: $label:literal $(($term:literal))?, $text:literal;)* }) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
        pub enum $name {
            #[default]
            #[doc = $first_text]
            $first,
            $(#[doc = $text] $variant,)*
        }

        $crate::model::choice::impl_choice! { $name { $first: $first_name $(($first_term))?, $first_text; $($variant: $label $(($term))?, $text;)* } }
    };
}
pub(super) use {choices, impl_choice};
