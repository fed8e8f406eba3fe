SELECT format('[%s] [%s] [%s]', to_char(1234.5, '9,999.00'), to_char(-34.5, '9,999.00'), to_char(0.5, '990.99'));
----
[ 1,234.50] [   -34.50] [   0.50]

SELECT to_char(1234.5, 'FM9,999.99'), to_char(0.5, 'FM9.99'), to_char(0, 'FM9.99'), to_char(7, 'FM000'),
  to_char(12345, 'FM999');
----
1,234.5 | .5 | 0. | 007 | ###

SELECT format('[%s] [%s] [%s] [%s]', to_char(-12, '999S'), to_char(12, 'S999'), to_char(-12, 'MI999'), to_char(-12, '999PR'));
----
[ 12-] [ +12] [- 12] [ <12>]

SELECT to_char(22, 'FM99th'), to_char(113, 'FM999TH'), to_char(1994, 'FMRN'), to_char(1.256, 'FM9V99'),
  to_char(-0.00123, '9.9EEEE');
----
22nd | 113TH | MCMXCIV | 126 | -1.2e-03

SELECT to_char(5, '"No. "FM9'), to_char(1 / 3::float8, 'FM0.99999999999999999999');
----
No. 5 | 0.33333333333333

SELECT to_char(-12, 'FM99.MI'), to_char(12, '99. "m"');
----
12- |  12 m

SELECT to_char(1, '9.9.9');
----
error 42601

SELECT to_number('12,454.8-', '99G999D9S'), to_number('<42>', '99PR'), to_number('$ 7.129', 'L9.99'),
  to_number('xiv', 'RN');
----
-12454.8 | -42 | 7.12 | 14

SELECT to_number('none', '999');
----
error 22P02

SELECT to_char(0, 'FM9,.99');
----
0.
