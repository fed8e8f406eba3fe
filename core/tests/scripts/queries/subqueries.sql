CREATE TABLE shelves (id int PRIMARY KEY, room text, width int);
CREATE TABLE books (id int PRIMARY KEY, shelf int, pages int);
INSERT INTO shelves VALUES (1, 'den', 80), (2, 'den', 60), (3, 'hall', NULL), (4, 'loft', 100);
INSERT INTO books VALUES (1, 1, 80), (2, 1, 300), (3, 2, NULL), (4, NULL, 100), (5, 4, 100);

SELECT id, (SELECT sum(pages) FROM books WHERE shelf = s.id) FROM shelves s ORDER BY 1;
----
1 | 380
2 | NULL
3 | NULL
4 | 100

SELECT id, (SELECT s.room) FROM shelves s ORDER BY 1;
----
1 | den
2 | den
3 | hall
4 | loft

SELECT (SELECT id FROM books WHERE shelf = s.id) FROM shelves s;
----
error 21000

SELECT id, ARRAY(SELECT id FROM books WHERE shelf = s.id ORDER BY id DESC) FROM shelves s ORDER BY 1;
----
1 | {2,1}
2 | {3}
3 | {}
4 | {5}

SELECT id FROM shelves s WHERE EXISTS (SELECT FROM books WHERE shelf = s.id AND pages >= s.width) ORDER BY 1;
----
1
4

SELECT id FROM shelves s WHERE NOT EXISTS (SELECT 1 / 0 FROM books WHERE shelf = s.id AND s.room = 'den') ORDER BY 1;
----
3
4

SELECT id FROM shelves s WHERE EXISTS (SELECT FROM books WHERE shelf = s.id OFFSET 1);
----
1

SELECT count(*) FROM shelves s WHERE EXISTS (SELECT count(*) FROM books WHERE shelf = s.id);
----
4

SELECT ARRAY(SELECT '{}'::int[]);
----
error 2202E

-- IN gives a row once, however many match, and a null makes NOT IN unknown.
SELECT id FROM shelves WHERE id IN (SELECT shelf FROM books) ORDER BY 1;
----
1
2
4

SELECT id FROM shelves WHERE id NOT IN (SELECT shelf FROM books);
----

SELECT id, width IN (SELECT pages FROM books), width IN (SELECT pages FROM books WHERE false) FROM shelves ORDER BY 1;
----
1 | t | f
2 | NULL | f
3 | NULL | f
4 | t | f

SELECT id, (id, width) IN (SELECT shelf, pages FROM books) FROM shelves ORDER BY 1;
----
1 | t
2 | NULL
3 | NULL
4 | t

SELECT id, width > ALL (SELECT pages FROM books WHERE pages < 100), width < ANY (SELECT pages FROM books WHERE id > 2)
FROM shelves ORDER BY 1;
----
1 | f | t
2 | f | t
3 | NULL | NULL
4 | t | NULL

-- A subquery that reads only a query two levels up still changes with it.
SELECT id, (SELECT count(*) FROM books WHERE pages IN (SELECT width FROM shelves WHERE room = s.room)) FROM shelves s ORDER BY 1;
----
1 | 1
2 | 1
3 | 0
4 | 2

-- A large correlated subquery with no index is answered from a hash table.
CREATE TABLE ticks AS SELECT n, n % 50 AS slot FROM generate_series(1, 400) n;

SELECT sum((SELECT max(b.n) FROM ticks b WHERE b.slot = a.slot AND b.n < a.n)) FROM ticks a;
----
61425

-- Only what is evaluated can fail, except that constants are computed while planning.
SELECT CASE WHEN id > 0 THEN id ELSE 1 / (id - id) END, coalesce(id, (SELECT id FROM books)) FROM shelves WHERE id = 1;
----
1 | 1

SELECT CASE WHEN false THEN 1 / 0 ELSE 7 END, coalesce(1, 1 / 0);
----
7 | 1

SELECT CASE WHEN id > 9 THEN 1 / 0 END FROM shelves;
----
error 22012

SELECT id FROM (SELECT id, 1 / 0 AS broken FROM shelves) s WHERE id = 2;
----
2

-- An array that is the same for every row is searched in sorted order, with the same nulls as any other.
SELECT width = ANY ('{100,5,60}'), width = ANY ('{NULL,80}'), width = ANY ('{}'), width = ANY (NULL::int[]),
  width <> ALL (ARRAY(SELECT pages FROM books WHERE id <> 3))
FROM shelves ORDER BY id;
----
f | t | f | NULL | f
t | NULL | f | NULL | t
NULL | NULL | f | NULL | NULL
t | NULL | f | NULL | f
