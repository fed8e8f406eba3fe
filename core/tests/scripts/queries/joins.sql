-- Every kind of join, with nulls and duplicates on both sides.
CREATE TABLE cooks (id int PRIMARY KEY, name text, kitchen int);
CREATE TABLE kitchens (kitchen int, city text);
CREATE TABLE dishes (id int PRIMARY KEY, cook int, price int);
INSERT INTO cooks VALUES (1, 'Ada', 10), (2, 'Bo', 10), (3, 'Cy', 20), (4, 'Di', NULL), (5, 'Ed', 40);
INSERT INTO kitchens VALUES (10, 'Lyon'), (20, 'Oslo'), (20, 'Pune'), (30, 'Rome'), (NULL, 'Sfax');
INSERT INTO dishes VALUES (1, 1, 12), (2, 1, 30), (3, 3, 8), (4, NULL, 5), (5, 5, 30);

SELECT name, city FROM cooks JOIN kitchens USING (kitchen) ORDER BY 1, 2;
----
Ada | Lyon
Bo | Lyon
Cy | Oslo
Cy | Pune

SELECT name, city FROM cooks LEFT JOIN kitchens USING (kitchen) ORDER BY 1, 2;
----
Ada | Lyon
Bo | Lyon
Cy | Oslo
Cy | Pune
Di | NULL
Ed | NULL

SELECT name, city FROM cooks RIGHT JOIN kitchens USING (kitchen) ORDER BY 1, 2;
----
Ada | Lyon
Bo | Lyon
Cy | Oslo
Cy | Pune
NULL | Rome
NULL | Sfax

SELECT kitchen, name, city FROM cooks FULL JOIN kitchens USING (kitchen) ORDER BY 2, 3;
----
10 | Ada | Lyon
10 | Bo | Lyon
20 | Cy | Oslo
20 | Cy | Pune
NULL | Di | NULL
40 | Ed | NULL
30 | NULL | Rome
NULL | NULL | Sfax

SELECT count(*) FROM cooks, kitchens, dishes;
----
125

SELECT name, city FROM cooks c JOIN kitchens k ON c.kitchen > k.kitchen + 10 ORDER BY 1, 2;
----
Ed | Lyon
Ed | Oslo
Ed | Pune

-- A condition in ON decides what matches. In WHERE it decides what is kept.
SELECT name, price FROM cooks c LEFT JOIN dishes d ON d.cook = c.id AND price > 10 AND c.id < 5 ORDER BY 1, 2;
----
Ada | 12
Ada | 30
Bo | NULL
Cy | NULL
Di | NULL
Ed | NULL

SELECT name, price FROM cooks c LEFT JOIN dishes d ON d.cook = c.id WHERE price > 10 ORDER BY 1, 2;
----
Ada | 12
Ada | 30
Ed | 30

SELECT name FROM cooks c LEFT JOIN dishes d ON d.cook = c.id WHERE d.id IS NULL ORDER BY 1;
----
Bo
Di

SELECT name FROM cooks c LEFT JOIN dishes d ON d.cook = c.id WHERE coalesce(price, 0) < 10 ORDER BY 1;
----
Bo
Cy
Di

SELECT name, city FROM cooks c FULL JOIN kitchens k ON c.kitchen = k.kitchen WHERE city > 'P' ORDER BY 1, 2;
----
Cy | Pune
NULL | Rome
NULL | Sfax

SELECT count(name), count(city), count(*) FROM cooks FULL JOIN kitchens ON false;
----
5 | 5 | 10

-- A constant on the padded side is padded too.
SELECT name, mark FROM cooks c LEFT JOIN (SELECT cook, 'sells' AS mark FROM dishes WHERE price < 10) d ON cook = c.id ORDER BY 1;
----
Ada | NULL
Bo | NULL
Cy | sells
Di | NULL
Ed | NULL

-- An outer join may not be reordered past a join nested inside it.
SELECT city, name, price FROM kitchens k LEFT JOIN (cooks c JOIN dishes d ON d.cook = c.id) ON c.kitchen = k.kitchen
ORDER BY 1, 2, 3;
----
Lyon | Ada | 12
Lyon | Ada | 30
Oslo | Cy | 8
Pune | Cy | 8
Rome | NULL | NULL
Sfax | NULL | NULL

SELECT city, name, price FROM kitchens k LEFT JOIN cooks c ON c.kitchen = k.kitchen LEFT JOIN dishes d ON d.cook = coalesce(c.id, 5)
ORDER BY 1, 2, 3;
----
Lyon | Ada | 12
Lyon | Ada | 30
Lyon | Bo | NULL
Oslo | Cy | 8
Pune | Cy | 8
Rome | NULL | 30
Sfax | NULL | 30

-- Equalities carry a constant from one table to the others.
SELECT a.name, b.name, city FROM cooks a, cooks b, kitchens k
WHERE a.kitchen = b.kitchen AND b.kitchen = k.kitchen AND k.kitchen = 10 AND a.id < b.id;
----
Ada | Bo | Lyon

SELECT count(*) FROM cooks a, cooks b WHERE a.kitchen = b.kitchen AND a.kitchen = 10 AND b.kitchen = 20;
----
0

SELECT count(*) FROM cooks a, dishes d WHERE a.kitchen = a.kitchen AND a.id = d.cook AND d.id = a.id;
----
3

-- LATERAL.
SELECT name, best.price FROM cooks c
LEFT JOIN LATERAL (SELECT price FROM dishes WHERE cook = c.id ORDER BY price DESC LIMIT 1) best ON true ORDER BY 1;
----
Ada | 30
Bo | NULL
Cy | 8
Di | NULL
Ed | 30

SELECT name, echo FROM cooks c LEFT JOIN LATERAL (SELECT c.name AS echo) e ON c.id = 2 ORDER BY 1;
----
Ada | NULL
Bo | Bo
Cy | NULL
Di | NULL
Ed | NULL

SELECT name, n FROM cooks c, generate_series(1, c.id) n WHERE n > 3 ORDER BY 1, 2;
----
Di | 4
Ed | 4
Ed | 5

SELECT c.id, j.* FROM cooks c, LATERAL (
  SELECT count(d.id), count(k.city) FROM (SELECT * FROM dishes WHERE id <= c.id) d FULL JOIN kitchens k ON k.kitchen = d.price
) j ORDER BY 1;
----
1 | 1 | 5
2 | 2 | 5
3 | 3 | 5
4 | 4 | 5
5 | 5 | 6
