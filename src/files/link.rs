//! A model in the fragment of a web address. A browser sends that part to no server.

use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;
use miniz_oxide::inflate::{TINFLStatus, decompress_to_vec_zlib_with_limit};
use percent_encoding::percent_decode_str;

use super::samples::{EXERCISES, LESSONS, SAMPLES};
use super::{FileError, trace};
use crate::model::text::{grouped, quote, suggestion};
use crate::model::{Network, limits};

#[derive(Debug, thiserror::Error)]
pub enum LinkError {
    #[error("The link is damaged or cut short, as happens in some mail programs. Copy all of it, or ask for it again.")]
    Damaged,
    #[error(
        "The model is too large for a link, which has up to {} characters and unpacks to {} MB. Share it as a file.",
        grouped(limits::LINK_CHARACTERS as u64),
        limits::LINK_BYTES >> 20
    )]
    TooLarge,
    #[error("That part of the gallery has no model {}. {suggestion}", quote(name))]
    NoSample { name: String, suggestion: String },
    #[error("The link's model can't be read. {0}")]
    Model(#[from] FileError),
    #[error("Give the address of Kendall's browser version, starting with https:// or http://.")]
    NoAddress,
}

#[derive(Default)]
pub struct Link {
    pub network: Network,
    /// As `slug` spells their titles.
    pub view: Option<String>,
    pub page: Option<String>,
}

/// A title as a link spells it, such as `goal-seek`.
pub fn slug(title: &str) -> String {
    Vec::from_iter(title.to_lowercase().split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty())).join("-")
}

/// Whether the text is meant as one.
pub fn is_link(text: &str) -> bool {
    text.trim_start().starts_with("http") && text.contains('#')
}

/// A link tells nothing of its writer's folders, and can name none of its reader's.
fn without_folders(network: &mut Network) {
    network.for_each_process_mut(|process| {
        process.trace.iter_mut().for_each(|file| file.name = trace::base_name(&file.name).to_owned());
    });
}

impl Link {
    /// The whole address, for the browser version at `base`.
    pub fn write(mut self, base: &str) -> Result<String, LinkError> {
        let base = base.split('#').next().unwrap_or_default().trim();
        let host = base.strip_prefix("https://").or(base.strip_prefix("http://"));
        host.filter(|host| !host.is_empty()).ok_or(LinkError::NoAddress)?;
        without_folders(&mut self.network);
        let text = super::to_ron(&self.network);
        let packed = URL_SAFE_NO_PAD.encode(miniz_oxide::deflate::compress_to_vec_zlib(text.as_bytes(), 9));
        let parts = [("view", self.view), ("page", self.page), ("model", Some(packed))];
        let fragment = Vec::from_iter(parts.into_iter().filter_map(|(key, value)| Some(format!("{key}={}", value?))));
        let fragment = fragment.join("&");
        let fits = fragment.len() <= limits::LINK_CHARACTERS && text.len() <= limits::LINK_BYTES;
        fits.then(|| format!("{}#{fragment}", base.replace(' ', "%20"))).ok_or(LinkError::TooLarge)
    }

    /// Leaves the traces unread.
    pub fn read(address: &str) -> Result<Self, LinkError> {
        // Mail wraps long lines, escapes signs and adds a query, and a sentence may end right after a link.
        let fragment = percent_decode_str(address.split_once('#').unwrap_or_default().1).decode_utf8_lossy();
        let fragment = String::from_iter(fragment.split('?').next().unwrap_or_default().split_whitespace());
        let fragment = fragment.replace("&amp;", "&");
        if fragment.len() > limits::LINK_CHARACTERS {
            return Err(LinkError::TooLarge);
        }
        let mut link = Self::default();
        for part in fragment.trim_end_matches(['.', ',', ';', ')', '&', '>', '"']).split('&') {
            match part.split_once('=').ok_or(LinkError::Damaged)? {
                ("model", packed) => link.network = super::parse(&unpacked(packed)?)?.network,
                ("sample", name) => link.network = sample(name, SAMPLES)?,
                ("lesson", name) => link.network = sample(name, LESSONS)?,
                ("exercise", name) => link.network = sample(name, EXERCISES)?,
                ("view", view) => link.view = Some(slug(view)),
                ("page", page) => link.page = Some(slug(page)),
                _ => return Err(LinkError::Damaged),
            }
        }
        without_folders(&mut link.network);
        Ok(link)
    }
}

/// The checksum of zlib's format shows any damage.
fn unpacked(packed: &str) -> Result<String, LinkError> {
    let bytes = URL_SAFE_NO_PAD.decode(packed.trim_end_matches('=')).map_err(|_| LinkError::Damaged)?;
    match decompress_to_vec_zlib_with_limit(&bytes, limits::LINK_BYTES) {
        Ok(bytes) => Ok(crate::decode::text(&bytes).to_string()),
        Err(error) if error.status == TINFLStatus::HasMoreOutput => Err(LinkError::TooLarge),
        Err(_) => Err(LinkError::Damaged),
    }
}

/// By its file's name, which a model on another shelf may have too.
fn sample(name: &str, shelf: &[(&str, &str)]) -> Result<Network, LinkError> {
    let all = || shelf.iter().map(|(file, text)| (trace::base_name(file), *text));
    match all().find(|(file, _)| slug(file) == slug(name.trim_end_matches(".ron"))) {
        Some((_, text)) => Ok(super::parse(text)?.network),
        None => {
            let name = String::from_iter(name.chars().take(60));
            Err(LinkError::NoSample { suggestion: suggestion(&name, all().map(|(file, _)| file)), name })
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::files::{parse, to_ron};

    const BASE: &str = "https://example.org/kendall/";

    fn link_to(text: &str) -> Result<String, LinkError> {
        Link { network: parse(text).unwrap().network, view: Some(slug("What-if")), page: None }.write(BASE)
    }

    #[test]
    fn every_sample_comes_back_whole_from_its_link_and_by_its_name() {
        let shelves = [("sample", SAMPLES), ("lesson", LESSONS), ("exercise", EXERCISES)];
        for (key, (name, text)) in shelves.into_iter().flat_map(|(key, shelf)| shelf.iter().map(move |it| (key, it))) {
            let (link, original) = (Link::read(&link_to(text).unwrap()).unwrap(), parse(text).unwrap().network);
            assert_eq!((to_ron(&link.network), link.view.as_deref()), (to_ron(&original), Some("what-if")), "{name}");
            let named = Link::read(&format!("{BASE}#{key}={}", trace::base_name(name))).unwrap();
            assert_eq!(to_ron(&named.network), to_ron(&original));
        }
    }

    #[test]
    fn a_link_survives_mail_but_no_cut_or_changed_letter_gives_another_model() {
        let (link, original) = (link_to(SAMPLES[0].1).unwrap(), to_ron(&parse(SAMPLES[0].1).unwrap().network));
        let wrapped = format!("{}\r\n {}).", link[..90].replace('&', "&amp;"), &link[90..]);
        let escaped = format!("{}%0D%0A{}%3E", link[..90].replace('=', "%3D").replace('&', "%26"), &link[90..]);
        for mailed in [wrapped, escaped, format!("{link}?utm_source=mail&utm_medium=x")] {
            assert_eq!(to_ron(&Link::read(&mailed).unwrap().network), original);
        }
        for at in link.find("model=").unwrap() + 1..link.len() {
            assert!(matches!(Link::read(&link[..at]), Err(LinkError::Damaged)), "cut at {at}");
            let changed = format!("{}A{}", &link[..at], &link[at + 1..]);
            assert!(Link::read(&changed).ok().is_none_or(|link| to_ron(&link.network) == original), "changed at {at}");
        }
    }

    #[test]
    fn what_is_too_large_is_neither_written_nor_read() {
        let bomb = miniz_oxide::deflate::compress_to_vec_zlib(&vec![b' '; 8 * limits::LINK_BYTES], 9);
        for packed in [URL_SAFE_NO_PAD.encode(bomb), "A".repeat(limits::LINK_CHARACTERS)] {
            assert!(matches!(Link::read(&format!("#model={packed}")), Err(LinkError::TooLarge)));
        }
        let noise =
            String::from_iter((0..20_000u64).map(|n| format!("{:x}", n.pow(3).wrapping_mul(0x9e3779b97f4a7c15))));
        for description in [noise, "a".repeat(limits::LINK_BYTES)] {
            let link = Link { network: Network { description, ..Network::default() }, ..Link::default() };
            assert!(matches!(link.write(BASE), Err(LinkError::TooLarge)));
        }
    }

    #[test]
    fn a_link_names_a_trace_without_its_folders() {
        let text = r#"(version: 1, nodes: [Queue(name: "A", service: Trace(file: "/home/ada/private/t.txt"))])"#;
        let link = link_to(text).unwrap();
        let sent = unpacked(link.split_once("model=").unwrap().1).unwrap();
        assert!(sent.contains("\"t.txt\"") && !sent.contains("ada"), "{sent}");
    }

    #[test]
    fn only_a_web_address_is_a_base() {
        for base in ["", "example.org", "javascript:alert(1)", "https://"] {
            assert!(matches!(Link::default().write(base), Err(LinkError::NoAddress)), "{base}");
        }
        assert!(Link::default().write(" http://a/b c/#old ").unwrap().starts_with("http://a/b%20c/#model="));
    }
}
