CREATE TABLE t (id serial PRIMARY KEY, body text);
PREPARE add (text) AS INSERT INTO t (body) VALUES ($1) RETURNING id;
EXECUTE add ('one');
EXECUTE add ('t' || 'wo');
----
2

SELECT lastval(), currval(pg_get_serial_sequence('t', 'id'));
----
2 | 2

@other SELECT lastval();
----
error 55000

EXECUTE add ('a', 'b');
----
error 42601

DEALLOCATE add;
EXECUTE add ('three');
----
error 26000

BEGIN DEFERRABLE;
SAVEPOINT s;
SET TRANSACTION READ ONLY;
RELEASE s;
COMMIT AND CHAIN;
SELECT current_setting('transaction_read_only'), current_setting('transaction_deferrable');
----
off | on

SET TRANSACTION READ ONLY;
SELECT nextval('t_id_seq');
----
error 25006

ROLLBACK;
BEGIN;
CREATE BRANCH b;
----
error 25001

ROLLBACK;
PREPARE remove (int) AS DELETE FROM t WHERE id = $1;
EXPLAIN (COSTS OFF) EXECUTE remove (1);
----
Delete on t
  Index Scan using t_pkey on t
    Index Condition: id = $1
