//! The same four records in every format and spelling, and what happens to files that can't be read.

use std::io::Write;

use flate2::write::GzEncoder;
use serde_json::Value;

use crate::support::*;

const CLEAN: &str = "\
time,size,kind
2024-03-14 10:00:00,1200.5,café
2024-03-14 10:00:02,300,b
2024-03-14 10:00:03,12345,café
2024-03-14 10:00:06,0.25,b
";
const SIZES: [&str; 4] = ["1200.5", "300", "12345", "0.25"];
const SECONDS: [u32; 4] = [0, 2, 3, 6];

fn lines(line: impl Fn(u32, &str) -> String) -> String {
    SECONDS.into_iter().zip(SIZES).map(|(second, size)| line(second, size) + "\n").collect()
}

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

#[track_caller]
fn assert_reads_as_clean(content: impl AsRef<[u8]>, options: &[&str]) -> Value {
    let shown = String::from_utf8_lossy(content.as_ref()).into_owned();
    let answer = Folder::with(content).analyse(
        if options.contains(&"--column") { options.to_vec() } else { [options, &["--column", "size"]].concat() }
            .as_slice(),
    );
    assert_eq!((&answer["records"], &answer["rejected"]), (&4.into(), &0.into()), "{shown}");
    assert_eq!(answer["arrivals"]["first"], "2024-03-14 10:00:00", "{shown}");
    assert_eq!(answer["arrivals"]["rate"], 0.5, "{shown}");
    assert_eq!(answer["arrivals"]["scv"], 0.25, "{shown}");
    assert_eq!(answer["column"]["mean"], 3461.4375, "{shown}");
    answer
}

#[test]
fn encodings_line_ends_and_gzip_change_nothing() {
    let utf16 = |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect::<Vec<u8>>();
    let marked = format!("\u{feff}{}", CLEAN.replace('\n', "\r\n"));
    let files = [
        CLEAN.replace('\n', "\r").into_bytes(),
        CLEAN.chars().map(|c| c as u8).collect(),
        utf16(&marked, u16::to_le_bytes),
        gzip(&utf16(&marked, u16::to_be_bytes)),
        [gzip(&CLEAN.as_bytes()[..30]), gzip(&CLEAN.as_bytes()[30..])].concat(),
        marked.into_bytes(),
    ];
    for bytes in files {
        assert_reads_as_clean(&bytes, &[]);
        assert_eq!(Folder::with(bytes).analyse(&["--filter", "kind=café"])["records"], 2);
    }
}

#[test]
fn tables_read_alike_as_spreadsheets_and_people_save_them() {
    let european = CLEAN.replace(',', ";").replace("1200.5", "1.200,5").replace("0.25", "0,25");
    let mut reversed: Vec<&str> = CLEAN.lines().collect();
    reversed[1..].reverse();
    for text in [
        CLEAN.replace(',', "\t"),
        CLEAN.replace(',', " | "),
        CLEAN.replace('\n', ",\n") + ",,,\n\n",
        CLEAN.replace("1200.5", " \"1,200.5\"").replace(",b\n", ",\"two\nlines, \"\"quoted\"\"\"\n"),
        format!("Shop export, March\nRows,4\n\n{}", CLEAN.replacen('\n', "\n,KB,\n", 1)),
        format!("```csv\n{CLEAN}```\n"),
        format!("sep=;\n{}", european.replace("2024-03-14", "14.03.2024")),
        CLEAN.replace("2024-03-14 10", "3/14/2024 10"),
        CLEAN.replace("time,size", "Date,Time,Size (KB)").replace(" 10:", ",10:"),
        reversed.join("\n"),
        format!(
            "#Version: 1.0\n#Fields: date time size\n{}",
            lines(|at, size| format!("2024-03-14 10:00:0{at} {size}"))
        ),
        format!("#Fields: date time size\n{}", lines(|at, size| format!("2024-03-14\t10:00:0{at}\t{size}"))),
        format!("#,time,size\n{}", lines(|at, size| format!("{at},2024-03-14 10:00:0{at},{size}"))),
        format!("ts,size\n{}", lines(|at, size| format!("171041040{at}000,{size}"))),
    ] {
        assert_reads_as_clean(text, &[]);
    }
}

#[test]
fn the_time_is_no_duration_and_no_bare_date_beside_a_whole_time() {
    for (header, cells, options) in [
        ("Date,Duration,Start", "2024-03-14,00:04:12,10:00:0@", &[][..]),
        ("Date,Duration,Start", "2024-03-14,00:04:12,10:00:0@", &["--time", "Date"]),
        ("Talk time,ts", "00:04:12,171041040@", &[]),
        ("date,time", "2024-03-14,2024-03-14T10:00:0@", &[]),
        ("date,timestamp", "2024-03-14,171041040@", &[]),
        ("date,admitted", "2024-03-14,2024-03-14T10:00:0@", &[]),
        ("Date,Ring time,Call time", "2024-03-14,0:00:12,10:00:0@", &[]),
        ("Date,TalkTime,StartTime", "2024-03-14,0:04:12,10:00:0@", &[]),
        ("Date,Service", "2024-03-14,10:00:0@", &["--time", "Service"]),
        ("Date,Time", "2024-03-14 00:00:00,10:00:0@", &[]),
        ("Date of birth,Time of birth", "2024-03-14,10:00:0@", &[]),
        ("born,admitted", "1980-01-02,2024-03-14T10:00:0@", &[]),
        ("born,date,time", "1980-01-02,2024-03-14,10:00:0@", &[]),
        ("Date,Booked,Came", "2024-03-14,09:00:00,10:00:0@", &["--time", "Came"]),
        ("Sent on,Sent,Came on,Came", "2024-03-13,09:00:00,2024-03-14,10:00:0@", &["--time", "Came"]),
    ] {
        let records = lines(|at, size| format!("{},{size}", cells.replace('@', &at.to_string())));
        assert_reads_as_clean(format!("{header},size\n{records}"), options);
    }
    assert!(Folder::with("wait\n4:05\n0:30\n2:10\n").analyse(&[])["arrivals"].is_null());
}

/// Twenty records, with a number from 0 to 6 that is in no order.
fn twenty(header: &str, line: impl Fn(u32, u32) -> String) -> Folder {
    Folder::with((0..20).fold(format!("{header}\n"), |text, row| text + &line(row, row * 3 % 7) + "\n"))
}

#[test]
fn dates_that_are_not_those_of_the_times_are_kept_apart() {
    for header in ["DOB,seen", "Date of birth,Time", "member since,seen"] {
        let answer = twenty(header, |row, any| format!("198{any}-01-02,10:00:{:02}", 2 * row)).analyse(&[]);
        assert_eq!(answer["arrivals"]["rate"], 0.5, "{header}");
    }
    let counted = twenty("member since,arrival", |row, any| format!("198{any}-01-02,{}", 2 * row));
    assert_eq!(counted.analyse(&[])["arrivals"]["rate"], 0.5);

    let by_clock = twenty("visited,seen", |row, any| format!("2024-03-1{any},10:00:{:02}", 2 * row));
    assert!(has_note(&by_clock.analyse(&[]), "dates-apart"));
    assert_eq!(by_clock.analyse(&["--time", "visited"])["arrivals"]["first"], "2024-03-10 10:00:00");
    let shuffled = twenty("visited,seen", |_, any| format!("2024-03-1{any},10:00:0{any}")).analyse(&[]);
    assert!(has_note(&shuffled, "dates-joined") && shuffled["arrivals"]["first"] == "2024-03-10 10:00:00");
}

#[test]
fn durations_with_colons_or_units_are_numbers() {
    for (heading, cells, mean) in [
        ("Talk time", ["0:04:12", "25:00:00", "0:00:48"], 30_100.0),
        ("wait", ["75:30", "4:05", "0:25"], 1_600.0),
        ("wait", ["4:05.5", "1:00:00", "0:54.5"], 1_300.0),
        ("Duration (h:mm)", ["1:30", "0:15", "0:15"], 2_400.0),
        ("Duration (min)", ["1:30", "0:45", "0:45"], 1.0),
        ("took", ["12ms", "1.5 s", "300µs"], 0.5041),
        ("took", ["1m30s", "0", "1h 2m"], 1_270.0),
        ("took_ms", ["12ms", "1s", "8ms"], 340.0),
    ] {
        let alone = format!("{heading}\n{}\n", cells.join("\n"));
        let beside = format!("{heading},n\n{},1\n", cells.join(",1\n"));
        for text in [alone, beside] {
            let answer = Folder::with(&text).analyse(&["--column", heading]);
            assert_eq!(answer["records"], 3, "{text}");
            assert_near(&answer["column"]["mean"], mean, 1e-12);
        }
    }
    assert!(has_note(&Folder::with("wait\n4:05\n0:30\n").analyse(&[]), "unit-assumed"));
    assert_eq!(Folder::with("took\n12ms\n2s\n300ms\n").analyse(&["--filter", "took>100ms"])["records"], 2);
    assert_eq!(Folder::with("depth,n\n5m,1\n7m,2\n").analyse(&[])["columns"][0]["kind"], "text");
}

#[test]
fn durations_and_times_of_day_are_told_apart_by_their_order() {
    let calls = twenty("Gespräch,Response time", |row, any| format!("0:0{any}:30,10:00:{:02}", 2 * row));
    let answer = calls.analyse(&["--column", "Gespräch"]);
    assert_eq!(answer["arrivals"]["rate"], 0.5);
    assert_near(&answer["column"]["mean"], 30.0 + 60.0 * 59.0 / 20.0, 1e-12);
}

#[test]
fn json_lines_patterns_and_access_logs_read_alike() {
    let json = lines(|at, size| format!(r#"{{"at": "2024-03-14T15:30:0{at}+05:30", "body": {{"size": {size}}}}}"#));
    assert_reads_as_clean(&json, &["--column", "body.size"]);
    // As Python writes a missing number.
    let with_nan = json.replace("{\"size", r#"{"score": NaN, "who": "\"NaN", "size"#);
    assert_reads_as_clean(with_nan, &["--column", "body.size", "--filter", "body.who~NaN"]);
    let prose = lines(|at, size| format!("INFO [14 Mar 2024 10:00:0{at}] sent {size} KB"));
    assert_reads_as_clean(prose, &["--pattern", r"\[(?<when>.*)\] sent (?<size>\S+)"]);
    let common =
        lines(|at, size| format!(r#"::1 - ann [14/Mar/2024:03:00:0{at} -0700] "GET /a\"b?c=1 HTTP/1.1" 200 {size}"#));
    assert_eq!(assert_reads_as_clean(&common, &["--column", "bytes"])["format"], "common access log");
    let combined = common.replace('\n', " \"-\" \"A [b] c\" rt=0.5\n").replace("::1", "shop:443 ::1");
    let answer =
        assert_reads_as_clean(combined, &["--column", "bytes", "--filter", "rt=0.5", "--filter", "client=::1"]);
    assert_eq!(answer["format"], "combined access log");
}

#[test]
fn the_further_fields_of_an_access_log_go_by_their_keys() {
    let log = |further: fn(u32, &str) -> String| {
        lines(|at, size| {
            format!(r#"::1 - - [14/Mar/2024:10:00:0{at} +0000] "GET / HTTP/1.1" 200 9 "-" "A" {}"#, further(at, size))
        })
    };
    assert_reads_as_clean(log(|at, size| format!("{}size={size}", if at == 3 { "cache=7 " } else { "" })), &[]);
    let quoted = log(|at, size| format!(r#"via="a{}" size="{size}""#, " 7".repeat(at as usize)));
    assert_eq!(assert_reads_as_clean(quoted, &[])["columns"].as_array().unwrap().len(), 11);
    let after_length = Folder::with(log(|_, _| "412 0.250 [web]".to_owned()));
    assert_eq!(after_length.analyse(&["--column", "request_time"])["column"]["mean"], 0.25);
}

#[test]
fn a_jwat_format_beside_the_data_names_and_finds_its_fields() {
    let folder = Folder::with("");
    let date = "When\n2\n1\n\n[]\n\\d\\d/\\w\\w\\w/\\d{4}:\\d\\d:\\d\\d:\\d\\d\n\n\n";
    folder.add("shop.jwatformat", format!("2\n{date}Size\n0\n1\n\n\n([+-])?\\d+([.]\\d+)?\n\n\n"));
    let data = lines(|at, size| format!("at [14/Mar/2024:10:00:0{at}] of {}", size.replace("0.25", "2.5E-1")));
    folder.add("shop-march.jwat", data + "[14/Mar/2024:10:00:07] 1 more\n");
    let answer = folder.json(&["workload", "shop-march.jwat", "--column", "size"]);
    assert_eq!((&answer["column"]["mean"], &answer["arrivals"]["rate"]), (&3461.4375.into(), &0.5.into()));
    assert_eq!(answer["bad_lines"][0]["line"], 5);
}

#[test]
fn what_is_ambiguous_is_asked_about() {
    let dates = Folder::with("time,size\n03/04/2024 10:00,1\n04/04/2024 10:00,2\n");
    dates.assert_refused(&[], "--dates day-first or --dates month-first");
    assert_eq!(dates.analyse(&["--dates", "day-first"])["arrivals"]["seconds"], 86_400.0);
    assert_eq!(dates.analyse(&["--dates", "month-first"])["arrivals"]["seconds"], 31.0 * 86_400.0);

    let pairs = Folder::with("1,5\n2,25\n3,75\n");
    pairs.assert_refused(&[], "--decimal comma or --separator ,");
    assert_eq!(pairs.analyse(&["--decimal", "comma"])["column"]["mean"], 2.5);
    assert_eq!(pairs.analyse(&["--separator", ",", "--column", "2"])["column"]["mean"], 35.0);
    assert_eq!(Folder::with("wait\n1,5\n2,25\n3,75\n").analyse(&[])["column"]["mean"], 2.5);

    Folder::with("a;b\n1.234;2\n5.678;3\n").assert_refused(&[], "--decimal point or --decimal comma");
    let serial = Folder::with("date,size\n45365.5,1\n45365.75,2\n");
    serial.assert_refused(&[], "--time-unit d or --time-unit s");
    assert_eq!(serial.analyse(&["--time-unit", "d"])["arrivals"]["last"], "2024-03-14 18:00:00");
}

#[test]
fn times_of_day_pass_midnight() {
    assert_eq!(Folder::with("23:59:58\n23:59:59\n00:00:02\n").analyse(&[])["arrivals"]["rate"], 0.5);
}

#[test]
fn office_hours_without_dates_are_not_merged_in_silence() {
    let table = Folder::with("09:00\n13:00\n17:00\n09:10\n13:10\n17:10\n").text(&["workload", "log"]);
    assert!(table.contains("taken for one, and the rate is then too high"), "{table}");
}

#[test]
fn dates_without_a_year_pass_new_year_in_either_order() {
    let mut lines = ["Dec 31 23:59:58,1", "Dec 31 23:59:59,2", "Jan 1 00:00:02,3"];
    for _ in 0..2 {
        assert_eq!(Folder::with(format!("time,size\n{}\n", lines.join("\n"))).analyse(&[])["arrivals"]["rate"], 0.5);
        lines.reverse();
    }
}

#[test]
fn dates_without_a_year_have_a_leap_day_if_a_record_is_of_it() {
    for (dates, days, first, last) in [
        (&["Feb 28", "Mar 1"][..], 1.0, "1970-02-28", "1970-03-01"),
        (&["Feb 28", "Feb 29", "Mar 1"], 2.0, "1972-02-28", "1972-03-01"),
        (&["Feb 29", "Mar 1", "Feb 29", "Mar 2"], 2.0, "1972-02-29", "1972-03-02"),
        (&["Dec 31", "Feb 29", "Mar 1"], 61.0, "1971-12-31", "1972-03-01"),
        (&["Mar 1", "Feb 29", "Dec 31"], 61.0, "1971-12-31", "1972-03-01"),
    ] {
        let folder = Folder::with(format!("time,size\n{} 00:30:00,1\n", dates.join(" 00:30:00,1\n")));
        let found = &folder.analyse(&[])["arrivals"];
        assert_eq!(found["first"], format!("{first} 00:30:00"));
        assert_eq!(found["last"], format!("{last} 00:30:00"));
        // There, half past midnight is still the day before in UTC.
        let answer = folder.analyse(&["--zone", "Asia/Tokyo"]);
        assert_eq!(answer["arrivals"]["seconds"], days * 86_400.0, "{dates:?}");
        assert_eq!(answer["rejected"], 0);
    }
}

#[test]
fn a_filter_without_a_year_takes_that_of_the_log() {
    for times in [["Dec 31 23:59:58", "Jan 1 00:00:02"], ["2023-12-31 23:59:58", "2024-01-01 00:00:02"]] {
        let folder = Folder::with(format!("time,size\n{},1\n{},2\n", times[0], times[1]));
        assert_eq!(folder.analyse(&["--filter", "time>=Jan 1 00:00"])["records"], 1, "{times:?}");
    }
}

#[test]
fn bad_lines_keep_their_numbers_across_blocks() {
    let mut rows: Vec<String> =
        (0..24_000).map(|row| format!("{},\"{:0100}\nx\",w{}", row % 7, 0, row % 5_000)).collect();
    for (row, damage) in [(0, "x,y,"), (11_000, "1,a"), (23_999, "Total,,")] {
        rows[row] = format!("{damage}\n");
    }
    let answer = Folder::with(format!("size,note,word\n{}\n", rows.join("\n"))).analyse(&[]);
    assert_eq!((&answer["records"], &answer["rejected"]), (&23_997.into(), &3.into()));
    let numbers: Vec<&Value> = answer["bad_lines"].as_array().unwrap().iter().map(|bad| &bad["line"]).collect();
    assert_eq!(numbers, [2, 22_002, 48_000]);
    assert_eq!(answer["columns"][2]["distinct"], 5_000);
}

#[test]
fn an_open_quote_spoils_one_line_and_an_empty_cell_none() {
    let answer = Folder::with("size,kind\n1,a\n2,\"b\n,c\n5,d\n").analyse(&["--column", "size"]);
    assert_eq!(
        (&answer["records"], &answer["rejected"], &answer["column"]["mean"]),
        (&3.into(), &1.into(), &3.0.into())
    );
    assert!(has_note(&answer, "missing"));
    let answer = Folder::with("size\nabout 9\n１．５\n2.5\n2\n2\n").analyse(&["--column", "size"]);
    assert_eq!((&answer["bad_lines"][0]["line"], &answer["column"]["mean"]), (&2.into(), &2.0.into()));
}

#[test]
fn unreadable_files_are_refused_by_their_cause() {
    let compressed = gzip(CLEAN.as_bytes());
    for (content, words) in [
        (&b"\n \n"[..], "empty"),
        (b"time,size\n", "no records"),
        (b"PK\x03\x04\x14\0", "ZIP"),
        (b"\x7fELF\x02\x01\x01\0\0\0\0\0", "not a text file"),
        (&compressed[..compressed.len() - 12], "cut short"),
        (b"{\n  \"size\": 1\n}\n", "JSON Lines"),
        (b"nothing here\nbut some words\nand more\n", "pattern"),
        (&[b'1'; 3 << 20], "longer than 1 MB"),
    ] {
        Folder::with(content).assert_refused(&[], words);
    }
    let clean = Folder::with(CLEAN);
    clean.assert_refused(&["--column", "siz"], "Did you mean \"size\"?");
    clean.assert_refused(&["--pattern", "(?<a>"], "unclosed group");
    clean.assert_refused(&["--filter", "size>1e9"], "No record is left");
}

#[test]
fn short_and_packed_times_give_the_true_rate() {
    for (times, options) in [
        (["24-03-14 23:59:58", "24-03-14 23:59:59", "24-03-15 00:00:02"], &[][..]),
        (["14/03/24 23:59:58", "14/03/24 23:59:59", "15/03/24 00:00:02"], &["--dates", "day-first"]),
        (["20240314235958", "20240314235959", "20240315000002"], &[]),
        (["59:58.5", "59:59.0", "00:02.5"], &[]),
        (["2024-10-27 02:59:58", "2024-10-27 02:59:59", "2024-10-27 02:00:02"], &["--zone", "Europe/Paris"]),
    ] {
        let folder = Folder::with(format!("time,size\n{},1\n", times.join(",1\n")));
        assert_eq!(folder.analyse(options)["arrivals"]["rate"], 0.5, "{times:?}");
    }
    Folder::with("24-03-14 10:00:00\n24-03-14 10:00:05\n").assert_refused(&[], "day-first or --dates year-first");
}

#[test]
fn a_header_that_is_one_name_short_shifts_no_column() {
    let rows = "2024-03-14 11:30:02,146,21.5\n2024-03-14 11:30:02,762,31.5\n2024-03-14 11:30:04,100,7.5\n";
    Folder::with(format!("time,ms\n{rows}")).assert_refused(&[], "The header has 2 names, but the records have 3");
    let from_r = Folder::with("wait,size\n1,0.5,70\n2,1.5,80\n3,2.5,90\n");
    assert_eq!(from_r.analyse(&["--column", "wait"])["column"]["mean"], 1.5);
}

#[test]
fn a_large_log_gives_the_same_numbers_without_its_texts() {
    let rows: String = (0..60_000).map(|row| format!("{0:0>900}x,{1},{0}\n", row % 7, 2 * (row ^ 1))).collect();
    let folder = Folder::with(format!("note,timestamp,size\n{rows}"));
    let [quick, whole] =
        [&[][..], &["--filter", "note!=none"]].map(|more| folder.analyse(&[&["--column=size"], more].concat()));
    assert!(quick["columns"][0]["distinct"].is_null() && whole["columns"][0]["distinct"] == 7);
    assert_eq!((&quick["records"], &quick["arrivals"]["rate"]), (&60_000.into(), &0.5.into()));
    assert_eq!(quick["column"], whole["column"]);
}
