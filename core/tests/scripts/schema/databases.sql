CREATE DATABASE archive;
CREATE TABLE archive.public.letters (id serial, body text);
INSERT INTO archive.public.letters (body) VALUES ('hello');
CREATE TABLE drafts ();
USE archive;
SELECT table_catalog, table_name, body FROM information_schema.tables, letters;
----
archive | letters | hello

CREATE DATABASE archive;
----
error 42P04

DROP DATABASE archive;
----
error 55006

USE coppice;
CREATE VIEW remote AS TABLE archive.public.letters;
DROP DATABASE archive;
----
error 2BP01

DROP VIEW remote;
DROP DATABASE archive;
USE archive;
----
error 3D000
