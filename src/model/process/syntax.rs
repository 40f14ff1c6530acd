//! A process as files spell it: `Gamma(mean: 2, cv: 0.5)`, or a bare `Zero`.

use std::fmt;

use serde::de::{self, EnumAccess, MapAccess, VariantAccess, Visitor};
use serde::ser::SerializeStructVariant;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::{FAMILIES, Family, Process};
use crate::model::text::{quote, suggestion};

impl Serialize for Process {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        if self.fields().is_empty() {
            return serializer.serialize_unit_variant("Process", 0, self.family.name);
        }
        let mut variant = serializer.serialize_struct_variant("Process", 0, self.family.name, self.fields().len())?;
        for (field, entries) in self.fields().iter().zip(&self.arguments) {
            if field.is_list {
                variant.serialize_field(field.name, entries)?;
            } else {
                variant.serialize_field(field.name, &entries[0])?;
            }
        }
        variant.end()
    }
}

impl<'de> Deserialize<'de> for Process {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_enum("Process", &[], FamilyVisitor)
    }
}

#[derive(Deserialize)]
#[serde(field_identifier)]
enum Identifier {
    Any(String),
}

struct FamilyVisitor;

impl<'de> Visitor<'de> for FamilyVisitor {
    type Value = Process;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a distribution, such as Exponential(mean: 1)")
    }

    fn visit_enum<A: EnumAccess<'de>>(self, access: A) -> Result<Process, A::Error> {
        let (Identifier::Any(name), variant) = access.variant()?;
        let Some(family) = FAMILIES.into_iter().find(|family| family.name == name) else {
            let remedy = suggestion(&name, FAMILIES.map(|family| family.name));
            return Err(de::Error::custom(format!("{} is not a distribution. {remedy}", quote(&name))));
        };
        match Process::with_fields(family, Vec::new()) {
            Some(bare) => variant.unit_variant().map(|()| bare),
            None => variant.struct_variant(&[], FieldsVisitor(family)),
        }
    }
}

struct FieldsVisitor(&'static Family);

impl FieldsVisitor {
    fn usage(&self) -> String {
        let spell = |form: &super::Form| {
            let fields: Vec<String> = form.fields.iter().map(|field| format!("{}: …", field.name)).collect();
            format!("{}({})", self.0.name, fields.join(", "))
        };
        self.0.forms.iter().map(spell).collect::<Vec<_>>().join(" or ")
    }
}

impl<'de> Visitor<'de> for FieldsVisitor {
    type Value = Process;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.usage())
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<Process, A::Error> {
        let fault = |what: String| de::Error::custom(format!("{what}. Write {}", self.usage()));
        let mut given = Vec::new();
        while let Some(Identifier::Any(name)) = map.next_key()? {
            let Some(field) = self.0.forms.iter().flat_map(|form| form.fields).find(|field| field.name == name) else {
                return Err(fault(format!("{} has no field {}", self.0.name, quote(&name))));
            };
            given.push((field.name, if field.is_list { map.next_value()? } else { vec![map.next_value()?] }));
        }
        Process::with_fields(self.0, given).ok_or_else(|| fault("These fields don't pick one distribution".to_owned()))
    }
}
