//! The logs of servers and load tests, and times in several columns or before free text.

use serde_json::Value;

use crate::support::*;

const AGENT: &str = "Mozilla/5.0 (X11; Linux x86_64) AppleWebKit/537.36 (KHTML, like Gecko)";

/// Thirty lines, two seconds apart. `@` stands for the seconds, and `~` for some words.
fn log(header: &str, line: &str) -> Folder {
    let words = ["done", "job 7 was \"cut short", "slow; tried again, twice", "a b c d e f g"];
    let line = |row: usize| {
        line.replace('@', &format!("{:02}", 2 * row))
            .replace(" # ", " @ ")
            .replace('~', words[row % 4])
            .replace("AGENT", AGENT)
            + "\n"
    };
    Folder::with(header.to_owned() + &(0..30).map(line).collect::<String>())
}

#[track_caller]
fn assert_whole(answer: &Value, line: &str) {
    assert_eq!(
        (&answer["records"], &answer["rejected"], &answer["arrivals"]["rate"]),
        (&30.into(), &0.into(), &0.5.into()),
        "{line}"
    );
}

#[test]
fn each_format_has_its_request_time_in_its_unit() {
    let combined = |rest: &str| {
        format!(r#"10.0.0.1 - - [14/Mar/2024:10:00:@ +0000] "GET /a HTTP/1.1" 200 512 "-" "AGENT" {rest}"#)
    };
    let balanced =
        r#"lb 10.0.0.1:2817 10.0.0.2:80 0.001 0.250 0.002 200 200 34 366 "GET http://a/ HTTP/1.1" "AGENT" - -"#;
    let k6 = |metric: &str| {
        format!(r#"{{"type":"Point","data":{{"time":"2024-03-14T10:00:@Z","value":250}},"metric":"{metric}"}}"#)
    };
    let cases = [
        ("combined", "", combined(r#""1.1.1.1, 2.2.2.2" 0.250 0.100, 0.120"#)),
        ("combined", "", format!("Mar 14 10:00:@ web nginx: {}", combined("rt=0.250 urt=\"0.1 : 0.1\""))),
        ("Traefik", "", combined(r#"17 "web" "http://10.0.0.2:80" 250ms"#)),
        (
            "Traefik",
            "",
            r#"{"Duration":250000000,"StartUTC":"2024-03-14T10:00:@Z","time":"2024-03-14T11:00:00Z"}"#.to_owned(),
        ),
        (
            "ingress-nginx",
            "",
            combined("412 0.250 [web-80] [] 10.0.0.2:80, 10.0.0.3:80 0, 512 0.100, 0.148 502, 200 c0ffee"),
        ),
        ("AWS", "", format!("2024-03-14T10:00:@.000000Z {balanced}")),
        (
            "AWS",
            "",
            format!(
                r#"https 2024-03-14T11:00:00.000000Z {balanced} arn "Root=1-5" "-" "-" 0 2024-03-14T10:00:@.000000Z "forward""#
            ),
        ),
        ("AWS", "", "tls 2.0 2024-03-14T10:00:@ net/lb g3d4 10.0.0.1:51341 10.0.0.2:443 250 2 98 246 - arn".to_owned()),
        (
            "IIS",
            "#Software: Microsoft Internet Information Services 10.0\n#Fields: date time cs(User-Agent) sc-status time-taken\n",
            "2024-03-14 10:00:@ Mozilla/5.0+(X11;+Linux)+(KHTML,+like+Gecko) 200 250".to_owned(),
        ),
        (
            "W3C",
            "#Version: 1.0\n#Fields: date time x-edge-location time-taken\n",
            "2024-03-14\t10:00:@\tLAX1\t0.250".to_owned(),
        ),
        (
            "JMeter",
            "timeStamp,elapsed,label,responseCode,Latency\n",
            "17104104@000,250,\"Log in, twice\",200,3".to_owned(),
        ),
        ("JMeter", "", "17104104@000,250,Home,200,OK,Users 1-1,text,true,,512".to_owned()),
        (
            "k6",
            "metric_name,timestamp,metric_value\n",
            "http_reqs,17104104@,1\nhttp_req_duration,17104104@,250.0".to_owned(),
        ),
        (
            "k6",
            "{\"type\":\"Metric\",\"data\":{\"type\":\"trend\"},\"metric\":\"http_req_duration\"}\n",
            k6("vus") + "\n" + &k6("http_req_duration"),
        ),
    ];
    for (format, header, line) in cases {
        let folder = log(header, &line);
        let answer = folder.analyse(&["--model", "made.ron"]);
        assert!(answer["format"].as_str().unwrap().contains(format), "{}: {line}", answer["format"]);
        assert_whole(&answer, &line);
        assert_eq!(answer["column"], folder.analyse(&["--column", "request_time"])["column"]);
        let made = kendall::Model::open(folder.0.path().join("made.ron")).unwrap().solve();
        let node = made.rows().iter().find(|row| row.measure == kendall::Measure::Utilization && row.node.is_some());
        assert_near(&node.unwrap().value.into(), 0.5 * 0.25, 0.02);
    }
    log("", &combined("300 1483")).assert_refused(&["--column", "request_time"], "There is no column");
    let periods =
        log("Timestamp,User Count,Requests/s,50%,95%\n", "17104104@,10,5.0,N/A,90").analyse(&["--column", "95%"]);
    assert!(periods["arrivals"].is_null() && periods["column"]["mean"] == 90.0);
}

#[test]
fn a_time_before_free_text_loses_no_line() {
    for line in [
        "2024-03-14 10:00:@,123 INFO ~",
        "[2024-03-14T10:00:@Z] ~",
        "WARN 14 Mar 2024 10:00:@: ~",
        "Mar  4 10:00:@ web sshd[12]: ~",
        "<34>Mar 14 10:00:@ web su: ~",
        "<165>1 2024-03-14T10:00:@.003Z web app - ID47 - ~",
        "17104104@.000 ~",
        "2024-03-14 10:00:@ ERROR ~\njava.lang.NullPointerException\n    at Main.run(Main.java:12)",
        "I, [2024-03-14T10:00:@.028858 #12]  INFO -- : ~",
        "time=\"2024-03-14T10:00:@Z\" level=info msg=\"~\"",
        "level=info ts=2024-03-14T10:00:@.317Z msg=~",
    ] {
        assert_whole(&log("", line).analyse(&[]), line);
    }
}

#[test]
fn a_time_may_be_packed_or_in_several_columns() {
    for (header, line, options) in [
        ("Date,Time,Bytes\n", "20240314,1000@,5", &[][..]),
        ("Date,Time,Bytes\n", "240314,900@,5", &["--dates", "year-first"]),
        ("", "081109 2036@ 148 INFO ~", &["--dates", "year-first"]),
        ("timestamp,n\n", "202403141000@028,5", &[]),
        ("Zeit,n\n", "2403141000@,5", &["--dates", "year-first"]),
        ("time,n\n", "900@,5", &[]),
        ("Date,Time\n", "20240314.0,1000@.0", &[]),
        ("time,n\n", "\"Mar 14, 2024 # 10:00:@.028\",5", &[]),
        ("Id,Month,Date,Time\n", "1,Mar,14,10:00:@", &[]),
        ("year,month,day,hour,minute,second\n", "2024,3,14,10,0,@", &[]),
        ("Id,Time,Message\n", "1,10:00:@,failed; wrong name", &[]),
    ] {
        assert_whole(&log(header, line).analyse(options), line);
    }
    for minutes in ["202403141059\n202403141101", "2403142359\n2403150001"] {
        assert_eq!(
            Folder::with(format!("timestamp\n{minutes}\n")).analyse(&["--dates", "year-first"])["arrivals"]["seconds"],
            120.0
        );
    }
    log("Date,Time\n", "240314,1000@").assert_refused(&[], "--dates year-first");
    for dates in ["240330\n240331\n240401", "20240330\n20240331\n20240401", "300324\n310324\n010424"] {
        assert_eq!(
            Folder::with(format!("Date\n{dates}\n")).analyse(&[])["arrivals"]["seconds"],
            2.0 * 86_400.0,
            "{dates}"
        );
    }
}

#[test]
fn minus_one_is_no_duration_and_several_upstream_times_add_up() {
    let mean = |text: &str| Folder::with(text).analyse(&["--column", "2"])["column"]["mean"].clone();
    assert_eq!(mean("n,latency\n1,4\n2,-1\n3,6\n"), 5.0);
    assert_eq!(mean("n,delay\n1,9\n2,-1\n3,-2\n"), 2.0);
    assert_eq!(mean("n,balance\n1,4\n2,-1\n3,6\n"), 3.0);
    assert_eq!(mean("n,upstream_time\n1,0.5\n2,\"0.5, 1.5 : 0.5\"\n3,\"-, -\"\n"), 1.5);
}

#[test]
fn many_bad_lines_give_no_rate_and_no_model_unless_accepted() {
    let with_bad = |every: u32| {
        let line =
            |row: u32| if row % every == 1 { "oops\n".to_owned() } else { format!("{},5\n", 1_710_410_400 + row) };
        Folder::with("ts,ms\n".to_owned() + &(0..200).map(line).collect::<String>())
    };
    assert!(with_bad(50).analyse(&[])["arrivals"]["rate"].is_number());
    let answer = with_bad(10).analyse(&[]);
    assert!(answer["arrivals"].is_null() && answer["notes"].to_string().contains("20 lines can't be read as CSV"));
    with_bad(10).assert_refused(&["--column", "ms", "--model", "made.ron"], "--accept-bad-lines");
    assert_near(&with_bad(10).analyse(&["--accept-bad-lines"])["arrivals"]["rate"], 0.9, 0.01);
}

#[test]
fn without_a_time_the_candidates_are_named() {
    let answer = Folder::with("zeit,name,size\n5,a,1\n9,b,7\n").analyse(&[]);
    assert!(has_note(&log("order_id,n\n", "15000000@,1").analyse(&[]), "no-time"));
    assert!(
        has_note(&answer, "no-time") && answer["notes"].to_string().contains(r#"\"zeit\" and \"size\""#),
        "{}",
        answer["notes"]
    );
}

#[test]
fn a_failed_request_and_a_name_with_a_space_are_records() {
    let line = "17104104@000,100,Home,200";
    let failed = "timeStamp,elapsed,label,responseCode\n1710410460000,3200,Home,Non HTTP response code: Timeout\n";
    assert_eq!(log(failed, line).analyse(&["--column", "elapsed"])["column"]["mean"], 200.0);
    let named = "::1 - john doe [14/Mar/2024:10:01:00 +0000] \"GET / HTTP/1.1\" 200 9\n";
    let answer = log(named, "::1 - - [14/Mar/2024:10:00:@ +0000] \"GET / HTTP/1.1\" 200 9")
        .analyse(&["--filter", "user=john doe"]);
    assert_eq!(answer["records"], 1);
}

#[test]
fn a_header_may_come_again_but_not_change_the_columns() {
    let part = |header: &str, minute: u32| {
        format!("{header}\n2024-03-14 10:0{minute}:00 5 7\n2024-03-14 10:0{minute}:30 5 7\n")
    };
    for header in ["#Fields: date time size took", "\u{feff}date time size took"] {
        let answer = Folder::with(part(header, 0) + &part(header, 1) + &part(header, 2)).analyse(&[]);
        assert_eq!((&answer["records"], &answer["rejected"]), (&6.into(), &0.into()));
        let changed = part(header, 0) + &part(&header.replace("size took", "took size"), 1);
        Folder::with(changed).assert_refused(&[], "Line 4 is a header that changes the columns");
    }
}
