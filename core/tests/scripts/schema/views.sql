CREATE TABLE numbers (n int);
INSERT INTO numbers VALUES (1), (2);
CREATE VIEW evens (even) AS SELECT n FROM numbers WHERE n % 2 = 0 WITH CHECK OPTION;
INSERT INTO evens VALUES (3);
----
error 44000

CREATE VIEW odds WITH (check_option = local) AS SELECT n FROM numbers WHERE n % 2 = 1;
INSERT INTO odds VALUES (4);
----
error 44000

CREATE VIEW halves AS SELECT even / 2 AS half FROM evens;
CREATE OR REPLACE VIEW evens AS SELECT n * 2 AS even, n FROM numbers;
SELECT * FROM halves ORDER BY 1;
----
1
2

CREATE OR REPLACE VIEW evens AS SELECT n AS even FROM numbers;
----
error 42P16

CREATE OR REPLACE VIEW evens AS SELECT 'x' AS even, n FROM numbers;
----
error 42P16

CREATE OR REPLACE VIEW numbers AS SELECT 1;
----
error 42809

CREATE VIEW bad AS SELECT n, n FROM numbers;
----
error 42701

CREATE VIEW bad AS SELECT count(*) FROM numbers WITH CHECK OPTION;
----
error 0A000

CREATE RECURSIVE VIEW upto (n) AS VALUES (1) UNION ALL SELECT n + 1 FROM upto WHERE n < 3;
SELECT sum(n) FROM upto;
----
6

CREATE OR REPLACE VIEW evens AS SELECT half AS even, 1 AS n FROM halves;
----
error 42P17
