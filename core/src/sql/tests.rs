use super::ast::{ExprKind, Literal, Statement};
use super::*;
use crate::limits::{MAX_EXPRESSION_DEPTH, MAX_NESTING};

fn outcome(sql: &str) -> String {
    parse(sql).map_or_else(|error| error.code().to_string(), |_| "ok".into())
}

fn literal(sql: &str) -> Literal {
    match parse_expression(sql).unwrap().kind {
        ExprKind::Literal(literal) => literal,
        other => panic!("{sql} is {other:?}"),
    }
}

/// The tree without its offsets.
fn shape(sql: &str) -> String {
    let tree = format!("{:?}", parse_expression(sql).unwrap());
    tree.split("at: ").map(|piece| piece.trim_start_matches(|digit: char| digit.is_ascii_digit())).collect()
}

#[test]
fn operators_bind_as_in_postgresql() {
    for (bare, grouped) in [
        ("0.5 > a <=> b", "0.5 > (a <=> b)"),
        ("-a ^ 2", "(-a) ^ 2"),
        ("a ^ b ^ c", "(a ^ b) ^ c"),
        ("-1::text", "-(1::text)"),
        ("a || b + c * d", "a || (b + (c * d))"),
        ("@ a + b", "@ (a + b)"),
        ("not a = b is null", "not ((a = b) is null)"),
        ("a or not b and c", "a or ((not b) and c)"),
        ("a = b like c || d", "a = (b like (c || d))"),
        ("a between b and c and d", "(a between b and c) and d"),
        ("a + b at time zone c collate d", "a + (b at time zone (c collate d))"),
        ("a*-b<-c", "(a * (-b)) < (-c)"),
    ] {
        assert_eq!(shape(bare), shape(grouped), "{bare}");
    }
    assert_ne!(shape("a - b - c"), shape("a - (b - c)"));
    assert_eq!(outcome("select a < b < c"), "42601");
}

#[test]
fn literals_are_decoded() {
    for (sql, text) in [
        ("'it''s \\n'", "it's \\n"),
        ("'a' -- joined\n 'b'", "ab"),
        (r"E'\t\x41\101\u00e9\uD83D\uDE00\'\q'", "\tAAé😀'q"),
        (r"U&'\0061\+01F600\\'", "a😀\\"),
        ("u&'!0061' UESCAPE '!'", "a"),
        ("$Q$ $q$ ';$Q$", " $q$ ';"),
    ] {
        assert_eq!(literal(sql), Literal::String(text.into()), "{sql}");
    }
    for (sql, value) in
        [("1_000", 1000), ("0X_fF", 255), ("0o17", 15), ("-0b11", -3), ("-9223372036854775808", i64::MIN)]
    {
        assert_eq!(literal(sql), Literal::Integer(value), "{sql}");
    }
    assert_eq!(literal("0x10000000000000000"), Literal::Numeric("18446744073709551616".into()));
    assert_eq!(literal("- -1_0.5e1_0"), Literal::Numeric("10.5e10".into()));
}

#[test]
fn bad_tokens_are_refused() {
    for text in ["1a", "1__0", "1_", "0x", "1e", "$1a", "'a", "\"\"", "$a$", "/* /* */", r"E'\uD83D'", "'a' 'b'"] {
        assert_eq!(outcome(&format!("select {text}")), "42601", "{text}");
    }
    for text in [r"E'\xff'", r"E'\0'", "'\0'"] {
        assert_eq!(outcome(&format!("select {text}")), "22021", "{text}");
    }
}

#[test]
fn a_script_splits_at_its_own_semicolons() {
    let script = "; select ';' /* ; */ ;; -- ;\n values ($2)";
    let statements = parse(script).unwrap();
    let found: Vec<_> = statements.iter().map(|it| (&script[it.span.clone()], it.parameters)).collect();
    assert_eq!(found, [("select ';'", 0), ("values ($2)", 2)]);
    assert!(matches!(parse("select 1 into t").unwrap()[0].statement, Statement::Ddl(_)));
}

#[test]
fn an_error_points_at_its_token() {
    let sql = "select 'é', 1 + FROM t";
    let error = parse(sql).unwrap_err().located_in(sql);
    assert_eq!((error.message(), error.position()), ("syntax error at or near \"FROM\"", Some(17)));
}

#[test]
fn quoting_round_trips() {
    for name in ["plain", "select", "between", "left", "Mixed", "1st", "a\"b", "é", "a b"] {
        assert_eq!(parse_name(&quote_identifier(name)).unwrap().name, name);
        assert_eq!(quote_identifier(name) == name, name == "plain");
    }
    assert_eq!(literal(&quote_literal("'\\'")), Literal::String("'\\'".into()));
}

#[test]
fn what_only_postgresql_has_is_not_a_syntax_error() {
    for sql in [
        "create function f() returns int as $$ select 1; $$ language sql",
        "create table t (a int) partition by range (a)",
        "create materialized view v as select 1",
        "alter table t enable row level security",
        "grant all on t to someone",
        "copy t from stdin",
        "select * from t tablesample system (1)",
        "select b'01'",
    ] {
        assert_eq!(outcome(sql), "0A000", "{sql}");
    }
}

#[test]
fn depth_is_bounded_in_every_direction() {
    let nested = [
        ("select ", "(", "1", ")"),
        ("select ", "f(", "1", ")"),
        ("select ", "(select ", "1", ")"),
        ("select ", "not ", "a", ""),
        ("select ", "- ", "a", ""),
        ("select array", "[", "1", "]"),
        ("select ", "a[", "1", "]"),
        ("select ", "case when a then ", "1", " end"),
        ("select ", "json_array(", "1", ")"),
        ("select ", "a or a and a = a || a + a * (", "1", ")"),
        ("select * from ", "(select * from ", "t", ") t"),
        ("select * from t ", "join t ", "", " on true"),
        ("", "with t as (", "select 1", ") select 1"),
        ("select 1", "", "", " + 1"),
        ("select 1", "", "", "::int"),
        ("select (a)", "", "", ".b"),
        ("select 1", "", "", " union select 1"),
        ("select * from t", "", "", " cross join t"),
    ];
    for (start, open, middle, close) in nested {
        let at = |depth: usize| outcome(&format!("{start}{}{middle}{}", open.repeat(depth), close.repeat(depth)));
        let allowed = if open.is_empty() { MAX_EXPRESSION_DEPTH - 2 } else { MAX_NESTING / 2 - 2 };
        assert_eq!([at(allowed), at(MAX_EXPRESSION_DEPTH + 1), at(20_000)], ["ok", "54001", "54001"], "{open}{close}");
    }
    let stacked = (0..100).fold("1".to_owned(), |inner, _| format!("({inner}){}", "+1".repeat(100)));
    assert_eq!(outcome(&format!("select {stacked}")), "54001");
}

#[test]
fn tokens_are_counted_across_a_script() {
    let mut lexer = lexer::Lexer::new("a b; c d", "a b; c d");
    lexer.allowance = 5;
    assert!(lexer.next_statement().is_ok());
    assert_eq!(lexer.next_statement().unwrap_err().code().as_str(), "54000");
}

#[test]
fn long_flat_lists_are_ordinary() {
    for (start, item, end) in
        [("select a in (0", ", 1", ")"), ("select a", " or a = 1", ""), ("values (0)", ", (1)", "")]
    {
        assert_eq!(outcome(&format!("{start}{}{end}", item.repeat(10_000))), "ok");
    }
}

#[test]
fn mangled_statements_fail_cleanly() {
    let samples = [
        "with recursive t(a) as (values (1) union all table t) cycle a set c using p select distinct on (a) (a).*, \
         b[1:2], sum(a) filter (where a > 0) over (order by a rows 1 preceding), interval '1' day to second(2), \
         substring(a from 1 for 2), json_object('é': E'\\n' returning text), U&\"\\00e9\" from t natural left join \
         unnest(a, b) with ordinality u fetch first 1 row only",
        "select * from graph_table (g match any shortest trail (a is x|!y)<-[e:z where $1]-{1,3}()->* columns (a.b))",
        "create table s.t (a int generated always as identity (start 0x1) primary key, b text default $q$é$q$ not \
         null, foreign key (a) references u on delete set null (a) deferrable); alter table t alter a type real using 1.e1",
        "merge into t using u on true when not matched then insert values (default) returning with (old as o) o.*",
    ];
    let mut random = fastrand::Rng::with_seed(1);
    for sample in samples {
        assert_eq!(outcome(sample), "ok");
        for _ in 0..1500 {
            let mut characters: Vec<char> = sample.chars().collect();
            for _ in 0..random.usize(1..4) {
                let start = random.usize(..=characters.len());
                let cut: Vec<char> =
                    characters.drain(start..characters.len().min(start + random.usize(..40))).collect();
                let place = random.usize(..=characters.len());
                characters.splice(place..place, cut.into_iter().take(random.usize(..10)));
            }
            let sql: String = characters.into_iter().collect();
            if let Err(error) = parse(&sql) {
                assert!(error.position().is_none_or(|offset| sql.is_char_boundary(offset)), "{sql}");
            }
        }
    }
}
