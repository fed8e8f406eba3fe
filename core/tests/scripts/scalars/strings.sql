-- Positions and lengths count characters.
SELECT length('naïve'), octet_length('naïve'), substr('naïve', 3, 2), substr('naïve', -1, 4), strpos('naïve', 'v'),
  reverse('naïve');
----
5 | 6 | ïv | na | 4 | evïan

SELECT left('naïve', -2), right('naïve', 3), right('naïve', -9), overlay('naïve' PLACING 'ti' FROM 3 FOR 1);
----
naï | ïve | (empty) | native

SELECT substr('abc', 1, -1);
----
error 22011

SELECT upper('élan'), lower('ÉLAN'), initcap('éLAN o''neil 2nd');
----
ÉLAN | élan | Élan O'Neil 2nd

SELECT lpad('é', 4, 'äb'), rpad('élan', 2), btrim('xéaéx', 'éx'), ltrim('  a'), translate('banana', 'ann', 'oX'),
  replace('aaa', 'aa', 'b');
----
äbäé | él | a | a | boXoXo | ba

SELECT split_part('a::b::c', '::', -1), split_part('a:b', ':', 3), string_to_array('a,,b', ',', ''),
  string_to_array('né', NULL);
----
c | (empty) | {a,NULL,b} | {n,é}

-- Padding is insignificant in char(n), and only an explicit cast truncates.
SELECT 'ab'::char(4) = 'ab '::char(3), length('ab'::char(4)), octet_length('ab'::char(4)), 'ab'::char(4) || '!',
  'élan'::varchar(2);
----
t | 2 | 4 | ab! | él

SELECT 'n' || 1 || true || 1.50, concat('n', NULL, true), concat_ws('-', 1, NULL, 2), NULL || 'a';
----
n1true1.50 | nt | 1-2 | NULL

SELECT format('%s, %I, %L, %L, 100%%', 'a', 'Select', 'it''s', NULL), format('[%2$-4s][%1$*3$s]', 'é', 'b', 3);
----
a, "Select", 'it''s', NULL, 100% | [b   ][  é]

SELECT format('%s %s', 1);
----
error 22023

SELECT format('%d', 1);
----
error 22023

SELECT quote_ident('order'), quote_ident('plain'), quote_literal('a\b'), quote_nullable(NULL),
  parse_ident('App."My ""T"""');
----
"order" | plain | E'a\\b' | NULL | {app,"My \"T\""}

SELECT ascii('é'), chr(128512), unistr('\00e9\D83D\DE00\\');
----
233 | 😀 | é😀\

SELECT chr(0);
----
error 54000

SELECT 'añb' LIKE 'a_b', 'abcabd' LIKE '%ab_', 'abc' LIKE '%b', '5%' LIKE '5\%', 'a_' LIKE 'a!_' ESCAPE '!',
  'ÉLAN' ILIKE 'él%';
----
t | t | f | t | t | t

SELECT 'ab' LIKE 'a\';
----
error 22025

SELECT repeat('a', 2000) LIKE repeat('%a', 50) || 'b';
----
f

SELECT 'abc' SIMILAR TO '(a|b)+_', 'a.c' SIMILAR TO 'a.c', 'abc' SIMILAR TO 'a.c', 'a%' SIMILAR TO 'a[%]',
  substring('key=value' SIMILAR '%=#"%#"' ESCAPE '#');
----
t | t | f | t | value

SELECT repeat('abcd', 1000000000);
----
error 53200

SELECT lpad('', 2000000000, 'x');
----
error 53200

SELECT normalize('a');
----
error 0A000

-- Storing cuts off spaces, and refuses to cut off anything else.
CREATE TABLE codes (code varchar(2));
INSERT INTO codes VALUES ('éa   ');
SELECT code || '!' FROM codes;
----
éa!

INSERT INTO codes VALUES ('abc');
----
error 22001
