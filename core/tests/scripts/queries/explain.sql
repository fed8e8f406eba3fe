-- The plans that are chosen, and how they read.
CREATE TABLE customers (id int PRIMARY KEY, name text, region int);
CREATE TABLE orders (id int PRIMARY KEY, customer int, total int, note text, shipped boolean);
CREATE TABLE regions (id int PRIMARY KEY, name text);
INSERT INTO regions SELECT n, 'region ' || n FROM generate_series(1, 5) n;
INSERT INTO customers SELECT n, 'Customer ' || n, n % 5 + 1 FROM generate_series(1, 200) n;
INSERT INTO orders SELECT n, n % 200 + 1, n * 7 % 1000, 'note ' || n, n > 10 FROM generate_series(1, 2000) n;
CREATE INDEX by_customer ON orders (customer, total);
CREATE INDEX by_note ON orders (note);
CREATE INDEX waiting ON orders (total) WHERE NOT shipped;
CREATE INDEX by_name ON customers (lower(name));

-- A whole key is a lookup.
EXPLAIN (COSTS OFF) SELECT note FROM orders WHERE id = 7;
----
Index Scan using orders_pkey on orders
  Index Condition: id = 7

-- Leading keys are matched, the next is bounded, and the rest is a filter.
EXPLAIN (COSTS OFF) SELECT note FROM orders WHERE customer = 7 AND total > 100 AND shipped;
----
Index Scan using by_customer on orders
  Index Condition: customer = 7 AND total > 100
  Filter: shipped

-- An index gives an order in either direction, even across a list.
EXPLAIN (COSTS OFF) SELECT note FROM orders WHERE customer IN (3, 4) ORDER BY customer DESC, total DESC;
----
Index Scan Backward using by_customer on orders
  Index Condition: customer = ANY ('{3,4}')

-- Each arm of an OR has its own range.
EXPLAIN (COSTS OFF) SELECT id FROM orders WHERE id < 5 OR note = 'note 900';
----
Index Union on orders
  Using orders_pkey: id < 5
  Using by_note: note = 'note 900'
  Filter: id < 5 OR note = 'note 900'

-- A pattern's fixed start is a range.
EXPLAIN SELECT id FROM orders WHERE note LIKE 'note 19_';
----
Index Scan using by_note on orders  (rows 111)
  Index Condition: note starts as 'note 19_'
  Filter: note ~~ 'note 19_'

-- A range that holds nearly every row is not worth the index.
EXPLAIN (COSTS OFF) SELECT id FROM orders WHERE note > 'note';
----
Table Scan on orders
  Filter: note > 'note'

-- A partial index.
EXPLAIN SELECT id FROM orders WHERE NOT shipped;
----
Index Scan using waiting on orders  (rows 10)

-- An expression index.
EXPLAIN (COSTS OFF) SELECT id FROM customers WHERE lower(name) = 'customer 9';
----
Index Scan using by_name on customers
  Index Condition: lower(name) = 'customer 9'

-- ORDER BY with LIMIT reads the end of an index.
EXPLAIN (COSTS OFF) SELECT id FROM orders ORDER BY id DESC LIMIT 3;
----
Limit
  Count: 3
  -> Index Scan Backward using orders_pkey on orders

-- Without one, the scan rejects rows that cannot be among the first.
EXPLAIN (COSTS OFF) SELECT note FROM orders ORDER BY total LIMIT 3;
----
Limit
  Count: 3
  -> Top-N Sort
       Sort Key: orders.total
       -> Table Scan on orders
            Filter: total is among the first

-- min and max read the ends of a range.
EXPLAIN (COSTS OFF) SELECT min(total), max(total) FROM orders WHERE customer = 4;
----
Compute
  Columns: (subquery 1), (subquery 2)
  -> Subquery 1
       -> Limit
            Count: 1
            -> Index Scan using by_customer on orders
                 Index Condition: customer = 4 AND total IS NOT NULL
                 Filter: total IS NOT NULL
  -> Subquery 2
       -> Limit
            Count: 1
            -> Index Scan Backward using by_customer on orders
                 Index Condition: customer = 4 AND total IS NOT NULL
                 Filter: total IS NOT NULL

-- The large table streams past hash tables of the small ones.
EXPLAIN (COSTS OFF)
SELECT r.name, sum(total) FROM orders o JOIN customers c ON c.id = o.customer JOIN regions r ON r.id = c.region
GROUP BY 1 ORDER BY 2;
----
Sort
  Sort Key: sum(o.total)
  -> Aggregate
       Group Key: r.name
       Functions: sum(o.total)
       -> Hash Join
            Keys: o.customer = c.id
            -> Table Scan on orders o
            -> Hash Join
                 Keys: c.region = r.id
                 -> Table Scan on customers c
                 -> Table Scan on regions r

-- A selective table comes first, and probes the other.
EXPLAIN (COSTS OFF)
SELECT c.name, o.total FROM orders o JOIN customers c ON c.id = o.customer WHERE lower(c.name) = 'customer 9';
----
Nested Loop Join
  -> Index Scan using by_name on customers c
       Index Condition: lower(name) = 'customer 9'
  -> Index Scan using by_customer on orders o
       Index Condition: customer = c.id

-- Under a limit, the table that gives the order comes first.
EXPLAIN (COSTS OFF)
SELECT c.name, o.total FROM orders o LEFT JOIN customers c ON c.id = o.customer ORDER BY o.id DESC LIMIT 5;
----
Limit
  Count: 5
  -> Nested Loop Left Join
       -> Index Scan Backward using orders_pkey on orders o
       -> Index Scan using customers_pkey on customers c
            Index Condition: id = o.customer

-- NOT EXISTS is an anti join.
EXPLAIN (COSTS OFF) SELECT name FROM customers c WHERE NOT EXISTS (SELECT FROM orders WHERE customer = c.id);
----
Hash Anti Join
  Keys: c.id = orders.customer
  -> Table Scan on customers c
  -> Table Scan on orders

-- A small IN subquery drives lookups.
EXPLAIN (COSTS OFF) SELECT note FROM orders WHERE id IN (SELECT max(id) FROM customers GROUP BY region);
----
Nested Loop Join
  -> Distinct
       Key: max(customers.id)
       -> Aggregate
            Group Key: customers.region
            Functions: max(customers.id)
            -> Table Scan on customers
  -> Index Scan using orders_pkey on orders
       Index Condition: id = max(customers.id)

-- NOT IN is hashed.
EXPLAIN (COSTS OFF) SELECT id FROM orders WHERE total NOT IN (SELECT id FROM customers);
----
Table Scan on orders
  Filter: NOT ((total) IN (subquery 1))
  -> Subquery 1 (hashed)
       -> Table Scan on customers

-- A correlated subquery with no index to use hashes its table once.
EXPLAIN (COSTS OFF) SELECT (SELECT count(*) FROM orders WHERE total = c.id) FROM customers c;
----
Compute
  Columns: (subquery 1)
  -> Table Scan on customers c
  -> Subquery 1
       -> Aggregate
            Functions: count(*)
            -> Hash Join
                 Keys: c.id = orders.total
                 -> Result
                 -> Table Scan on orders

-- A recursion probes an index from its working table.
EXPLAIN (COSTS OFF)
WITH RECURSIVE chain (id) AS (SELECT 1 UNION SELECT o.id FROM chain JOIN orders o ON o.customer = chain.id)
SELECT * FROM chain;
----
With
  -> Recursive Union
       -> Compute
            Columns: 1
       -> Nested Loop Join
            -> CTE Scan on chain
            -> Index Scan using by_customer on orders o
                 Index Condition: customer = chain.id
  -> CTE Scan on chain

-- A window sorts its input.
EXPLAIN (COSTS OFF)
SELECT rank() OVER (PARTITION BY region ORDER BY name DESC), id + 1 FROM customers WHERE id = ANY (ARRAY[1, 2])
  OR name ~ ANY (ARRAY['a']);
----
Compute
  Columns: customers.id + 1
  -> Window
       Partition Key: customers.region
       Order: customers.name DESC
       Functions: rank()
       -> Sort
            Sort Key: customers.region, customers.name DESC
            -> Table Scan on customers
                 Filter: id = ANY ('{1,2}') OR name ~ ANY ('{a}')

-- A join condition reaches the index through a grouping.
EXPLAIN (COSTS OFF)
SELECT c.name, s.spent FROM customers c JOIN (SELECT customer, sum(total) AS spent FROM orders GROUP BY 1) s
ON s.customer = c.id WHERE c.id < 3;
----
Nested Loop Join
  -> Index Scan using customers_pkey on customers c
       Index Condition: id < 3
  -> Aggregate
       Group Key: orders.customer
       Functions: sum(orders.total)
       -> Index Scan using by_customer on orders
            Index Condition: customer = c.id

-- And through a union.
EXPLAIN (COSTS OFF)
SELECT c.name, o.note FROM customers c LEFT JOIN (SELECT id, note FROM orders UNION ALL SELECT customer, note FROM orders) o
USING (id) WHERE c.id = 3;
----
Nested Loop Left Join
  -> Index Scan using customers_pkey on customers c
       Index Condition: id = 3
  -> Append
       -> Index Scan using orders_pkey on orders
            Index Condition: id = c.id
       -> Index Scan using by_customer on orders
            Index Condition: customer = c.id

-- What each node did.
EXPLAIN (ANALYZE, SUMMARY OFF)
SELECT c.name, o.total FROM orders o JOIN customers c ON c.id = o.customer WHERE c.id < 3;
----
Nested Loop Join  (rows 20, actual 20)
  -> Index Scan using customers_pkey on customers c  (rows 2, actual 2)
       Index Condition: id < 3
  -> Index Scan using by_customer on orders o  (rows 10, actual 20 in 2 runs)
       Index Condition: customer = c.id
