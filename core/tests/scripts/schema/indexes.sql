CREATE TABLE docs (id int, title text, body jsonb, at timestamptz);
INSERT INTO docs VALUES (1, 'a', '{}'), (1, 'A', '{}');
CREATE INDEX ON docs (id DESC NULLS LAST, title text_pattern_ops) INCLUDE (at);
CREATE INDEX ON docs ((id + 1), (id + 2));
CREATE INDEX ON docs USING gin (body);
CREATE INDEX ON docs USING gin (body jsonb_path_ops);
CREATE INDEX IF NOT EXISTS docs_body_idx ON docs (id);
DROP INDEX docs_id_title_at_idx, docs_body_idx, docs_body_idx1;
CREATE UNIQUE INDEX ON docs (lower(title));
----
error 23505

CREATE INDEX ON docs ((at::date));
----
error 42P17

CREATE INDEX ON docs (id text_ops);
----
error 42804

CREATE UNIQUE INDEX ON docs USING gin (body);
----
error 0A000

CREATE INDEX ON docs USING absent (id);
----
error 42704

CREATE UNIQUE INDEX lower_titles ON docs (id) WHERE title = lower(title);
ALTER INDEX lower_titles RENAME TO quiet_titles;
INSERT INTO docs VALUES (1, 'b');
----
error 23505: quiet_titles
