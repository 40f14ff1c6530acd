//! Moodle XML: a category with one embedded-answers (Cloze) question for each variant. It names no student.

use base64::prelude::{BASE64_STANDARD, Engine};

use super::sheet::Sheet;
use crate::files::figure::escaped;

pub fn quiz(sheets: &[Sheet]) -> String {
    let title = sheets.first().map_or("", Sheet::title);
    // A single slash would begin a category within it.
    let category = escaped(&title.replace('/', "//"));
    let question = |(number, sheet): (usize, &Sheet)| {
        let picture = "<p><img src=\"@@PLUGINFILE@@/drawing.svg\" alt=\"The model\" style=\"max-width: 100%\"/></p>";
        let body =
            sheet.body(picture, &|task, key| format!("{{{}:NUMERICAL:={}:{}}}", task.points, key.value, key.allowed));
        format!(
            "<question type=\"cloze\">\n<name><text>{}, variant {number}</text></name>\n\
             <questiontext format=\"html\">\n<text><![CDATA[{body}]]></text>\n\
             <file name=\"drawing.svg\" path=\"/\" encoding=\"base64\">{}</file>\n</questiontext>\n\
             <generalfeedback format=\"html\"><text></text></generalfeedback>\n\
             <penalty>0.3333333</penalty>\n<hidden>0</hidden>\n</question>\n",
            escaped(title),
            BASE64_STANDARD.encode(&sheet.drawing)
        )
    };
    format!(
        "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<quiz>\n\
         <question type=\"category\">\n<category><text>$course$/{category}</text></category>\n</question>\n{}</quiz>\n",
        (1..).zip(sheets).map(question).collect::<String>()
    )
}
