//! What the model's types share in how files spell them.

use super::Expr;

pub fn is_default<T: Default + PartialEq>(value: &T) -> bool {
    *value == T::default()
}

pub fn zero() -> Expr {
    0.0.into()
}

pub fn is_zero(field: &Expr) -> bool {
    field.is(0.0)
}

pub fn one() -> Expr {
    1.0.into()
}

pub fn is_one(field: &Expr) -> bool {
    field.is(1.0)
}

/// Pairs as a map that keeps its order, and refuses a key given twice.
pub mod keyed {
    use std::collections::HashSet;
    use std::fmt;
    use std::marker::PhantomData;

    use serde::de::{self, IntoDeserializer, MapAccess, Visitor};
    use serde::{Deserialize, Deserializer, Serialize, Serializer};

    use crate::model::text::quote;

    pub fn serialize<C, K, V, S>(pairs: &C, serializer: S) -> Result<S::Ok, S::Error>
    where
        C: Clone + IntoIterator<Item = (K, V)>,
        K: Serialize,
        V: Serialize,
        S: Serializer,
    {
        serializer.collect_map(pairs.clone())
    }

    pub fn deserialize<'de, C, K, V, D>(deserializer: D) -> Result<C, D::Error>
    where
        C: FromIterator<(K, V)>,
        K: Deserialize<'de>,
        V: Deserialize<'de>,
        D: Deserializer<'de>,
    {
        Ok(deserializer.deserialize_map(Pairs(PhantomData))?.into_iter().collect())
    }

    struct Pairs<K, V>(PhantomData<(K, V)>);

    impl<'de, K: Deserialize<'de>, V: Deserialize<'de>> Visitor<'de> for Pairs<K, V> {
        type Value = Vec<(K, V)>;

        fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
            f.write_str("names with values, as in {\"CPU\": 1}")
        }

        fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<Self::Value, A::Error> {
            let (mut pairs, mut seen) = (Vec::new(), HashSet::new());
            while let Some(name) = map.next_key::<String>()? {
                if !seen.insert(name.clone()) {
                    return Err(de::Error::custom(format!("{} is given twice. Remove one", quote(&name))));
                }
                pairs.push((K::deserialize(IntoDeserializer::<A::Error>::into_deserializer(name))?, map.next_value()?));
            }
            Ok(pairs)
        }
    }
}
