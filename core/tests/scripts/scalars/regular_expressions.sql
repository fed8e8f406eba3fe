-- The longest match wins, unless the first quantifier is lazy.
SELECT substring('abcd' FROM 'a|abc|ab'), substring('<a><b>' FROM '<.*?>'), regexp_match('ab1234', '(.*?)(\d+)'),
  regexp_match('ab1234', '(.*)(\d+)');
----
abc | <a> | {ab,1} | {ab123,4}

-- Earlier groups get their preference first, and a repeated group keeps its last round.
SELECT regexp_match('weeknights', '(wee|week)(knights|nights)'), regexp_match('abab', '(a|b)*'),
  regexp_match('ab', '(?:(a)|(b))+'), regexp_match('b', '(a*)*');
----
{week,nights} | {b} | {NULL,b} | {""}

SELECT regexp_match('say bye bye now', '\m(\w+) \1\M'), 'aA' ~* '^(a)\1$', 'ab' ~ '^(.)\1$';
----
{bye} | t | f

SELECT regexp_replace('1234567', '(?<=\d)(?=(\d{3})+$)', ',', 'g'),
  regexp_replace('price 5, not 6', '(?<!not )\d', '[\&]', 'g');
----
1,234,567 | price [5], not 6

SELECT 'é' ~ '^\w$', 'É' ~* '[é]', ']' ~ '[]a]', '-' ~ '[a-]', 'a' ~ '[^[:digit:]\s]', 'a{' ~ 'a{', 'A' ~ '\101',
  'a.' ~ '***=a.', 'A' ~ '(?i)a';
----
t | t | t | t | t | t | t | t | t

SELECT E'a\nb' ~ 'a.b', regexp_like(E'a\nb', 'a.b', 'n'), regexp_like(E'a\nb', '^b', 'n'),
  regexp_like('ab', 'a b # comment', 'x');
----
t | f | t | t

SELECT regexp_matches('k=1, é=22', '(\w)=(\d+)', 'g');
----
{k,1}
{é,22}

SELECT regexp_split_to_array('a, b,c', ',\s*'), regexp_split_to_array('né', ''), regexp_replace('né', '', '-', 'g');
----
{a,b,c} | {n,é} | -n-é-

SELECT regexp_count('ébébé', 'é', 2), regexp_instr('ébébé', 'b(é)', 1, 2, 1, '', 1),
  regexp_substr('a1b22', '\d+', 1, 2), regexp_replace('aaa', 'a', 'b', 1, 2);
----
2 | 6 | 22 | aba

-- Patterns that take a backtracking matcher exponential time, or a recursive one its stack.
SELECT repeat('a', 3000) ~ '^(a+)+b$', repeat('a', 3000) ~ '(a|aa)*c',
  length((regexp_match(repeat('ab', 20000), '^(a|b)*$'))[1]);
----
f | f | 1

SELECT 'a' ~ '(a';
----
error 2201B

SELECT 'a' ~ 'a**';
----
error 2201B

SELECT 'a' ~ '[z-a]';
----
error 2201B

SELECT 'a' ~ 'a{256}';
----
error 2201B

SELECT 'a' ~ '\1(a)';
----
error 2201B

SELECT regexp_like('a', 'a', 'g');
----
error 22023

SELECT 'a' ~ (repeat('(', 5000) || repeat(')', 5000));
----
error 2201B: too complex

SELECT 'a' ~ '((a{255}){255}){255}';
----
error 2201B: too complex

-- A match that leaves no state alive.
SELECT regexp_replace('abbc', 'b', '<\&>', 'g');
----
a<b><b>c
