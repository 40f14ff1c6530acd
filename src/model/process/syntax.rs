//! A process as files spell it: `Gamma(mean: 2, cv: 0.5)`, or a bare `Zero`.

use std::fmt;

use serde::de::{self, EnumAccess, MapAccess, VariantAccess, Visitor};
use serde::ser::SerializeStructVariant;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::{FAMILIES, Family, Process, TRACE, TraceFile};
use crate::model::Expr;
use crate::model::text::{quote, suggestion};

const FILE: &str = "file";

impl Family {
    fn is_bare(&self) -> bool {
        self.forms[0].fields.is_empty() && self.parts().is_empty()
    }
}

impl Serialize for Process {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        if self.family.is_bare() {
            return serializer.serialize_unit_variant("Process", 0, self.family.name);
        }
        let mut variant = serializer.serialize_struct_variant("Process", 0, self.family.name, self.fields().len())?;
        if let Some(file) = &self.trace {
            variant.serialize_field(FILE, &file.name)?;
        }
        let is_implied = |entries: &[Expr]| self.trace.is_some() && entries[0].is(1.0);
        for (field, entries) in self.fields().iter().zip(&self.arguments).filter(|(_, entries)| !is_implied(entries)) {
            if field.is_matrix {
                variant
                    .serialize_field(field.name, &entries.chunks(entries.len().isqrt().max(1)).collect::<Vec<_>>())?;
            } else if field.is_list {
                variant.serialize_field(field.name, entries)?;
            } else {
                variant.serialize_field(field.name, &entries[0])?;
            }
        }
        for (name, part) in self.family.parts().iter().zip(&self.parts) {
            variant.serialize_field(name, part)?;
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
        match Process::with_fields(family, Vec::new()).filter(|_| family.is_bare()) {
            Some(bare) => variant.unit_variant().map(|()| bare),
            None => variant.struct_variant(&[], FieldsVisitor(family)),
        }
    }
}

struct FieldsVisitor(&'static Family);

impl FieldsVisitor {
    fn usage(&self) -> String {
        let spell = |form: &super::Form| {
            let file = (self.0.name == TRACE.name).then_some(FILE);
            let own = form.fields.iter().map(|field| field.name);
            let names = file.into_iter().chain(own).chain(self.0.parts().iter().copied());
            let fields: Vec<String> = names.map(|name| format!("{name}: …")).collect();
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
        let (mut given, mut trace) = (Vec::new(), None);
        let mut parts: Vec<Option<Process>> = vec![None; self.0.parts().len()];
        while let Some(Identifier::Any(name)) = map.next_key()? {
            let field = self.0.forms.iter().flat_map(|form| form.fields).find(|field| field.name == name);
            match (field, self.0.parts().iter().position(|part| *part == name)) {
                (Some(field), _) if field.is_matrix => {
                    let rows: Vec<Vec<Expr>> = map.next_value()?;
                    if rows.iter().any(|row| row.len() != rows.len()) {
                        return Err(de::Error::custom(format!(
                            "The matrix {name} is not square. Give each row as many entries as there are rows"
                        )));
                    }
                    given.push((field.name, rows.concat()));
                }
                (Some(field), _) if field.is_list => given.push((field.name, map.next_value()?)),
                (Some(field), _) => given.push((field.name, vec![map.next_value()?])),
                (_, Some(part)) if parts[part].is_none() => parts[part] = Some(map.next_value()?),
                _ if self.0.name == TRACE.name && name == FILE && trace.is_none() => {
                    trace = Some(TraceFile::named(map.next_value::<String>()?));
                }
                _ => return Err(fault(format!("{} has no further field {}", self.0.name, quote(&name)))),
            }
        }
        if trace.is_some() && given.is_empty() {
            given.push(("scale", vec![1.0.into()]));
        }
        let process = Process::with_fields(self.0, given).filter(|process| process.trace.is_some() == trace.is_some());
        match (process, parts.into_iter().collect()) {
            (Some(process), Some(parts)) => Ok(Process { parts, trace, ..process }),
            _ => Err(fault("These fields don't pick one distribution".to_owned())),
        }
    }
}
